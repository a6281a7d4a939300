//! Ratios, units, the best λ, labels, tables for a paper, plots, and the notes on infinite runtimes.

use std::fs;

use crate::sweeps::csv_and_notes;
use crate::{assert_fails, column, mutopt, numbers, stdout};

fn csv(line: &str) -> String {
    csv_and_notes(line).0
}

#[test]
fn the_ratio_is_the_expectation_over_the_optimum_of_the_regret() {
    let line = "evaluate --problem jump:3 --n 12 --lambda 2 --operator sbm,rls,dynamic-flip";
    let rows = csv(&format!("{line} --stddev --ratio --regret"));
    assert!(
        rows.starts_with("n,lambda,operator,expectation,evaluations,optimum,regret,ratio,stddev\n")
    );
    let optimum = numbers(&csv(&format!("{line} --regret")), "optimum")[0];
    let ratios = Vec::from_iter(numbers(&rows, "expectation").iter().map(|it| it / optimum));
    assert_eq!(numbers(&rows, "ratio"), ratios);
    assert!(ratios[0] > 1.0 && ratios[1].is_infinite() && ratios[2] < 1.0);
    let at_target = csv("evaluate --n 5 --lambda 1 --start 5 --operator rls --ratio");
    assert_eq!(
        at_target,
        "n,lambda,operator,expectation,evaluations,optimum,ratio\n5,1,rls,0,1,0,\n"
    );
}

#[test]
fn a_policy_is_measured_against_the_best_on_the_given_strengths() {
    let dir = tempfile::tempdir().unwrap();
    let (file, cell) = (
        dir.path().join("own.csv"),
        "--problem leadingones --n 20 --lambda 1",
    );
    let best = |strengths| csv(&format!("policy {cell} --strengths {strengths}"));
    fs::write(&file, best("1,2")).unwrap();
    let evaluate = |flags| {
        csv_and_notes(&format!(
            "evaluate {cell} --policy {} {flags}",
            file.display()
        ))
    };

    let (rows, _) = evaluate("--strengths 1,2,4");
    assert_eq!(
        numbers(&rows, "optimum"),
        numbers(&best("1,2,4"), "expectation")[..1]
    );
    assert!(numbers(&rows, "regret")[0] > 0.0 && numbers(&rows, "ratio")[0] > 1.0);
    let (rows, _) = evaluate("--strengths 1,2 --ratio --operator rls");
    assert_eq!(numbers(&rows, "ratio")[1], 1.0);
    assert_eq!(
        numbers(&rows, "optimum")[0],
        numbers(&csv(&format!("solve {cell}")), "expectation")[0]
    );
    assert!(evaluate("--strengths 1").1.contains("uses other strengths"));
    let line = format!("evaluate {cell} --operator rls --strengths 1,2");
    assert_fails(&mut mutopt(&line), 2, "no policy is given");
}

/// One wrong bit among four, and three offspring: a generation fails with probability 27/64.
#[test]
fn evaluations_count_the_first_string_and_whole_generations() {
    let cell = "--n 4 --lambda 3 --start 3 --operator rls --unit evaluations";
    for (budget, generations) in [(0, 0), (1, 0), (3, 0), (4, 1), (6, 1), (7, 2)] {
        let success = numbers(
            &csv(&format!("evaluate {cell} --budget {budget}")),
            "success",
        )[0];
        assert!(
            (success - (1.0 - (27.0_f64 / 64.0).powi(generations))).abs() < 1e-15,
            "{budget}"
        );
    }
    let rows = csv(&format!("evaluate {cell} --quantile 0,0.5,0.8,1"));
    assert!(rows.ends_with(",0,4,7,inf\n"), "{rows}");
    assert!((numbers(&rows, "expectation")[0] - 64.0 / 37.0).abs() < 1e-15);
    for (budget, success) in [(0, "0"), (1, "1")] {
        let line = format!("evaluate {cell} --target 3 --budget {budget}");
        assert_eq!(column(&csv(&line), "success"), [success]);
    }

    let curve = csv(&format!("profile {cell} --by budget --budget 9"));
    assert_eq!(numbers(&curve, "generations"), [0.0, 1.0, 2.0]);
    assert_eq!(numbers(&curve, "evaluations"), [1.0, 4.0, 7.0]);
    let curve = csv(&format!("profile {cell} --by target"));
    assert_eq!(
        numbers(&curve, "evaluations")[3..],
        [1.0, 1.0 + 3.0 * numbers(&curve, "expectation")[4]]
    );
}

#[test]
fn the_best_lambda_is_the_row_with_the_fewest_evaluations() {
    // On ruggedness, more than one offspring can pay.
    let grid = "--problem ruggedness:3,onemax --n 7,11 --lambda 1..70";
    let line = format!("evaluate {grid} --operator sbm:0.4,rls,sbm-shift:0.03 --start 0");
    let (all, kept) = (csv(&line), csv(&format!("{line} --best-lambda")));
    let [problems, sizes, operators] = ["problem", "n", "operator"].map(|name| column(&all, name));
    let evaluations = numbers(&all, "evaluations");
    let key = |row: usize| (&problems[row], &sizes[row], &operators[row]);
    let is_beaten = |row: usize| {
        (0..problems.len()).any(|other| {
            key(other) == key(row) && (evaluations[other], other) < (evaluations[row], row)
        })
    };
    let rows = all.lines().skip(1).enumerate();
    let expected = Vec::from_iter(rows.filter(|&(row, _)| !is_beaten(row)).map(|(_, it)| it));
    assert_eq!(Vec::from_iter(kept.lines().skip(1)), expected);
    assert_eq!(expected.len(), 12);

    // Only a rate that follows λ makes a large λ the best by far.
    let rows = csv(
        "evaluate --problem jump:4 --n 30 --lambda 1..9 --operator sbm:lambda/n,sbm --best-lambda",
    );
    assert_eq!(column(&rows, "lambda"), ["1", "4"]);
    assert_eq!(column(&rows, "operator"), ["sbm", "sbm:lambda/n"]);

    for command in ["solve", "solve --family sbm", "policy"] {
        let rows = csv(&format!("{command} --n 9,10 --lambda 3,5,8 --best-lambda"));
        assert!(
            rows.starts_with("n,lambda,expectation,evaluations,"),
            "{rows}"
        );
        assert!(column(&rows, "lambda").iter().all(|lambda| lambda == "3"));
        assert_eq!(
            numbers(&rows, "evaluations")[0],
            1.0 + 3.0 * numbers(&rows, "expectation")[0]
        );
    }
    let table = stdout(&mut mutopt("solve --n 3 --lambda 1,2 --best-lambda"));
    assert!(
        table.contains("\n4.5 evaluations, the fewest of any λ given\n"),
        "{table}"
    );
}

#[test]
fn an_infinite_runtime_names_a_level_where_runs_stick() {
    for (line, note) in [
        (
            "evaluate --problem jump:3 --n 20 --lambda 1..9 --operator rls,sbm",
            "rls has an infinite runtime on jump:3 at n = 20: runs stick at level 17",
        ),
        (
            "profile --n 9 --lambda 1 --operator flip:2 --by target --label flip:2=pairs",
            "pairs has an infinite runtime on onemax at n = 9: runs stick at level 8",
        ),
        (
            "policy --problem jump:3 --n 9 --lambda 1 --strengths 1,2",
            "the best policy has an infinite runtime on jump:3 at n = 9: runs stick at level 6",
        ),
        (
            "evaluate --problem jump:3 --n 12 --lambda 1,12 --operator sbm:lambda/n",
            "sbm:lambda/n has an infinite runtime on jump:3 at n = 12, λ = 12: runs stick at level 7",
        ),
        (
            "evaluate --problem jump:3 --n 12 --lambda 1,12 --operator sbm:lambda/n --best-lambda",
            "",
        ),
        (
            "evaluate --n 1200 --lambda 1 --operator sbm:0.5 --start n-1",
            "sbm:0.5 has an infinite runtime on onemax at n = 1200: runs stick at level 1199, for ever or for more than 1e308 generations",
        ),
    ] {
        assert_eq!(csv_and_notes(line).1, note);
    }
    let (_, notes) = csv_and_notes("evaluate --n 2..99 --lambda 1 --operator flip:2");
    assert_eq!(notes.lines().count(), 21);
    assert!(
        notes
            .lines()
            .last()
            .unwrap()
            .starts_with("more runtimes are infinite")
    );
}

#[test]
fn every_plot_marks_an_infinite_runtime() {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("own.csv"), "level,k\n0,2\n1,2\n2,2\n").unwrap();
    for (line, label) in [
        (
            "profile --n 3 --operator flip:2 --by budget --budget 9",
            "flip:2 (∞)",
        ),
        ("policy --n 3 --strengths 2", "best listed strength (∞)"),
        ("policy --n 3 --policy own.csv", "own.csv (∞)"),
    ] {
        let mut command = mutopt(&format!("{line} --lambda 1 --plot a.svg"));
        let notes = command.current_dir(&dir).output().unwrap().stderr;
        assert!(
            String::from_utf8(notes)
                .unwrap()
                .contains("runs stick at level")
        );
        let svg = fs::read_to_string(dir.path().join("a.svg")).unwrap();
        assert!(svg.contains(label), "{line}");
    }
}

#[test]
fn an_optimum_that_overflows_is_a_shortfall() {
    let line = "evaluate --problem jump:600 --n 1200 --start 600 --lambda 1 --operator optimal:sbm";
    let output = mutopt(line).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("no answer in 1 of 1 cells"));
}

#[test]
fn a_table_says_what_its_ratios_are() {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("own.csv"), "level,k\n0,1\n1,1\n2,1\n").unwrap();
    fs::write(
        dir.path().join("f.csv"),
        "ones,fitness\n0,0\n1,1\n2,2\n3,3\n",
    )
    .unwrap();
    let table = |flags: &str| {
        let line = format!("evaluate --n 3 --lambda 2 --ratio --format markdown {flags}");
        stdout(mutopt(&line).current_dir(&dir))
    };
    // 8.228 / 5.525, where the generations have a ratio of 1.60.
    assert!(table("--operator sbm --unit evaluations").contains("8.228 (1.49)"));
    assert!(table("--operator sbm --best-lambda").contains("optimum at the same"));
    assert!(table("--policy own.csv").contains("the best policy of its kind."));
    let labelled = table("--operator rls --fitness f.csv --label f.csv=$a_b$ --plot f.svg");
    assert!(labelled.contains(r"on \$a\_b\$"), "{labelled}");
    assert!(
        fs::read_to_string(dir.path().join("f.svg"))
            .unwrap()
            .contains("$a_b$")
    );
}

#[test]
fn a_table_for_a_paper_has_a_row_for_each_cell_and_the_best_in_bold() {
    let line = "evaluate --problem jump:2,onemax --n 3 --lambda 1 --operator rls,sbm";
    let table = stdout(&mut mutopt(&format!("{line} --format markdown")));
    let row = |start: &str| table.lines().find(|row| row.contains(start)).unwrap();
    assert!(
        row("jump:2").contains('∞') && row("jump:2").matches("**").count() == 2,
        "{table}"
    );
    assert!(row("onemax").contains("**3.5"), "{table}");
    let table = stdout(&mut mutopt(&format!(
        "{line} --format latex --unit evaluations"
    )));
    assert!(
        table.contains("\\begin{tabular}")
            && table.contains("evaluations")
            && table.contains("4.5"),
        "{table}"
    );
    assert!(stdout(&mut mutopt("solve --n 3 --lambda 1 --format markdown")).contains("3.5"));
    assert_fails(
        &mut mutopt("policy --n 3 --lambda 1 --format latex"),
        2,
        "invalid value",
    );
    let line = "evaluate --n 1..400 --lambda 1..400 --operator rls --format latex";
    assert_fails(&mut mutopt(line), 2, "past the limit of 100,000");
}

#[test]
fn a_label_stays_text_wherever_a_name_is_shown() {
    let dir = tempfile::tempdir().unwrap();
    let run = |line: &str| {
        let mut command = mutopt(line);
        stdout(
            command
                .current_dir(&dir)
                .args(["--label", "sbm==1 <b> & $x_1$ | 5%"]),
        )
    };
    let cells = "--n 8,9 --lambda 1 --operator sbm,rls";
    for command in ["evaluate", "profile --by target"] {
        let rows = run(&format!("{command} {cells} --format csv --plot p.svg"));
        assert_eq!(column(&rows, "operator")[0], "'=1 <b> & $x_1$ | 5%");
        let svg = fs::read_to_string(dir.path().join("p.svg")).unwrap();
        assert!(svg.contains("&lt;b&gt; &amp;") && !svg.contains("<b>") && !svg.contains("sbm"));
    }
    assert!(run("simulate --n 8 --lambda 1 --operator sbm --runs 2").contains("=1 <b>"));
    let latex = run(&format!("evaluate {cells} --format latex"));
    assert!(
        latex.contains("\\&") && latex.contains("5\\%") && !latex.contains("$x_1$"),
        "{latex}"
    );
    let markdown = run(&format!("evaluate {cells} --format markdown"));
    assert!(
        !markdown.contains("<b>") && !markdown.contains("$ | 5"),
        "{markdown}"
    );
    let line = format!("evaluate {cells} --label smb=x");
    assert_fails(&mut mutopt(&line), 2, "NAME is sbm or rls");
}

#[test]
fn a_plot_changes_no_row_and_is_refused_before_any_work_if_it_is_too_full() {
    let dir = tempfile::tempdir().unwrap();
    let in_dir = |line: &str| {
        let mut command = mutopt(line);
        command.current_dir(&dir);
        command
    };
    fs::write(dir.path().join("own.csv"), "level,k\n0,1\n1,1\n2,1\n3,1").unwrap();
    for (line, drawn, shown) in [
        ("solve --n 4..8 --lambda 1,n/2 --format csv", "", "/2"),
        (
            "evaluate --problem jump:2..5 --n 9 --lambda 1 --operator rls,sbm --ratio",
            "",
            "∞",
        ),
        (
            "policy --n 4 --lambda 2",
            "--policy own.csv --label own.csv=learned",
            "learned",
        ),
    ] {
        assert_eq!(
            stdout(&mut in_dir(&format!("{line} {drawn} --plot p.svg"))),
            stdout(&mut in_dir(line))
        );
        assert!(
            fs::read_to_string(dir.path().join("p.svg"))
                .unwrap()
                .contains(shown),
            "{line}"
        );
    }
    let line = "solve --problem jump:2..40 --n 1000..2000:10 --lambda 1..9 --plot full.svg";
    assert_fails(&mut in_dir(line), 2, "past the limit");
    assert_fails(
        &mut in_dir("policy --n 4 --lambda 2 --policy own.csv"),
        2,
        "--plot",
    );
    assert_fails(
        &mut in_dir("policy --n 5 --lambda 2 --policy own.csv --plot full.svg"),
        2,
        "level 4 is missing",
    );
    assert!(!dir.path().join("full.svg").exists());
}
