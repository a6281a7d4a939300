//! The plots of `profile` and `policy`.

use mutopt_core::{
    Cell, Control, Distribution, Kernel, Operator, Policy, Question, TargetPoint, ZeroFlips,
};
use mutopt_report::{Curve, PolicyPanel, fixed_target_plot, policy_plot};

use crate::comparisons::{assert_reads, texts};

fn operator(name: &str) -> Operator {
    name.parse().unwrap()
}

/// One-bit flips on 40 bits from level 30, in evaluations.
fn curve(problem: &str) -> Curve<TargetPoint> {
    let question = Question::new(problem.parse().unwrap()).with_start(Some("30".parse().unwrap()));
    let kernel = Kernel::for_question(&question, 40).unwrap();
    let one_bit = Distribution::flip(40, 1).unwrap();
    let process = kernel.process(1, &one_bit).unwrap();
    let mut points = process.by_target().unwrap();
    points.iter_mut().for_each(|point| point.expectation += 1.0);
    Curve {
        algorithm: "plus".into(),
        question,
        cell: Cell::new(40, 1).unwrap(),
        name: "rls".into(),
        is_endless: false,
        points,
    }
}

#[test]
fn a_profile_names_the_problem_where_the_curves_differ_in_it() {
    let one = fixed_target_plot(&[curve("onemax")], "evaluations");
    let subject = "from level 30, n = 40, λ = 1";
    assert_reads(
        &one,
        &[&format!("onemax, {subject}"), "rls", "Expected evaluations"],
    );
    // The targets that are met at the start, after one evaluation, are left out.
    assert_eq!(texts(&one)[0], "30");
    let two = fixed_target_plot(&[curve("onemax"), curve("leadingones")], "evaluations");
    assert_reads(&two, &[subject, "rls, onemax", "rls, leadingones"]);
}

/// The best policy of `control` on OneMax, under one that always uses `name`.
fn overlaid(n: usize, control: &Control, name: &str) -> String {
    let kernel = Kernel::new(n).unwrap();
    let plan = kernel.best_policy(1, control, |_| {}).unwrap();
    let choices = (0..n).map(|level| (level, operator(name).try_into().unwrap()));
    let policy = Policy::new(n, choices).unwrap();
    let panel = PolicyPanel::new(&kernel, 1, control, &plan, "best", |_| {}).unwrap();
    policy_plot(&[panel
        .with_policy(&kernel, 1, &plan, &policy, "$mine")
        .unwrap()])
}

#[test]
fn a_users_policy_is_drawn_in_the_maps_terms_with_its_losses() {
    let rates = Control::Rate {
        zero_flips: ZeroFlips::Shift,
        min_rate: 0.0,
    };
    let listed = Control::Strengths(vec![1, 3]);
    for (control, name, labels) in [
        (&Control::Strength, "flip:2", ["$mine", "loss of $mine (∞)"]),
        (
            &Control::Strength,
            "sbm",
            ["$mine (mean k)", "loss of $mine"],
        ),
        (&listed, "flip:5", ["$mine", "5"]),
        (&listed, "rls", ["$mine", "0"]),
        (&rates, "sbm", ["$mine", "loss of $mine"]),
        (&rates, "flip:2", ["$mine (k/n)", "∞"]),
        (&rates, "pow:1.5", ["$mine (mean k/n)", "loss of $mine"]),
    ] {
        assert_reads(&overlaid(12, control, name), &labels);
    }
}

#[test]
fn only_a_costly_policy_is_drawn_at_a_sample_of_the_levels() {
    let corners = |name| {
        let svg = overlaid(1200, &Control::Strengths(vec![1]), name);
        let (_, curve) = svg.split_once("<title>loss of $mine</title>").unwrap();
        curve
            .split_once("fill")
            .unwrap()
            .0
            .matches(['M', 'L'])
            .count()
    };
    assert!((190..=200).contains(&corners("fast:1.5")));
    assert!(corners("flip:3") > 400 && corners("sbm") > 400);
}
