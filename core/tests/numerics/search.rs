//! Runs, their traces and their checkpoints.

use mutopt_core::{Cell, CmaSettings, Kernel, Method, NUMERICAL_VERSION, Outcome, Search};

use crate::{cma, finish, onemax};

fn methods() -> [Method; 2] {
    [cma(), Method::Newton]
}

fn example() -> (Cell, Kernel) {
    (Cell::new(20, 100).unwrap(), onemax(20))
}

#[test]
fn resuming_after_every_step_changes_nothing() {
    let (cell, kernel) = example();
    for method in methods() {
        let mut search = Search::new(cell, method, 3, 2);
        let outcome = loop {
            search = Search::resume(cell, method, 3, 2, &search.checkpoint()).unwrap();
            if let Some(outcome) = search.step(&kernel).unwrap() {
                break outcome;
            }
        };
        assert_eq!(outcome, finish(Search::new(cell, method, 3, 2), &kernel));
    }
}

#[test]
fn the_trace_falls_to_the_result_within_its_limit() {
    let (cell, kernel) = example();
    for method in methods() {
        let Outcome {
            trace,
            expectation,
            evaluations,
            distribution,
            ..
        } = finish(Search::new(cell, method, 1, 1), &kernel);
        assert!(
            (5..=Outcome::MAX_TRACE).contains(&trace.len()),
            "{} points",
            trace.len()
        );
        assert!(trace.is_sorted_by(|a, b| a.0 < b.0 && a.1 >= b.1) && trace[0].1.is_finite());
        assert_eq!(trace.last(), Some(&(evaluations, expectation)));
        assert_eq!(
            kernel.runtime(cell.lambda(), &distribution),
            Ok(expectation)
        );
    }
}

#[test]
fn a_run_that_sees_no_finite_value_still_has_a_result() {
    let settings = CmaSettings::default()
        .with_population(2)
        .unwrap()
        .with_generations(1)
        .unwrap();
    let (cell, kernel) = example();
    let outcomes =
        (0..20).map(|run| finish(Search::new(cell, Method::Cma(settings), 1, run), &kernel));
    let fallbacks = outcomes.filter(|outcome| outcome.distribution.support() == [(1, 1.0)]);
    assert!(
        fallbacks
            .inspect(|outcome| assert_eq!(outcome.trace, [(2, outcome.expectation)]))
            .count()
            > 0
    );
}

#[test]
fn damaged_and_foreign_checkpoints_are_refused() {
    let (cell, _) = example();
    for method in methods() {
        let bytes = Search::new(cell, method, 1, 0).checkpoint();
        for position in 0..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[position] ^= 0x10;
            assert!(Search::resume(cell, method, 1, 0, &damaged).is_err());
            assert!(Search::resume(cell, method, 1, 0, &bytes[..position]).is_err());
        }
        assert!(Search::resume(cell, method, 2, 0, &bytes).is_err());
        assert!(Search::resume(cell, method, 1, 1, &bytes).is_err());
        assert!(Search::resume(Cell::new(20, 101).unwrap(), method, 1, 0, &bytes).is_err());
    }
}

#[test]
fn altered_checkpoints_with_a_valid_checksum_never_panic() {
    let (cell, kernel) = (Cell::new(4, 9).unwrap(), onemax(4));
    for method in methods() {
        let mut search = Search::new(cell, method, 1, 1);
        search.step(&kernel).unwrap();
        let (bytes, mut resumed) = (search.checkpoint(), 0);
        for (position, byte) in (0..bytes.len() - 4)
            .flat_map(|position| [0, 0x7f, 0xfd, 0xff].map(|byte| (position, byte)))
        {
            let mut altered = bytes[..bytes.len() - 4].to_vec();
            altered[position] = byte;
            altered.extend(crc32fast::hash(&altered).to_le_bytes());
            if let Ok(mut search) = Search::resume(cell, method, 1, 1, &altered) {
                resumed += 1;
                for outcome in (0..3).filter_map(|_| search.step(&kernel).ok().flatten()) {
                    assert!(outcome.expectation >= 1.0);
                }
            }
        }
        assert!(resumed > 0);
    }
}

#[test]
fn the_largest_checkpoint_fits_its_limit() {
    // At n = 10,000 a run also holds 30,010 recent values, a dense best point and a full trace.
    let start = Search::new(
        Cell::new(10_000, 1).unwrap(),
        methods()[0],
        u64::MAX,
        u32::MAX,
    )
    .checkpoint();
    assert!(start.len() + 30_010 * 8 + 10_000 * 11 + 128 * 17 + 100 < Search::MAX_CHECKPOINT_BYTES);
}

/// If this fails, results have changed: raise `NUMERICAL_VERSION`, and keep old checkpoints opening.
#[test]
fn checkpoints_of_format_1_resume_to_the_bits_of_numerical_version_1() {
    let (cell, kernel) = example();
    let stored: [&[u8]; 2] = [
        include_bytes!("../data/cma-v1.checkpoint"),
        include_bytes!("../data/newton-v1.checkpoint"),
    ];
    let pinned = [(1, 6120, 0.33753265517143305), (1, 28, 0.33753266687401773)];
    for ((method, bytes), pinned) in methods().into_iter().zip(stored).zip(pinned) {
        let search = Search::resume(cell, method, 1, 1, bytes).unwrap();
        assert!(search.evaluations() > 0);
        let outcome = finish(search, &kernel);
        assert_eq!(
            (
                NUMERICAL_VERSION,
                outcome.evaluations,
                outcome.distribution.probability(1)
            ),
            pinned
        );
        assert_eq!(outcome, finish(Search::new(cell, method, 1, 1), &kernel));
    }
}
