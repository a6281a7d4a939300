//! `Process::stuck_level`, against a search of all bit strings and of the transition matrix.

use std::collections::BTreeSet;

use mutopt_core::{Mutator, Policy};
use proptest::sample::select;

use crate::engines::{check, policy, with_mutations};
use crate::models::small;
use crate::transitions::matrix;
use crate::{kernel, operator, weights};

/// All that steps lead to from `first`, those included.
fn closure(first: &[usize], steps: impl Fn(usize) -> Vec<usize>) -> BTreeSet<usize> {
    let (mut found, mut pending) = (BTreeSet::new(), first.to_vec());
    while let Some(next) = pending.pop() {
        if found.insert(next) {
            pending.extend(steps(next));
        }
    }
    found
}

fn stuck_level(problem: &str, n: usize, start: &str, mutator: &Mutator) -> Option<usize> {
    let kernel = kernel(problem, n, start, "");
    kernel.process_of(1, mutator).unwrap().stuck_level()
}

#[test]
fn a_run_can_come_to_a_string_of_that_level_and_never_improves_on_it() {
    check(300, small(5), |case| {
        let (kernel, strings) = (case.kernel(), case.strings(64));
        let process = kernel.process(case.lambda, &case.distribution).unwrap();
        let Some(level) = process.stuck_level() else {
            return assert!(process.expectation().is_finite());
        };
        let fitness = &strings.fitness;
        let steps = |from: usize| {
            let is_drawn = |to: usize| case.distribution.probability((from ^ to).count_ones() as _);
            let is_step = |&to: &usize| is_drawn(to) > 0.0 && fitness[to] >= fitness[from];
            let goes_on = fitness[from] < strings.target;
            Vec::from_iter((0..fitness.len()).filter(|to| goes_on && is_step(to)))
        };
        let sticks = |x: usize| {
            closure(&[x], steps)
                .iter()
                .all(|&y| fitness[y] == fitness[x])
        };
        let mut reached = closure(&strings.starts, steps).into_iter();
        assert!(
            reached.any(|x| case.level(x) == level && fitness[x] < strings.target && sticks(x))
        );
    });
}

#[test]
fn the_matrix_leads_to_that_level_and_not_out_of_it() {
    let problems = select(vec!["onemax", "leadingones", "jump:2", "ruggedness:3"]);
    let cases = (with_mutations(2..=60_usize), problems);
    check(400, cases, |((ask, mutations), problem)| {
        let (kernel, n) = (ask.kernel(problem), ask.n);
        let mutator = match &mutations[..] {
            [only] => only.distribution(n).unwrap().into(),
            _ => policy(n, &mutations).into(),
        };
        let process = kernel.process_of(ask.lambda, &mutator).unwrap();
        let Some(level) = process.stuck_level() else {
            return assert!(process.expectation().is_finite());
        };
        let fitness = kernel.question().problem.fitness(n).unwrap();
        assert!(fitness[level] < kernel.question().target.unwrap().at(n));
        let row = &matrix(&process)[level];
        let leave: f64 = (0..=n).filter(|&to| to != level).map(|to| row[to]).sum();
        assert!(
            leave < n as f64 / f64::MAX,
            "{level} is left with {leave:e}"
        );
        // One offspring can do whatever λ can, and its chances do not underflow as soon.
        let rows = matrix(&kernel.process_of(1, &mutator).unwrap());
        let steps = |from: usize| Vec::from_iter((0..=n).filter(|&to| rows[from][to] > 0.0));
        assert!((ask.start).is_none_or(|start| closure(&[start], steps).contains(&level)));
    });
}

#[test]
fn it_is_the_level_that_one_expects() {
    for (problem, n, start, name, expected) in [
        ("onemax", 100, "", "rls", None),
        ("onemax", 100, "50", "flip:2", None),
        ("onemax", 1_000_000, "", "flip:2", Some(999_999)),
        ("onemax", 1_000_000, "1", "flip:2", Some(999_999)),
        ("onemax", 100, "", "flip:0", Some(50)),
        ("onemax", 100, "7", "flip:0", Some(7)),
        ("onemax", 100, "30", "flip:100", Some(70)),
        ("leadingones", 10_000, "", "flip:3", Some(9998)),
        ("leadingones", 10, "9", "flip:3", Some(9)),
        ("jump:3", 100, "", "rls", Some(97)),
        ("jump:3", 100, "n-1", "rls", Some(97)),
        ("jump:3", 100, "", "flip:0", Some(50)),
        ("jump:200", 400, "", "sbm", Some(200)),
        ("plateau:3", 100, "", "flip:2", Some(97)),
    ] {
        let mutator = operator(name).mutator(n).unwrap();
        let found = stuck_level(problem, n, start, &mutator);
        assert_eq!(found, expected, "{name} on {problem} from {start:?}");
    }
}

#[test]
fn a_time_that_overflows_has_its_slowest_level() {
    // With the larger weight, no single level takes 10³⁰⁸ generations.
    for one_bit in [1e-320, 3e-307] {
        let mutator = weights(20, &[(0, 1.0), (1, one_bit)]).into();
        for problem in ["onemax", "leadingones", "jump:1"] {
            let level = stuck_level(problem, 20, "0", &mutator).unwrap();
            assert!(level == 19 || one_bit < 1e-308, "{problem}: {level}");
        }
    }
    let level = stuck_level("jump:550", 1100, "n/2", &Mutator::BestStrengths);
    assert_eq!(level, Some(550));
}

#[test]
fn a_level_counts_even_if_the_chance_to_be_there_underflows() {
    let flips = |level| weights(1200, &[(usize::from(level != 2), 1.0)]).into();
    let policy = Policy::new(1200, (0..1200).map(|level| (level, flips(level))));
    let mutator = policy.unwrap().into();
    for problem in ["onemax", "jump:1"] {
        assert_eq!(stuck_level(problem, 1200, "", &mutator), Some(2));
        assert_eq!(stuck_level(problem, 1200, "3", &mutator), None);
    }
}
