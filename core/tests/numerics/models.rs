//! The three models against a chain on all bit strings, and against each other.

use mutopt_core::{Distribution, Error, Kernel, Problem, Question, VectorLevel};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::{option, sample};

use crate::oracle::{Big, Oracle, double};
use crate::strings::Strings;
use crate::{
    as_custom, assert_close, kernel, on_threads, one_bit, operator, question, seeded, weights,
};

#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) question: Question,
    pub(crate) lambda: u64,
    pub(crate) distribution: Distribution,
}

impl Case {
    pub(crate) fn kernel(&self) -> Kernel {
        Kernel::for_question(&self.question, self.distribution.n()).unwrap()
    }

    pub(crate) fn level(&self, string: usize) -> usize {
        match &*self.question.problem.to_string() {
            "leadingones" => string.trailing_ones() as usize,
            _ => string.count_ones() as usize,
        }
    }

    pub(crate) fn strings(&self, bits: usize) -> Strings {
        let (n, problem) = (self.distribution.n(), &self.question.problem);
        let level = |string| self.level(string);
        let by_level = problem.fitness(n).unwrap();
        let start = self.question.start.map(|start| start.at(n) as usize);
        let optimum = by_level.iter().copied().fold(f64::MIN, f64::max);
        Strings {
            numbers: Oracle::new(0, bits),
            n,
            lambda: self.lambda,
            fitness: (0..1 << n).map(|string| by_level[level(string)]).collect(),
            starts: Vec::from_iter((0..1 << n).filter(|&x| start.is_none_or(|at| level(x) == at))),
            target: self.question.target.map_or(optimum, |target| target.at(n)),
        }
    }
}

/// A third each of OneMax, LeadingOnes and other functions, with and without ties.
fn problems(n: usize) -> impl Strategy<Value = Problem> {
    let named = |name: String| name.parse::<Problem>().unwrap();
    let values = vec((-2..4).prop_map(f64::from), n + 1);
    prop_oneof![
        4 => Just(named("onemax".into())),
        4 => Just(named("leadingones".into())),
        1 => (1..=n).prop_map(move |k| named(format!("jump:{k}"))),
        1 => (1..=n).prop_map(move |k| named(format!("plateau:{k}"))),
        1 => (1..=3).prop_map(move |k| named(format!("ruggedness:{k}"))),
        2 => values.prop_map(|values| Problem::from_fitness(values).unwrap()),
    ]
}

fn cases(
    sizes: impl Strategy<Value = usize>,
    problems: fn(usize) -> BoxedStrategy<Problem>,
) -> impl Strategy<Value = Case> {
    sizes.prop_flat_map(move |n| {
        let weight = prop_oneof![4 => 0.05..1.0, 1 => Just(1e-7)];
        let strength = prop_oneof![0..=n, 0..=n.min(4)];
        let strengths = proptest::collection::btree_map(strength, weight, 1..=5.min(n + 1));
        let lambda = sample::select(vec![1, 2, 3, 7, 100, 5000]);
        let level = || option::of(0..=n);
        (problems(n), level(), level(), lambda, strengths).prop_map(
            move |(problem, start, target, lambda, strengths)| {
                let amount = |value: f64| value.to_string().parse().unwrap();
                let target = target.map(|level| amount(problem.fitness(n).unwrap()[level]));
                let start = start.map(|level| amount(level as f64));
                Case {
                    question: Question::new(problem).with_start(start).with_target(target),
                    lambda,
                    distribution: Distribution::from_weights(n, strengths).unwrap(),
                }
            },
        )
    })
}

pub(crate) fn small(most: usize) -> impl Strategy<Value = Case> {
    cases(1..=most, |n| problems(n).boxed())
}

#[track_caller]
fn assert_same(found: f64, expected: f64, scale: f64, tolerance: f64, what: &str) {
    let allowed = tolerance * scale.max(expected.abs());
    assert!(
        found == expected || (expected.is_finite() && (found - expected).abs() <= allowed),
        "{what}: {found} against {expected}"
    );
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn each_model_has_the_runtime_of_the_chain_on_all_strings(case in small(6)) {
        let strings = case.strings(192);
        let expected = strings.runtime(&strings.numbers.probabilities(&case.distribution));
        let found = case.kernel().runtime(case.lambda, &case.distribution).unwrap();
        assert_same(found, expected.map_or(f64::INFINITY, |e| double(&e)), 0.0, 1e-13, "runtime");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn each_model_has_the_derivatives_of_the_chain_on_all_strings(case in small(5)) {
        const STEP: f64 = 1e-40;
        let (kernel, strings, n) = (case.kernel(), case.strings(640), case.distribution.n());
        let (base, step) = (strings.numbers.probabilities(&case.distribution), strings.numbers.big(STEP));
        let after = |added: &[usize]| {
            let mut all = std::collections::BTreeMap::<usize, Big>::from_iter(base.clone());
            for &k in added {
                *all.entry(k).or_insert_with(|| strings.numbers.big(0.0)) += &step;
            }
            strings.runtime(&Vec::from_iter(all))
        };
        let (Some(runtime), gradient) = (after(&[]), kernel.gradient(case.lambda, &case.distribution)) else {
            prop_assert_eq!(kernel.gradient(case.lambda, &case.distribution), Err(Error::InfiniteRuntime));
            return Ok(());
        };
        let (gradient, scale) = (gradient.unwrap(), double(&runtime) * case.lambda as f64);
        let once = Vec::from_iter((0..=n).map(|k| after(&[k])));
        let allowed = Vec::from_iter((1..=n).filter(|&k| gradient[k].is_finite()));
        for k in 1..=n {
            if allowed.contains(&k) {
                let slope = double(&((once[k].as_ref().unwrap() - &runtime) / &step));
                assert_same(gradient[k], slope, scale, 1e-11, "slope");
            } else {
                // The strength opens a way to where the others are stuck.
                prop_assert!(opens_a_trap(&strings, &base, k), "k = {}", k);
            }
        }
        let hessian = kernel.hessian(case.lambda, &case.distribution, &allowed).unwrap();
        let curvature = |k: usize, l: usize| {
            let [first, second] = [k, l].map(|k| once[k].as_ref().unwrap());
            double(&((after(&[k, l]).unwrap() - first - second + &runtime) / &step / &step))
        };
        let diagonal = Vec::from_iter(allowed.iter().map(|&k| curvature(k, k)));
        for (i, &k) in allowed.iter().enumerate() {
            for (j, &l) in allowed[..=i].iter().enumerate() {
                let scale = (diagonal[i] * diagonal[j]).abs().sqrt().max(scale * case.lambda as f64);
                assert_same(hessian[i][j], curvature(k, l), scale, 1e-8, "curvature");
                prop_assert_eq!(hessian[i][j], hessian[j][i]);
            }
        }
    }
}

/// Whether a trace of strength k makes a single offspring's runtime jump.
fn opens_a_trap(strings: &Strings, base: &[(usize, Big)], k: usize) -> bool {
    let single = Strings {
        numbers: Oracle::new(0, 640),
        lambda: 1,
        fitness: strings.fitness.clone(),
        starts: strings.starts.clone(),
        ..*strings
    };
    let with_trace = [base, &[(k, single.numbers.big(1e-100))]].concat();
    let jump = |after: Big| double(&(after - single.runtime(base).unwrap()));
    single
        .runtime(&with_trace)
        .is_none_or(|after| jump(after) > 1e-60)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_general_chain_agrees_with_the_tuned_kernel_on_onemax(
        case in cases(1..=150_usize, |_| Just(Problem::default()).boxed())
    ) {
        let (tuned, lambda, distribution) = (case.kernel(), case.lambda, &case.distribution);
        let (general, n) = (as_custom(&tuned), distribution.n());
        let runtime = general.runtime(lambda, distribution).unwrap();
        assert_same(tuned.runtime(lambda, distribution).unwrap(), runtime, 0.0, 1e-13, "runtime");
        let [found, expected] = [&tuned, &general].map(|kernel| kernel.dynamic_flip_runtime(lambda).unwrap());
        assert_same(found, expected, 0.0, 1e-13, "dynamic-flip");
        prop_assume!(distribution.support().iter().all(|&(_, p)| p > 1e-3) && runtime < 1e6);

        let scale = runtime * lambda as f64;
        let [found, expected] = [&tuned, &general].map(|kernel| kernel.gradient(lambda, distribution).unwrap());
        (0..=n).for_each(|k| assert_same(found[k], expected[k], scale, 1e-11, "slope"));
        let strengths = Vec::from_iter([1, 2, 5, n / 2, n].into_iter().filter(|&k| k > 0 && found.get(k).is_some_and(|slope| slope.is_finite())));
        let [found, expected] = [&tuned, &general].map(|kernel| kernel.hessian(lambda, distribution, &strengths).unwrap().concat());
        let largest = expected.iter().fold(scale, |most, entry| entry.abs().max(most));
        found.iter().zip(expected).for_each(|(&found, expected)| assert_same(found, expected, largest, 1e-9, "curvature"));
    }
}

#[test]
fn leading_ones_has_its_closed_form_for_one_offspring() {
    for (n, rate) in [(100, 0.3), (1000, 0.0016), (10_000, 1e-4), (10_000, 0.016)] {
        let kernel = kernel("leadingones", n, "", "");
        let operator = operator(&format!("sbm:{rate}"));
        // Böttcher, Doerr and Neumann (2010).
        let growth = (-(n as f64) * f64::ln_1p(-rate)).exp_m1();
        let expected = (1.0 - rate) * growth / (2.0 * rate * rate);
        assert_close(operator.runtime(&kernel, 1).unwrap(), expected, 1e-13, n);
        let rls = kernel.runtime(1, &one_bit(n)).unwrap();
        assert_close(rls, (n * n / 2) as f64, 1e-13, n);
    }
}

#[test]
fn on_leading_ones_one_offspring_does_best_with_n_over_i_plus_one_flips() {
    let n = 300;
    let kernel = kernel("leadingones", n, "", "");
    let wait = |level: usize| {
        let k = n / (level + 1);
        let spares = (0..level).map(|i| (n - k - i) as f64 / (n - 1 - i) as f64);
        n as f64 / k as f64 / spares.product::<f64>()
    };
    let expected = 0.5 * (0..n).map(wait).sum::<f64>();
    assert_close(kernel.dynamic_flip_runtime(1).unwrap(), expected, 1e-13, n);
}

#[test]
fn dynamic_flip_needs_the_fitness_to_tell_the_level() {
    let operator = operator("dynamic-flip");
    for (problem, start, target, is_told) in [
        ("plateau:3", "", "", false),
        ("plateau:3", "", "n-3", true),
        ("plateau:3", "n", "", true),
        ("ruggedness:1", "", "", false),
        ("ruggedness:3", "", "", true),
        ("jump:4", "", "", true),
    ] {
        let question = question(problem, start, target);
        let kernel = Kernel::for_question(&question, 12).unwrap();
        assert_eq!(operator.check(&question, 12).is_ok(), is_told);
        match kernel.dynamic_flip_runtime(4) {
            Err(error) => assert!(!is_told && matches!(error, Error::AmbiguousLevel { .. })),
            Ok(runtime) => assert!(runtime <= mutopt_core::solve(&kernel, 4).unwrap().expectation),
        }
    }
}

#[test]
fn a_trap_makes_the_runtime_infinite_even_if_its_probability_underflows() {
    for (question, n, lambda, strengths) in [
        (question("jump:2", "n-3", ""), 10, 1 << 40, [1, 3]),
        (question("onemax", "n-4", ""), 10, 1 << 40, [3, 4]),
        (question("onemax", "", "n-1"), 5000, 1, [4, 6]),
        (question("leadingones", "0", ""), 5000, 1, [2, 3]),
    ] {
        let distribution = weights(n, &strengths.map(|k| (k, 1.0)));
        let kernel = Kernel::for_question(&question, n).unwrap();
        assert_eq!(kernel.runtime(lambda, &distribution), Ok(f64::INFINITY));
    }
}

#[test]
fn a_rare_small_gain_counts_beside_a_nearly_sure_large_one() {
    let from_zero = kernel("onemax", 10, "0", "");
    let process = from_zero
        .process(1, &weights(10, &[(1, 1e-17), (10, 1.0)]))
        .unwrap();
    // One run in 10¹⁷ flips one bit first, and then waits 10¹⁸ generations for another.
    assert_close(process.expectation(), 11.0, 1e-13, "mean");
    assert_close(process.stddev(), 2e19_f64.sqrt(), 1e-13, "deviation");

    for (n, start, target) in [
        (100, "2", "69"),
        (70, "2", "30"),
        (40, "0", ""),
        (60, "", "40"),
    ] {
        let tuned = kernel("onemax", n, start, target);
        let general = as_custom(&tuned);
        for name in ["sbm:0.9", "sbm:0.99", "pow:-8", "normal:100:1"] {
            let operator = operator(name);
            for lambda in [1, 8] {
                let [found, expected] =
                    [&tuned, &general].map(|k| operator.process(k, lambda).unwrap());
                assert_same(
                    found.expectation(),
                    expected.expectation(),
                    0.0,
                    1e-13,
                    name,
                );
                assert_same(found.stddev(), expected.stddev(), 0.0, 1e-11, name);
            }
        }
    }
}

#[test]
fn no_thread_count_or_vector_width_changes_a_bit() {
    let n = 230;
    let pairs = [
        (0, 0.1),
        (1, 0.4),
        (3, 0.2),
        (8, 0.1),
        (101, 0.1),
        (n - 2, 0.1),
    ];
    for (problem, start, target) in [
        ("onemax", "0.2n", "n-9"),
        ("leadingones", "", ""),
        ("jump:3", "", ""),
        ("plateau:6", "n/2", ""),
    ] {
        let results = |kernel: Kernel| {
            let distribution = weights(n, &pairs);
            (
                kernel.runtime(12, &distribution),
                kernel.gradient(12, &distribution),
                kernel.hessian(12, &distribution, &[1, 2, 40, n]),
                kernel.dynamic_flip_runtime(12),
            )
        };
        let fresh = || kernel(problem, n, start, target);
        let expected = results(fresh());
        assert!(expected.2.is_ok());
        for (threads, level) in (2..).zip(VectorLevel::available()) {
            let kernel = fresh().with_vector_level(level).parallel();
            assert!(
                on_threads(threads, || results(kernel)) == expected,
                "{problem}, {level}"
            );
        }
    }
}

#[test]
fn a_question_that_does_not_fit_is_refused_with_the_cause() {
    for (problem, start, target, n, cause) in [
        ("jump:11", "", "", 10, "jump:11 needs n of at least 11"),
        ("plateau:3", "", "", 2001, "limit of 2,000"),
        ("leadingones", "", "", 10_001, "limit of 10,000"),
        ("onemax", "11", "", 10, "start 11 is not a level"),
        ("onemax", "n-11", "", 10, "start n-11 is not a level"),
        ("onemax", "0.9", "", 10, "start 0.9 is not a level"),
        ("jump:2", "", "n+3", 10, "the best fitness is 12"),
    ] {
        let error = question(problem, start, target).check_size(n).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    for name in [
        "jump:0",
        "jump",
        "plateau:-1",
        "ruggedness:4",
        "onemax:",
        "custom",
        "",
    ] {
        assert!(name.parse::<Problem>().is_err(), "{name}");
    }
    for values in [vec![], vec![1.0], vec![0.0, f64::NAN], vec![0.0; 2002]] {
        assert!(Problem::from_fitness(values).is_err());
    }
    let low = question("onemax", "0", "");
    assert!(low.check_solvable(10_001).is_ok() && low.check_size(20_000).is_ok());
    assert!(
        low.check_solvable(20_000)
            .unwrap_err()
            .to_string()
            .contains("level 5000")
    );
}
