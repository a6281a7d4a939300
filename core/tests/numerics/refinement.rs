//! Refinements: what they find from good runs and bad ones, and their checkpoints.

use mutopt_core::{Cell, Distribution, Kernel, Method, Refined, Refinement, Search};
use mutopt_core::{passes_filter, solve};

use crate::{brief_cma, one_bit, onemax, outcome, question, weights};

fn conclude(mut refinement: Refinement, kernel: &Kernel) -> Refined {
    loop {
        if let Some(refined) = refinement.step(kernel).unwrap() {
            return refined;
        }
    }
}

fn refine(kernel: &Kernel, lambda: u64, run: &Distribution) -> Refined {
    conclude(Refinement::new(kernel, lambda, run).unwrap(), kernel)
}

/// Resumes from a checkpoint after every step, each of which must be progress.
pub(crate) fn refine_resuming(kernel: &Kernel, lambda: u64, run: &Distribution) -> Refined {
    let cell = Cell::new(kernel.n(), lambda).unwrap();
    let mut refinement = Refinement::new(kernel, lambda, run).unwrap();
    loop {
        let before = refinement.evaluations();
        if let Some(refined) = refinement.step(kernel).unwrap() {
            return refined;
        }
        let bytes = refinement.checkpoint();
        refinement = Refinement::resume(kernel.question(), cell, run, &bytes).unwrap();
        assert!(refinement.evaluations() > before);
    }
}

fn cma_run(kernel: &Kernel, lambda: u64, generations: u64) -> Distribution {
    outcome(kernel, lambda, brief_cma(generations), 0).distribution
}

#[test]
fn the_filter_is_inclusive_and_fails_what_is_not_a_number() {
    let edge = 1.0 + 1e-9;
    assert!(passes_filter(edge, 1.0) && passes_filter(0.5, 1.0));
    assert!(!passes_filter(edge.next_up(), 1.0) && !passes_filter(f64::NAN, 1.0));
}

#[test]
fn a_dense_run_that_stalled_gives_the_digits_of_solve() {
    let kernel = onemax(400);
    let run = cma_run(&kernel, 32, 2);
    assert!(run.support().len() > 100);
    let refined = refine(&kernel, 32, &run);
    assert_eq!(
        (refined.solution, refined.run),
        (solve(&kernel, 32).unwrap(), None)
    );
}

#[test]
fn a_run_that_passes_the_filter_gets_its_own_assessment() {
    for (n, lambda) in [(8, 16), (3, 512), (1, 1)] {
        let kernel = onemax(n);
        let solution = solve(&kernel, lambda).unwrap();
        for run in [
            cma_run(&kernel, lambda, 10_000),
            solution.distribution.clone(),
        ] {
            let refined = refine(&kernel, lambda, &run);
            assert_eq!(refined.solution, solution);
            assert_eq!(refined.run, Some(kernel.assess(lambda, &run).unwrap()));
        }
    }
}

#[test]
fn resuming_after_every_step_changes_nothing_and_each_step_is_progress() {
    let (kernel, lambda) = (onemax(25), 1 << 16);
    let run = cma_run(&kernel, lambda, 5);
    let refined = refine_resuming(&kernel, lambda, &run);
    assert_eq!(refined, refine(&kernel, lambda, &run));
    assert_eq!(refined.solution, solve(&kernel, lambda).unwrap());
}

#[test]
fn a_checkpoint_serves_only_its_own_question_cell_and_run() {
    let (cell, run) = (Cell::new(9, 4).unwrap(), weights(9, &[(1, 1.0), (2, 1.0)]));
    let kernel = onemax(9);
    let bytes = Refinement::new(&kernel, 4, &run).unwrap().checkpoint();
    assert!(Refinement::resume(kernel.question(), cell, &run, &bytes).is_ok());
    assert!(Refinement::resume(kernel.question(), cell, &one_bit(9), &bytes).is_err());
    assert!(Refinement::resume(kernel.question(), Cell::new(9, 5).unwrap(), &run, &bytes).is_err());
    assert!(Search::resume(cell, Method::Newton, 1, 0, &bytes).is_err());
    assert!(Refinement::new(&onemax(8), 4, &run).is_err());
    assert!(Refinement::resume(&question("jump:2", "", ""), cell, &run, &bytes).is_err());
}

#[test]
fn only_a_minimum_is_flat() {
    let kernel = onemax(400);
    let assessment = kernel.assess(32, &cma_run(&kernel, 32, 2)).unwrap();
    assert!(assessment.kkt_gap > 1.0 && !assessment.flat);
}

#[test]
fn a_checkpoint_of_format_1_resumes() {
    let (cell, kernel) = (Cell::new(25, 1 << 16).unwrap(), onemax(25));
    let run = weights(25, &[(1, 0.5), (4, 0.25), (25, 0.25)]);
    let stored = include_bytes!("../data/refinement-v1.checkpoint");
    let resumed = Refinement::resume(kernel.question(), cell, &run, stored).unwrap();
    assert!(resumed.evaluations() > 0 && resumed.checkpoint() == stored);
    assert_eq!(
        conclude(resumed, &kernel),
        refine(&kernel, cell.lambda(), &run)
    );
}
