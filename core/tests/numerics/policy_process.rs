//! The runtime's distribution under a policy, against closed forms and the runtime to each target.

use mutopt_core::Policy;

use crate::process::assert_close;
use crate::{kernel, mutation, one_bit};

fn policy(n: usize, levels: impl Iterator<Item = usize>, name: impl Fn(usize) -> String) -> Policy {
    Policy::new(n, levels.map(|level| (level, mutation(&name(level))))).unwrap()
}

#[test]
fn the_curve_has_the_runtime_to_each_target() {
    let names = ["sbm:3/n", "rls", "fast:1.5", "flip:3", "sbm-shift:0.4"];
    for (problem, n, start, lowest, lambda) in [
        ("onemax", 23, "", 0, 4),
        ("onemax", 23, "9", 9, 1),
        ("leadingones", 18, "", 0, 3),
        ("leadingones", 18, "5", 5, 1),
        ("jump:3", 13, "", 0, 2),
        ("ruggedness:3", 13, "", 0, 5),
    ] {
        let policy = policy(n, lowest..n, |level| names[level % names.len()].into());
        let runtime = |target: &str| {
            (kernel(problem, n, start, target).policy_runtime(lambda, &policy, |_| {})).unwrap()
        };
        let kernel = kernel(problem, n, start, "");
        let process = kernel.policy_process(lambda, &policy).unwrap();
        assert_eq!(process.expectation(), runtime(""), "{problem}");
        for point in process.by_target().unwrap() {
            let expected = runtime(&point.target.to_string());
            let what = format!("{problem}: {point:?}");
            assert_close(point.expectation, expected, 1e-12, what);
        }
        assert!(process.quantiles(&[1.0]).unwrap()[0].is_infinite());
    }
}

#[test]
fn a_stuck_level_that_no_run_comes_to_changes_nothing() {
    // One two-bit flip in ten mends both wrong bits, so the runtime is geometric.
    let policy = policy(5, 3..5, |level| ["flip:2", "flip:0"][level - 3].into());
    let kernel = kernel("onemax", 5, "3", "");
    let process = kernel.policy_process(1, &policy).unwrap();
    assert_close(process.expectation(), 10.0, 1e-14, "mean");
    assert_close(process.stddev(), 90_f64.sqrt(), 1e-14, "deviation");
    assert_close(process.success(2.0).unwrap(), 0.19, 1e-14, "success");
    assert_eq!(process.quantiles(&[0.5]).unwrap(), [7.0]);
}

#[test]
fn a_stuck_level_counts_even_if_the_chance_to_be_there_underflows() {
    for problem in ["onemax", "jump:1"] {
        let policy = policy(1200, 0..1200, |level| {
            format!("flip:{}", usize::from(level != 2))
        });
        let kernel = kernel(problem, 1200, "", "");
        let curve = kernel
            .policy_process(1, &policy)
            .unwrap()
            .by_target()
            .unwrap();
        let first = curve
            .iter()
            .position(|point| point.expectation.is_infinite());
        assert_eq!(first, Some(3), "{problem}");
    }
}

#[test]
fn a_rare_level_that_takes_long_is_not_left_out() {
    // One run in 10⁶⁰ goes from level 1 to level 2, and waits there for 10⁷⁰ generations. The
    // others go straight to level 4, and wait for 5.
    let at = |level: usize| match level {
        1 => crate::weights(5, &[(0, 0.5), (1, 0.625e-60), (5, 0.5)]),
        2 => crate::weights(5, &[(0, 1.0), (3, 1e-70 / 0.7)]),
        _ => one_bit(5),
    };
    let policy = Policy::new(5, (1..5).map(|level| (level, at(level).into()))).unwrap();
    for problem in ["onemax", "jump:1"] {
        let kernel = kernel(problem, 5, "1", "");
        let process = kernel.policy_process(1, &policy).unwrap();
        let times = process.by_target().unwrap();
        assert_close(times[2].expectation, 2.0, 1e-12, problem);
        assert_close(times[3].expectation, 1e10 + 2.0, 1e-12, problem);
        assert_close(process.stddev(), 2e80_f64.sqrt(), 1e-12, problem);
    }
}
