//! A solve, a planning and a long runtime go on from a checkpoint as if they had never stopped.

use std::cell::RefCell;

use mutopt_core::{Bookmark, Control, Kernel, Mutator, Newton, Plan, Planning, Policy};
use mutopt_core::{Solution, ZeroFlips, solve};

use crate::{assert_close, kernel, mutation, onemax, operator};

fn kernels() -> [Kernel; 5] {
    [
        onemax(25),
        kernel("onemax", 40, "21", "36"),
        kernel("onemax", 6, "6", ""),
        kernel("jump:3", 12, "", ""),
        kernel("leadingones", 15, "2", "n-1"),
    ]
}

fn solved_in_pieces(mut newton: Newton, kernel: &Kernel, lambda: u64) -> Solution {
    loop {
        let solution = newton.step(kernel).unwrap();
        newton = Newton::resume(kernel, lambda, &newton.checkpoint()).unwrap();
        if let Some(solution) = solution {
            assert_eq!(newton.step(kernel).unwrap().as_ref(), Some(&solution));
            return solution;
        }
    }
}

fn planned_in_pieces(mut planning: Planning, kernel: &Kernel, lambda: u64) -> Plan {
    loop {
        planning = Planning::resume(kernel, lambda, &planning.checkpoint()).unwrap();
        if let Some(plan) = planning.step(kernel).unwrap() {
            return plan;
        }
    }
}

#[test]
fn a_solve_that_resumes_after_every_step_has_the_same_bits() {
    for kernel in &kernels() {
        for lambda in [1, 8, 1 << 16] {
            let newton = Newton::from_default_starts(kernel, lambda).unwrap();
            let solution = solved_in_pieces(newton, kernel, lambda);
            assert_eq!(solution, solve(kernel, lambda).unwrap());
        }
    }
}

#[test]
fn a_planning_that_resumes_after_every_level_has_the_same_bits() {
    let rate = |zero_flips, min_rate| Control::Rate {
        zero_flips,
        min_rate,
    };
    let controls = [
        Control::Strength,
        Control::Strengths(vec![1, 2]),
        Control::Strengths(vec![2, 4]),
        Control::Distribution,
        rate(ZeroFlips::Keep, 0.01),
        rate(ZeroFlips::Shift, 0.0),
        rate(ZeroFlips::Resample, 0.0),
    ];
    for kernel in &kernels() {
        for (control, lambda) in controls.iter().flat_map(|it| [(it, 1), (it, 64)]) {
            let best = Planning::best(kernel, lambda, control).unwrap();
            let greedy = Planning::greedy(kernel, lambda, control).unwrap();
            for (planning, plan) in [
                (best, kernel.best_policy(lambda, control, |_| {})),
                (greedy, kernel.greedy_policy(lambda, control, |_| {})),
            ] {
                // As text, since a level below the start has NaN.
                let resumed = planned_in_pieces(planning, kernel, lambda);
                assert_eq!(format!("{resumed:?}"), format!("{:?}", plan.unwrap()));
            }
        }
    }
}

const SOLVE: &[u8] = include_bytes!("../data/solve-v2.checkpoint");
const PLANNING: &[u8] = include_bytes!("../data/planning-v2.checkpoint");

#[test]
fn stored_checkpoints_resume() {
    let kernel = kernel("jump:3", 12, "", "");
    let newton = Newton::resume(&kernel, 8, SOLVE).unwrap();
    assert!(!newton.minima().is_empty());
    let found = solved_in_pieces(newton, &kernel, 8).expectation;
    assert_close(
        found,
        solve(&kernel, 8).unwrap().expectation,
        1e-13,
        "solve",
    );

    let planning = Planning::resume(&kernel, 8, PLANNING).unwrap();
    assert_eq!(planning.share_done(), 0.5);
    let found = planned_in_pieces(planning, &kernel, 8).expectation;
    let plan = kernel.best_policy(8, &Control::Distribution, |_| {});
    assert_close(found, plan.unwrap().expectation, 1e-13, "planning");
}

#[test]
fn a_foreign_or_damaged_checkpoint_is_refused() {
    let own = kernel("jump:3", 12, "", "");
    for (kernel, lambda) in [
        (&own, 9),
        (&kernel("jump:3", 13, "", ""), 8),
        (&kernel("jump:4", 12, "", ""), 8),
        (&onemax(12), 8),
    ] {
        assert!(Newton::resume(kernel, lambda, SOLVE).is_err());
        assert!(Planning::resume(kernel, lambda, PLANNING).is_err());
    }
    assert!(
        Newton::resume(&own, 8, PLANNING).is_err() && Planning::resume(&own, 8, SOLVE).is_err()
    );
    for length in 0..PLANNING.len() {
        assert!(Planning::resume(&own, 8, &PLANNING[..length]).is_err());
    }
}

/// A peer can send any bytes with a right checksum.
#[test]
fn a_forged_checkpoint_never_panics() {
    let (kernel, mut accepted) = (kernel("jump:3", 12, "", ""), 0);
    for stored in [SOLVE, PLANNING] {
        let body = &stored[..stored.len() - 4];
        for (at, byte) in (0..body.len()).flat_map(|at| [0, 1, 0x7f, 0xff].map(|it| (at, it))) {
            let mut forged = body.to_vec();
            forged[at] = byte;
            forged.extend(crc32fast::hash(&forged).to_le_bytes());
            if let Ok(mut newton) = Newton::resume(&kernel, 8, &forged) {
                (0..3).for_each(|_| drop(newton.step(&kernel)));
                accepted += 1;
            }
            if let Ok(mut planning) = Planning::resume(&kernel, 8, &forged) {
                (0..14).for_each(|_| drop(planning.step(&kernel)));
                accepted += 1;
            }
        }
    }
    assert!(accepted > 100);
}

/// It starts from one state, and keeps every later one.
struct Trail(Vec<f64>, RefCell<Vec<Vec<f64>>>);

impl Bookmark for Trail {
    fn state(&self) -> Vec<f64> {
        self.0.clone()
    }

    fn offer(&self, _: bool, state: &dyn Fn() -> Vec<f64>) {
        self.1.borrow_mut().push(state());
    }
}

#[test]
fn a_long_runtime_has_the_same_bits_from_any_bookmark_and_passes_over_others() {
    let named = |name, n| operator(name).mutator(n).unwrap();
    let policy = Policy::new(
        1000,
        (0..1000).map(|it| (it, mutation(["sbm", "rls"][it % 2]))),
    );
    for (kernel, mutator) in [
        (onemax(4001), named("pow:1.5", 4001)),
        (
            kernel("onemax", 6000, "2500", "3903"),
            named("pow:0.5", 6000),
        ),
        (onemax(3300), Mutator::BestStrengths),
        (
            kernel("onemax", 3300, "1500", "1903"),
            Mutator::BestStrengths,
        ),
        (onemax(1000), policy.unwrap().into()),
    ] {
        let from = |state: &[f64]| {
            let (process, trail) = (
                kernel.process_of(4, &mutator),
                Trail(state.to_vec(), RefCell::default()),
            );
            (process.unwrap().expectation_from(&trail), trail.1.take())
        };
        let (runtime, states) = from(&[]);
        assert_eq!(runtime, kernel.runtime_of(4, &mutator).unwrap());
        let last = states.len() - 1;
        for done in [0, last / 2, last - 1, last] {
            assert!(from(&states[done]) == (runtime, states[done + 1..].to_vec()));
        }
        let foreign = [&[9.0], &states[last][1..]].concat();
        assert!(from(&foreign) == (runtime, states.clone()));
        // Whatever these give, they must not panic.
        let (tag, length) = (states[last][0], states[last].len());
        for filler in [f64::NAN, -1.0, 1e300] {
            from(&[vec![tag], vec![filler; length - 1]].concat());
        }
        from(&states[last].repeat(2));
    }
}
