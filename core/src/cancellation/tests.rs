use std::cell::Cell;
use std::fmt::Debug;
use std::iter::successors;
use std::panic::RefUnwindSafe;

use super::{Cancellation, GOVERNING};
use crate::engine::kernel::Kernel;
use crate::optimise::family::Family;
use crate::optimise::newton::solve;
use crate::spec::control::Control;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;
use crate::spec::operator::ZeroFlips;
use crate::spec::question::Question;
use crate::task::method::Method;
use crate::task::search::Search;

const LAMBDA: u64 = 8;

thread_local! {
    /// How often this thread has looked for a cancellation, and at which count it finds one.
    static CHECKS: Cell<u64> = const { Cell::new(0) };
    static CANCEL_AT: Cell<u64> = const { Cell::new(u64::MAX) };
}

pub(super) fn count_check() {
    CHECKS.set(CHECKS.get() + 1);
    if CHECKS.get() == CANCEL_AT.get() {
        GOVERNING.with_borrow(|governing| governing.as_ref().unwrap().cancel());
    }
}

fn cancelled_at<T>(check: u64, work: impl Fn() -> T + RefUnwindSafe) -> Option<T> {
    Cancellation::default().obey_on_this_thread();
    CHECKS.set(0);
    CANCEL_AT.set(check);
    Cancellation::catch(&work)
}

fn kernel(problem: &str, start: &str, n: usize) -> Kernel {
    let question = Question::new(problem.parse().unwrap()).with_start(start.parse().ok());
    Kernel::for_question(&question, n).unwrap()
}

fn dense(kernel: &Kernel) -> Distribution {
    Distribution::from_weights(kernel.n(), (1..=kernel.n()).map(|k| (k, 1.0 / k as f64))).unwrap()
}

/// On each model, cancels a call at checks from its first to its last, and then repeats it.
fn assert_stops_and_recovers<T: Debug>(call: impl Fn(&Kernel) -> Result<T, Error> + RefUnwindSafe) {
    // OneMax's table gets room for some of its strips, and the others are computed.
    for (problem, start) in [
        ("onemax", ""),
        ("onemax", "5"),
        ("leadingones", ""),
        ("jump:2", ""),
    ] {
        let fresh = || kernel(problem, start, 24).with_memory_budget(8000);
        // Distinct doubles print differently.
        let bits = |kernel: &Kernel| format!("{:?}", call(kernel).unwrap());
        let expected = cancelled_at(u64::MAX, || bits(&fresh())).unwrap();
        let last = CHECKS.get();
        assert!(last > 1, "{problem} stops only before its work");
        let checks = successors(Some(1), |check| Some(3 * check)).take_while(|&check| check < last);
        for check in checks.chain([last]) {
            let kernel = fresh();
            assert_eq!(
                cancelled_at(check, || bits(&kernel)),
                None,
                "{problem}, check {check}"
            );
            let again = cancelled_at(u64::MAX, || bits(&kernel));
            assert_eq!(again.as_ref(), Some(&expected), "{problem}, check {check}");
        }
    }
}

#[test]
fn runtimes_stop_and_their_kernel_recovers() {
    assert_stops_and_recovers(|kernel| kernel.runtime(LAMBDA, &dense(kernel)));
    assert_stops_and_recovers(|kernel| kernel.dynamic_flip_runtime(LAMBDA));
}

#[test]
fn a_transition_matrix_stops_and_its_kernel_recovers() {
    assert_stops_and_recovers(|kernel| {
        let (process, mut rows) = (kernel.process(LAMBDA, &dense(kernel))?, Vec::new());
        process.transitions(|_, row| rows.push(row.to_vec()))?;
        Ok(rows)
    });
}

#[test]
fn derivatives_stop_and_their_kernel_recovers() {
    assert_stops_and_recovers(|kernel| kernel.gradient(LAMBDA, &dense(kernel)));
    assert_stops_and_recovers(|kernel| kernel.hessian(LAMBDA, &dense(kernel), &[1, 2, 7, 24]));
    assert_stops_and_recovers(|kernel| kernel.assess(LAMBDA, &dense(kernel)));
}

#[test]
fn optimisers_stop_and_their_kernel_recovers() {
    assert_stops_and_recovers(|kernel| solve(kernel, LAMBDA));
    assert_stops_and_recovers(|kernel| kernel.best_member(LAMBDA, Family::Fast, |_| {}));
    assert_stops_and_recovers(|kernel| {
        let mut search = Search::for_kernel(kernel, LAMBDA, Method::Cma(Default::default()), 1, 0)?;
        search.step(kernel)?;
        Ok(search.checkpoint())
    });
}

#[test]
fn policies_stop_and_their_kernel_recovers() {
    let rate = Control::Rate {
        zero_flips: ZeroFlips::Shift,
        min_rate: 0.0,
    };
    for control in [
        Control::Strength,
        Control::Strengths(vec![1, 2]),
        rate,
        Control::Distribution,
    ] {
        assert_stops_and_recovers(|kernel| {
            let plan = kernel.best_policy(LAMBDA, &control, |_| {})?;
            Ok((kernel.policy_runtime(LAMBDA, &plan.policy, |_| {})?, plan))
        });
        assert_stops_and_recovers(|kernel| kernel.greedy_policy(LAMBDA, &control, |_| {}));
    }
}

#[test]
fn a_parallel_kernel_stops_and_recovers() {
    let cancellation = Cancellation::default();
    let obeyed = cancellation.clone();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2);
    let pool = pool
        .start_handler(move |_| obeyed.obey_on_this_thread())
        .build()
        .unwrap();
    let kernel = Kernel::new(4000).unwrap().parallel();
    let runtime =
        || kernel.runtime_with_progress(LAMBDA, &dense(&kernel), |_| cancellation.cancel());
    assert_eq!(pool.install(|| Cancellation::catch(runtime)), None);
    let fresh = Kernel::new(4000).unwrap();
    assert_eq!(runtime(), fresh.runtime(LAMBDA, &dense(&fresh)));
}

#[test]
fn a_panic_is_not_taken_for_a_cancellation() {
    let caught = std::panic::catch_unwind(|| Cancellation::catch(|| panic!("a fault")));
    assert_eq!(caught.unwrap_err().downcast_ref(), Some(&"a fault"));
}
