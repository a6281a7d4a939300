//! Datasets of other problems, starts and targets.

use mutopt_core::Question;

use crate::sample::{Report, SampleCell, at_two_lambdas};

fn question(problem: &str, start: Option<&str>, target: Option<&str>) -> Question {
    let amount = |text: Option<&str>| text.map(|text| text.parse().unwrap());
    Question::new(problem.parse().unwrap())
        .with_start(amount(start))
        .with_target(amount(target))
}

#[test]
fn the_page_names_the_question_and_drops_the_papers_claims() {
    let cells = at_two_lambdas(&[SampleCell::new(10, 1, 15.0, &[(1, 1.0)])]);
    let claims = ["conjecture", "tends to", "distance-to-random-search"];
    let plain = Report::of(&cells).text("index.html");
    assert!(claims.iter().all(|claim| plain.contains(claim)));

    let report = Report::of_question(&question("leadingones", Some("n-5"), Some("0.9n")), &cells);
    let page = report.text("index.html");
    assert!(claims.iter().all(|claim| !page.contains(claim)));
    assert!(page.contains(
        "EA on LeadingOnes, from a random string of level <i>n</i>−5 to a fitness of at least 0.9<i>n</i>:"
    ));
    assert!(
        report
            .text("tables/runtimes.tex")
            .contains("on LeadingOnes, from a random string of level $n-5$")
    );
}

#[test]
fn operators_are_compared_on_the_question() {
    // One-bit flips need n²/2 generations, and the best strengths on two bits need 1.5.
    let cells = at_two_lambdas(
        &[(2, 2.0), (10, 40.0)].map(|(n, best)| SampleCell::new(n, 1, best, &[(1, 1.0)])),
    );
    let report = Report::of_question(&question("leadingones", None, None), &cells);
    assert!((report.column("regret-n10", "rls")[0] - 10.0).abs() < 1e-12);
    assert!((report.column("dynamic-flip-gap", "n2")[0] - 25.0).abs() < 1e-12);
}

#[test]
fn dynamic_flip_is_left_out_where_the_fitness_does_not_tell_the_level() {
    let cells = at_two_lambdas(&[SampleCell::new(8, 1, 50.0, &[(1, 1.0)])]);
    let report = Report::of_question(&question("plateau:3", None, None), &cells);
    assert!(!report.text("index.html").contains("dynamic-flip"));
    assert!(report.column("regret-n8", "sbm")[0].is_finite());
}

#[test]
fn an_operator_that_gets_stuck_is_drawn_at_infinity() {
    let cells = at_two_lambdas(&[SampleCell::new(10, 1, 45.0, &[(2, 1.0)])]);
    let report = Report::of_question(&question("jump:2", Some("n-2"), None), &cells);
    assert_eq!(report.column("regret-n10", "rls"), [f64::INFINITY; 2]);
    let sbm = 1.0 / (0.01 * 0.9_f64.powi(8));
    assert!((report.column("regret-n10", "sbm")[0] - (sbm - 45.0)).abs() < 1e-9);
    let svg = report.text("figures/regret-n10.svg");
    assert!(svg.contains(">rls (∞)<") && svg.contains(">sbm<") && svg.contains(">∞<"));
    assert!(svg.contains("<title>rls</title><path "), "{svg}");
    assert_eq!(report.column("one-bit-flips", "n10"), [0.0; 2]);
}

#[test]
fn a_runtime_of_zero_loses_and_saves_nothing() {
    let cells = at_two_lambdas(&[SampleCell::new(6, 2, 0.0, &[(1, 1.0)]).with_runs(2)]);
    let report = Report::of_question(&question("onemax", Some("n"), None), &cells);
    for (figure, column) in [
        ("runtime-by-lambda", "n6"),
        ("regret-n6", "sbm"),
        ("dynamic-flip-gap", "n6"),
        ("relative-loss-n6", "lambda2_vs_optimum"),
    ] {
        assert_eq!(report.column(figure, column), [0.0; 2], "{figure}");
    }
}

#[test]
fn regrets_beside_a_tiny_runtime_are_not_taken_for_rounding() {
    let report = |best| {
        let cells = at_two_lambdas(&[SampleCell::new(60, 1, best, &[(60, 1.0)])]);
        Report::of_question(&question("onemax", None, Some("3")), &cells)
    };
    // 1,831 strings have fewer than 3 ones, and flipping every bit takes each to the target.
    let optimal = report(1831.0 / 2_f64.powi(60));
    assert!((optimal.column("regret-n60", "rls")[0] / 1.094_366_17e-16 - 1.0).abs() < 1e-7);
    assert!(!optimal.text("figures/regret-n60.svg").contains("≈ 0"));
    let missed = "the search missed the optimum";
    assert!(!optimal.text("index.html").contains(missed));
    assert!(report(1.8e-15).text("index.html").contains(missed));
}

#[test]
fn a_huge_runtime_is_written_with_a_power_of_ten() {
    let cells = at_two_lambdas(&[SampleCell::new(8, 1, 2.5e300, &[(4, 1.0)]).refined()]);
    let report = Report::of_question(&question("jump:4", None, None), &cells);
    assert!(
        report
            .text("tables/runtimes.tex")
            .contains("8 & $2.500\\cdot10^{300}$")
    );
    assert_eq!(report.column("runtime-by-lambda", "n8"), [2.5e300; 2]);
}

#[test]
fn probability_on_no_flips_is_shown() {
    let cells = [8, 200].map(|n| SampleCell::new(n, 4, 50.0, &[(0, 0.25), (2, 0.75)]));
    let report = Report::of_question(&question("plateau:2", None, None), &cells);
    for n in [8, 200] {
        for (figure, column) in [
            ("heat-map", "probability"),
            ("probability-by-strength", "lambda4"),
        ] {
            let figure = format!("{figure}-n{n}");
            assert_eq!(report.column(&figure, "k")[..3], [0.0, 1.0, 2.0]);
            assert_eq!(report.column(&figure, column)[..3], [0.25, 0.0, 0.75]);
        }
        let table = report.text(&format!("tables/probabilities-n{n}.tex"));
        assert!(table.contains("\n0 & 0.25000 &  \\\\"), "{table}");
    }
}
