//! Names, and what does not go together.

use mutopt_core::{Adapt, Algorithm, Cell, Crossover, Kernel, Policy, Problem, Process};

use super::cases::algorithm;
use super::kernel;
use crate::{mutation, one_bit, operator, question};

fn printed<T: std::str::FromStr + ToString>(text: &str) -> Option<String> {
    text.parse::<T>().ok().map(|it| it.to_string())
}

#[test]
fn names_print_one_way_and_parse_back() {
    type Parser = fn(&str) -> Option<String>;
    let kinds: [(Parser, &str, &str); 4] = [
        (
            printed::<Algorithm>,
            " OLLGA-mod=ollga-mod|metropolis:2e1=metropolis:20|mahh:1/4=mahh:0.25|mahh:-0=mahh:0",
            "|ga|comma:2|metropolis|metropolis:0.5|metropolis:inf|mahh:1.5|mahh:nan|mahh:1/0",
        ),
        (
            printed::<Crossover>,
            "bias:1/λ=bias:1/lambda|Bias:1/4=bias:0.25|bias:2/n=bias:2/n|take:3.0=take:3|pow:-1=pow:-1",
            "|bias|bias:2|bias:-1/n|bias:nan/n|bias:inf/lambda|take:0|take:1.5|pow|pow:inf|uniform",
        ),
        (
            printed::<Adapt>,
            "Lambda:1.50:4.0=lambda:1.5:4|rate:2:2/8=rate:2:0.25|lambda-reset:2:1/3=lambda-reset:2:1/3",
            "|lambda|lambda:1.5|lambda:1:4|lambda:2:0|lambda:2:-1|rate:2:1/0|rate:2:0.1234567|lambda-pow:nan",
        ),
        (
            printed::<Problem>,
            "Cliff:3.0=cliff:3|cliff:3:2.50=cliff:3:2.5|TwoMax=twomax|hurdle:2=hurdle:2",
            "cliff|cliff:0|cliff:3:|cliff:3:-2|cliff:3:inf|cliff:3:1:1|jump:3:1|trap:2|hurdle",
        ),
    ];
    for (parse, good, bad) in kinds {
        for (typed, shown) in good.split('|').filter_map(|pair| pair.split_once('=')) {
            assert_eq!(
                [parse(typed), parse(shown)],
                [Some(shown.to_owned()), Some(shown.to_owned())]
            );
        }
        bad.split('|')
            .for_each(|text| assert_eq!(parse(text), None, "{text}"));
    }
}

#[track_caller]
fn assert_refused<T>(result: Result<T, mutopt_core::Error>, words: &str) {
    let message = result.err().expect("it is refused").to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn what_has_no_meaning_or_no_model_is_refused_with_what_to_use() {
    let sbm = operator("sbm");
    assert_refused(
        sbm.runtime(&kernel("leadingones", 9, "comma", ""), 4),
        "use plus or strict",
    );
    let rate = kernel("onemax", 9, "plus", "rate:2:1");
    assert_refused(operator("rls").runtime(&rate, 1), "use the operator sbm");
    assert_refused(rate.runtime(1, &one_bit(9)), "use the operator sbm");
    assert_refused(
        sbm.process(&rate, 1).unwrap().transitions(|_, _| {}),
        "leave out the rule",
    );
    let policy = Policy::new(9, (0..9).map(|level| (level, mutation("sbm")))).unwrap();
    assert_refused(rate.policy_process(1, &policy), "both control the run");
    let ga = kernel("onemax", 9, "ollga", "lambda:1.5:4");
    assert_refused(
        operator("sbm:lambda/n").runtime(&ga, 10),
        "needs n of at least 10",
    );
    assert_refused(mutation("rls").with_lambda(0.5), "λ = 0.5 is out of range");
}

#[test]
fn sizes_and_states_past_their_limits_are_refused() {
    let asked =
        |problem, name, rule| question(problem, "", "").with_algorithm(algorithm(name, "", rule));
    for (problem, name, rule, limit) in [
        ("onemax", "comma", "", 2000),
        ("onemax", "plus", "lambda:2:1", 2000),
        ("onemax", "ollga", "", 10_000),
        ("leadingones", "strict", "", 2000),
    ] {
        assert!(asked(problem, name, rule).check_size(limit).is_ok());
        assert_refused(
            Kernel::for_question(&asked(problem, name, rule), limit + 1),
            "past the limit",
        );
    }
    let cell = |n, lambda| Cell::new(n, lambda).unwrap();
    let one_fifth = asked("onemax", "ollga", "lambda:1.5:4");
    assert!(one_fifth.check_exact(cell(10_000, 10_000)).is_ok());
    assert!(Process::check_budgets(&one_fifth, cell(100, 100)).is_ok());
    assert_refused(
        Process::check_budgets(&one_fifth, cell(200, 100)),
        "18,400 states",
    );
    assert_refused(
        asked("onemax", "comma", "lambda:1.5:4").check_exact(cell(500, 100)),
        "back and forth",
    );
    assert_refused(
        asked("onemax", "plus", "lambda-pow:2").check_exact(cell(10, 1 << 40)),
        "2,000,000 in all",
    );
    assert_refused(
        asked("onemax", "plus", "rate:1.001:0.999").check_exact(cell(10, 1)),
        "a larger F",
    );
}
