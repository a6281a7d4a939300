//! `Process::transitions`, against a chain on all bit strings and against the runtime.

use mutopt_core::{Mutator, Process};
use proptest::prelude::*;
use proptest::sample::select;

use crate::engines::{assert_same, check, policy, with_mutations};
use crate::models::small;
use crate::oracle::double;
use crate::{kernel, onemax};

pub(crate) fn matrix(process: &Process<'_>) -> Vec<Vec<f64>> {
    let mut rows = Vec::new();
    let push = |level, row: &[f64]| {
        assert_eq!((level, row.len()), (rows.len(), process.kernel().n() + 1));
        rows.push(row.to_vec());
    };
    process.transitions(push).unwrap();
    assert_eq!(rows.len(), process.kernel().n() + 1);
    rows
}

#[test]
fn each_row_is_the_mean_over_the_strings_of_its_level() {
    check(200, small(5), |case| {
        let (kernel, strings) = (case.kernel(), case.strings(192));
        let masks = strings.masks(&strings.numbers.probabilities(&case.distribution));
        let process = kernel.process(case.lambda, &case.distribution).unwrap();
        for (level, row) in matrix(&process).into_iter().enumerate() {
            let parents = Vec::from_iter((0..1 << strings.n).filter(|&x| case.level(x) == level));
            let mut expected = vec![0.0; row.len()];
            for &parent in (parents.iter()).filter(|&&x| strings.fitness[x] < strings.target) {
                for (to, probability) in strings.moves(parent, &masks) {
                    expected[case.level(to)] += double(&probability) / parents.len() as f64;
                }
            }
            for to in (0..row.len()).filter(|&to| to != level) {
                assert_same(row[to], expected[to], 1e-11, format!("{level} to {to}"));
            }
            assert_same(row.iter().sum(), 1.0, 1e-13, "sum");
        }
    });
}

#[test]
fn solving_the_matrix_gives_the_expectation() {
    let problems = select(vec!["onemax", "leadingones", "jump:2", "ruggedness:3"]);
    let cases = (with_mutations(2..=70_usize), problems, any::<bool>());
    check(300, cases, |((ask, mutations), problem, is_best)| {
        let (kernel, n) = (ask.kernel(problem), ask.n);
        let mutator = match &mutations[..] {
            [only] => only.distribution(n).unwrap().into(),
            [_, _] if is_best => Mutator::BestStrengths,
            _ => policy(n, &mutations).into(),
        };
        let process = kernel.process_of(ask.lambda, &mutator).unwrap();
        let (rows, fitness) = (
            matrix(&process),
            kernel.question().problem.fitness(n).unwrap(),
        );
        for row in rows.iter().filter(|row| !row[0].is_nan()) {
            assert_same(row.iter().sum(), 1.0, 1e-13, "sum");
        }
        if process.expectation().is_infinite() {
            return;
        }
        // No two levels are equally fit, so the matrix is triangular.
        let target = kernel.question().target.unwrap().at(n);
        let mut levels = Vec::from_iter((0..=n).filter(|&level| fitness[level] < target));
        levels.sort_by(|&a, &b| fitness[b].total_cmp(&fitness[a]));
        let mut times = vec![0.0; n + 1];
        for level in levels {
            let moves = (0..=n).filter(|&to| to != level && rows[level][to] > 0.0);
            let onward: f64 = moves.clone().map(|to| rows[level][to] * times[to]).sum();
            times[level] = (1.0 + onward) / moves.map(|to| rows[level][to]).sum::<f64>();
        }
        let strings = |level: usize| match problem {
            "leadingones" => 2_f64.powi(n.saturating_sub(level + 1) as i32),
            _ => (0..level)
                .map(|i| (n - i) as f64 / (i + 1) as f64)
                .product(),
        };
        let total: f64 = (0..=n).map(|level| strings(level) * times[level]).sum();
        let mean = (ask.start).map_or(total / 2_f64.powi(n as i32), |start| times[start]);
        assert_same(mean, process.expectation(), 1e-11, "mean");
    });
}

#[test]
fn a_policy_has_no_rows_below_a_fixed_start() {
    let kernel = kernel("onemax", 5, "2", "4");
    let rows = matrix(&kernel.process_of(1, &Mutator::BestStrengths).unwrap());
    assert!(rows[..2].concat().iter().all(|p| p.is_nan()));
    assert!(rows[2..].concat().iter().all(|p| p.is_finite()));
    assert_eq!([rows[4][4], rows[5][5]], [1.0; 2]);
}

#[test]
fn a_matrix_past_the_limit_is_refused() {
    let kernel = onemax(Process::MAX_N + 1);
    let process = kernel.process_of(1, &Mutator::BestStrengths).unwrap();
    assert_eq!(
        process.transitions(|_, _| {}).unwrap_err().to_string(),
        "n = 10001 is past the limit of 10,000 for a transition matrix"
    );
}
