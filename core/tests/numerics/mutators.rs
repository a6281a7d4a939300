//! `Mutator`, and the rates that depend on the problem or on λ.

use mutopt_core::{Control, Error, Mutation, Mutator, Operator, Problem};

use crate::{kernel, operator, question};

#[test]
fn each_mutator_has_the_bits_of_its_own_method() {
    for problem in ["onemax", "leadingones", "jump:2"] {
        let kernel = kernel(problem, 17, "", "");
        let fast = operator("fast:1.5").distribution(17).unwrap().unwrap();
        let plan = kernel.best_policy(3, &Control::Distribution, |_| {});
        let policy = plan.unwrap().policy;
        for (expected, mutator) in [
            (kernel.runtime(3, &fast), fast.into()),
            (kernel.policy_runtime(3, &policy, |_| {}), policy.into()),
            (kernel.dynamic_flip_runtime(3), Mutator::BestStrengths),
        ] {
            assert_eq!(kernel.runtime_of(3, &mutator), expected);
            let process = kernel.process_of(3, &mutator);
            assert_eq!(process.map(|process| process.expectation()), expected);
            let refusal = kernel.process_of(0, &mutator).err();
            assert_eq!(refusal, Some(Error::LambdaOutOfRange(0)));
        }
    }
    let dynamic = operator("dynamic-flip").mutator(5);
    assert_eq!(dynamic, Ok(Mutator::BestStrengths));
}

#[test]
fn a_bound_rate_has_its_name_and_the_bits_of_the_number() {
    let kernel = kernel("plateau:3", 11, "", "");
    for family in ["sbm", "sbm-shift", "sbm-resample"] {
        for (variable, value) in [("k", 3), ("K", 3), ("lambda", 7), ("λ", 7)] {
            let name = format!("{family}:{variable}/n");
            let (unbound, plain) = (operator(&name), operator(&format!("{family}:{value}/n")));
            let bound = unbound.bound(&kernel.question().problem, 7).unwrap();
            assert_eq!(bound.to_string(), name);
            assert_eq!(bound.mutator(11), plain.mutator(11));
            assert_eq!(unbound.runtime(&kernel, 7), plain.runtime(&kernel, 7));
            let run = |own: &Operator| own.simulation(&kernel, 7).unwrap().generations(1, 0);
            assert_eq!(run(&unbound), run(&plain));
            assert_eq!(unbound.needs_lambda(), value == 7);
            assert!(!bound.needs_lambda() && !plain.needs_lambda());
        }
    }
}

#[test]
fn a_rate_that_cannot_be_bound_says_why() {
    let (by_k, by_lambda) = (operator("sbm:k/n"), operator("sbm:lambda/n"));
    for problem in ["onemax", "ruggedness:2"] {
        let error = by_k.check(&question(problem, "", ""), 9).unwrap_err();
        let advice = "sbm:k/n needs a problem with a K, like jump:3 or plateau:3";
        assert_eq!(error.to_string(), format!("{advice}, not {problem}"));
    }
    let bound = |lambda| by_lambda.bound(&Problem::default(), lambda);
    assert_eq!(bound(0).err(), Some(Error::LambdaOutOfRange(0)));
    let error = bound(10).unwrap().check_size(9).unwrap_err().to_string();
    assert_eq!(error, "sbm:lambda/n needs n of at least 10, not n = 9");
    for unbound in [by_k, by_lambda] {
        for error in [unbound.mutator(9).err(), Mutation::try_from(unbound).err()] {
            assert!(matches!(error, Some(Error::UnboundRate { .. })));
        }
    }
}
