//! `--algorithm`, `--crossover` and `--adapt`.

use std::fs;
use std::process::Command;

use tempfile::{TempDir, tempdir};

use crate::{assert_fails, column, mutopt, numbers, stdout, text};

pub(crate) fn csv(line: &str) -> String {
    stdout(&mut mutopt(&format!("{line} --format csv")))
}

pub(crate) fn with_files(files: &[(&str, &str)]) -> TempDir {
    let dir = tempdir().unwrap();
    (files.iter()).for_each(|(name, text)| fs::write(dir.path().join(name), text).unwrap());
    dir
}

pub(crate) fn within(dir: &TempDir, line: &str) -> Command {
    let mut command = mutopt(line);
    command.current_dir(dir.path());
    command
}

/// The CSV and the notes of a command that must succeed.
pub(crate) fn with_notes(dir: &TempDir, line: &str) -> (String, String) {
    let output = within(dir, &format!("{line} --format csv"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", text(&output.stderr));
    (text(&output.stdout), text(&output.stderr))
}

#[track_caller]
pub(crate) fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| (a / b - 1.0).abs() < 1e-12;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_close),
        "{found:?} {expected:?}"
    );
}

#[test]
fn every_flag_reaches_the_engine() {
    let table = include_str!("../../core/tests/data/algorithms.csv");
    let flags = Vec::from_iter(table.lines().next().unwrap().split(',').take(8));
    for line in table.lines().skip(1).step_by(3) {
        let fields = Vec::from_iter(line.split(','));
        let given = flags.iter().zip(&fields).filter(|it| !it.1.is_empty());
        let printed = csv(&format!(
            "evaluate --stddev {}",
            String::from_iter(given.map(|(flag, it)| format!("--{flag} {it} ")))
        ));
        for (name, expected) in ["expectation", "stddev", "evaluations"]
            .iter()
            .zip(&fields[8..])
        {
            assert_close(&numbers(&printed, name), &[expected.parse().unwrap()]);
        }
    }
}

#[test]
fn rows_come_by_problem_and_algorithm_each_with_its_own_operator() {
    let printed = csv(
        "evaluate --problem trap,cliff:2..4:2:3 --algorithm ollga,metropolis:2..3,ollga --n 8 --lambda 2",
    );
    assert!(printed.starts_with("problem,algorithm,n,lambda,operator,expectation,evaluations\n"));
    assert_eq!(
        column(&printed, "problem")[2..7],
        ["trap", "cliff:2:3", "cliff:2:3", "cliff:2:3", "cliff:4:3"]
    );
    assert_eq!(
        column(&printed, "algorithm")[..4],
        ["ollga", "metropolis:2", "metropolis:3", "ollga"]
    );
    assert_eq!(column(&printed, "operator")[..2], ["sbm:lambda/n", "sbm"]);
    let alone =
        csv("evaluate --problem trap --algorithm metropolis:3 --n 8 --lambda 2 --operator sbm");
    assert!(alone.starts_with("n,lambda,"));
    assert_eq!(
        column(&printed, "expectation")[2],
        column(&alone, "expectation")[0]
    );
    assert_eq!(
        csv("evaluate --n 8 --lambda 2"),
        csv("evaluate --n 8 --lambda 2 --algorithm plus --operator sbm")
    );
}

#[test]
fn a_table_and_a_plot_have_a_column_and_a_line_for_each_algorithm_and_operator() {
    let dir = with_files(&[]);
    let line = "evaluate --algorithm comma,ollga-mod --n 6,9 --lambda 3 --adapt lambda:2:1 --unit evaluations";
    let table = |more: &str| {
        stdout(&mut within(
            &dir,
            &format!("{line} --format markdown {more}"),
        ))
    };
    let own = table("--label comma=(1,λ) --plot own.svg");
    assert!(
        own.contains("Expected evaluations under lambda:2:1") && own.contains("(1,λ) |"),
        "{own}"
    );
    let evaluations = numbers(&csv(line), "evaluations")[3];
    assert!(own.contains(&format!("{evaluations:.2}")), "{own}");
    assert!(
        fs::read_to_string(dir.path().join("own.svg"))
            .unwrap()
            .contains("ollga-mod")
    );
    let both = table("--operator rls,sbm");
    assert!(
        ["comma, rls", "comma, sbm", "ollga-mod, rls"]
            .iter()
            .all(|it| both.contains(it)),
        "{both}"
    );
    let lone = stdout(&mut mutopt(
        "evaluate --algorithm ollga --crossover take:1 --n 6,9 --lambda 3 --format markdown",
    ));
    assert!(
        lone.contains("of ollga with take:1") && lone.contains("sbm:lambda/n"),
        "{lone}"
    );
    stdout(&mut within(
        &dir,
        "profile --algorithm plus,comma --n 9 --lambda 3 --by target --plot curves.svg",
    ));
    assert!(
        fs::read_to_string(dir.path().join("curves.svg"))
            .unwrap()
            .contains("sbm, comma")
    );
}

#[test]
fn evaluations_count_both_phases_and_the_fewest_pick_lambda() {
    let ga = "--algorithm ollga --n 12 --lambda 3";
    let in_generations = csv(&format!("evaluate {ga} --budget 10 --quantile 0.5"));
    let in_evaluations = csv(&format!(
        "evaluate {ga} --budget 66 --quantile 0.5 --unit evaluations"
    ));
    assert_eq!(
        column(&in_generations, "success"),
        column(&in_evaluations, "success")
    );
    assert_eq!(
        1.0 + 6.0 * numbers(&in_generations, "quantile_0.5")[0],
        numbers(&in_evaluations, "quantile_0.5")[0]
    );

    let line = "--algorithm ollga-mod --problem jump:3 --n 12";
    let all = numbers(
        &csv(&format!("evaluate {line} --lambda 1..9")),
        "evaluations",
    );
    let best = csv(&format!("evaluate {line} --lambda 1..9 --best-lambda"));
    assert_eq!(
        numbers(&best, "evaluations"),
        [all.iter().copied().fold(f64::MAX, f64::min)]
    );
    let curve = csv(&format!(
        "profile {line} --lambda 4 --by target --unit evaluations"
    ));
    assert_eq!(numbers(&curve, "evaluations").last(), Some(&all[3]));
    assert!(!csv(&format!("profile {line} --lambda 4 --by target")).contains("evaluations"));
}

#[test]
fn the_optimum_is_the_algorithms_own_and_counts_evaluations_where_their_number_varies() {
    for (algorithm, unit) in [("comma", "expectation"), ("ollga-mod", "evaluations")] {
        let flags = format!("--algorithm {algorithm} --problem cliff:3 --n 10 --lambda 3");
        let solved = csv(&format!("solve {flags}"));
        assert_eq!(solved.contains("evaluations"), unit == "evaluations");
        let printed = csv(&format!(
            "evaluate {flags} --operator sbm,optimal:sbm,optimal --regret --ratio"
        ));
        let (own, ratios) = (numbers(&printed, unit), numbers(&printed, "ratio"));
        assert_eq!(numbers(&printed, "optimum"), [numbers(&solved, unit)[0]; 3]);
        assert_eq!(
            (ratios[0], numbers(&printed, "regret")[0]),
            (own[0] / own[2], own[0] - own[2])
        );
        assert!(ratios[0] > ratios[1] && ratios[1] > ratios[2] && ratios[2] == 1.0);
    }
    let flags = "--algorithm metropolis:4 --problem plateau:3 --n 10 --lambda 2";
    let dir = with_files(&[("best.csv", &csv(&format!("policy {flags} --strengths 1,2")))]);
    let printed = with_notes(
        &dir,
        &format!("evaluate {flags} --policy best.csv --strengths 1,2"),
    )
    .0;
    assert_eq!(numbers(&printed, "ratio"), [1.0]);
}

#[test]
fn files_give_a_crossover_for_each_cell_and_rows_for_each_algorithm() {
    let dir = with_files(&[
        ("counts.csv", "lambda,k,probability\n2,1,1\n3,99,1\n"),
        ("each.csv", "algorithm,k,probability\nplus,1,1\nComma,3,1\n"),
        ("one.csv", "algorithm,k,probability\ncomma,1,1\n"),
        (
            "foreign.csv",
            "algorithm,k,probability\nDQN,1,0.5\nPPO,2,0.5\n",
        ),
    ]);
    let ga = "evaluate --algorithm ollga --n 9";
    let named = [(2, 1), (3, 9)].map(|(lambda, count)| {
        column(
            &csv(&format!("{ga} --lambda {lambda} --crossover take:{count}")),
            "expectation",
        )
        .concat()
    });
    let printed = with_notes(
        &dir,
        &format!("{ga} --lambda 2,3 --crossover-distribution counts.csv"),
    )
    .0;
    assert_eq!(column(&printed, "expectation"), named);

    let line = "evaluate --n 9 --lambda 2 --algorithm";
    let (printed, notes) = with_notes(&dir, &format!("{line} plus,comma --distribution each.csv"));
    let named = column(
        &csv(&format!("{line} plus,comma --operator rls,flip:3")),
        "expectation",
    );
    assert_eq!(
        (column(&printed, "expectation"), &*notes),
        (vec![named[0].clone(), named[3].clone()], "")
    );
    assert_fails(
        &mut within(&dir, &format!("{line} strict --distribution each.csv")),
        2,
        "such as plus and comma",
    );
    assert!(
        with_notes(&dir, &format!("{line} plus --distribution one.csv"))
            .1
            .contains("those for comma were used")
    );
    assert_eq!(
        with_notes(&dir, &format!("{line} plus --distribution foreign.csv")).1,
        ""
    );
}

#[test]
fn a_policy_may_set_lambda() {
    let rows = |row: &str| String::from_iter((0..6).map(|level| format!("{level},{row}\n")));
    let dir = with_files(&[
        ("alone.csv", &format!("level,level_lambda\n{}", rows("3"))),
        (
            "with.csv",
            &format!("level,k,level_lambda\n{}", rows("1,2.5")),
        ),
        ("low.csv", &format!("level,level_lambda\n{}", rows("0.5"))),
        ("high.csv", &format!("level,level_lambda\n{}", rows("7"))),
        ("misnamed.csv", &format!("level,lambda\n{}", rows("3"))),
    ]);
    for (algorithm, file, operator) in [
        ("ollga-mod", "alone", "sbm-resample:3/n"),
        ("plus", "with", "rls"),
    ] {
        let line = format!("evaluate --algorithm {algorithm} --n 6");
        let printed = with_notes(&dir, &format!("{line} --lambda 1 --policy {file}.csv")).0;
        let fixed = csv(&format!("{line} --lambda 3 --operator {operator}"));
        assert_close(
            &numbers(&printed, "evaluations"),
            &numbers(&fixed, "evaluations"),
        );
    }
    for (flags, cause) in [
        ("low.csv", "line 2: λ = 0.5 is out of range"),
        ("high.csv", "line 2: sbm:lambda/n needs n of at least 7"),
        ("misnamed.csv", "a column level_lambda"),
        (
            "alone.csv --unit evaluations --budget 9",
            "a policy that sets λ the cost of a generation varies",
        ),
        ("alone.csv --adapt lambda:2:1", "both control the run"),
    ] {
        let line = format!("evaluate --algorithm ollga --n 6 --lambda 3 --policy {flags}");
        assert_fails(&mut within(&dir, &line), 2, cause);
    }
}

#[test]
fn a_simulation_counts_evaluations_and_runs_where_nothing_is_exact() {
    let dir = with_files(&[]);
    let line = "simulate --algorithm ollga-mod --adapt lambda:1.5:4 --n 30 --lambda 30 --runs 400 --ioh runs";
    let printed = with_notes(&dir, line).0;
    let [mean, error, exact] = [
        "mean_evaluations",
        "standard_error_evaluations",
        "evaluations",
    ]
    .map(|it| numbers(&printed, it)[0]);
    assert!(
        (mean - exact).abs() < 4.0 * error && error < 0.03 * exact,
        "{printed}"
    );
    let folder = fs::read_dir(dir.path().join("runs"))
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .path();
    let index = fs::read_to_string(folder.join("IOHprofiler_f1_OneMax.json")).unwrap();
    let index: serde_json::Value = serde_json::from_str(&index).unwrap();
    let name = index["algorithm"]["name"].as_str().unwrap();
    assert!(
        name.starts_with("modified (1+(lambda,lambda)) GA") && name.contains("lambda:1.5:4"),
        "{name}"
    );
    let runs = index["scenarios"][0]["runs"].as_array().unwrap();
    assert_eq!(
        runs.iter()
            .map(|run| run["evals"].as_f64().unwrap())
            .sum::<f64>()
            / 400.0,
        mean
    );
    // Another rule is another algorithm, so the same seed is no repeat.
    with_notes(&dir, &line.replace("1.5:4", "2:1"));

    let printed =
        csv("simulate --problem leadingones --algorithm comma --n 8 --lambda 8 --runs 50");
    assert!(column(&printed, "expectation") == [""] && numbers(&printed, "mean")[0] > 1.0);
}

#[test]
fn an_infinite_runtime_names_its_algorithm() {
    let line =
        "evaluate --problem plateau:3 --algorithm plus,strict --operator rls --n 9 --lambda 1";
    let (printed, notes) = with_notes(&with_files(&[]), line);
    assert_eq!(column(&printed, "evaluations")[1], "inf");
    assert!(
        notes.contains("rls with strict has an infinite runtime") && notes.contains("level 6"),
        "{notes}"
    );
}

#[test]
fn what_cannot_be_computed_is_refused_at_once_or_left_out_of_a_sweep() {
    for (line, cause) in [
        (
            "evaluate --problem leadingones --algorithm comma",
            "use plus or strict, or simulate it",
        ),
        (
            "evaluate --crossover take:1",
            "give --algorithm ollga or ollga-mod",
        ),
        (
            "evaluate --adapt rate:2:1 --operator rls",
            "use the operator sbm",
        ),
        ("evaluate --adapt rate:2:1 --ratio", "no static optimum"),
        (
            "evaluate --algorithm ollga-mod --unit evaluations --quantile 0.5",
            "with ollga-mod the cost",
        ),
        (
            "profile --adapt lambda-pow:2 --unit evaluations --by budget",
            "with lambda-pow:2 the cost",
        ),
        (
            "evaluate --algorithm comma --adapt lambda:1.001:9",
            "that a run can go back and forth between",
        ),
        ("policy --adapt lambda:2:1", "both control the run"),
        (
            "policy --algorithm comma --control distribution",
            "choose a strength or a rate",
        ),
        (
            "simulate --algorithm plus,comma",
            "one value for --algorithm",
        ),
        (
            "simulate --algorithm comma --operator flip:2",
            "might never end",
        ),
        ("run --out never --algorithm comma", "needs a command"),
        ("run --out never --adapt lambda:2:1", "needs a command"),
    ] {
        assert_fails(
            &mut within(&with_files(&[]), &format!("{line} --n 9 --lambda 4")),
            2,
            cause,
        );
    }
    assert_fails(
        &mut mutopt("evaluate --algorithm comma --n 2001 --lambda 4"),
        2,
        "limit of 2,000 for comma",
    );
    let line = "evaluate --problem onemax,leadingones --algorithm strict,ollga --n 9 --lambda 4";
    let (printed, notes) = with_notes(&with_files(&[]), line);
    assert_eq!(column(&printed, "algorithm"), ["strict", "ollga", "strict"]);
    assert!(notes.contains("left out 1 combination"), "{notes}");
}

#[test]
fn the_table_of_several_algorithms_or_of_problems_alike_reads_back() {
    let dir = tempdir().unwrap();
    for (grid, format) in [
        ("--n 8 --algorithm plus,comma,ollga-mod", "table"),
        (
            "--n 24 --problem cliff:22,cliff:2:2,cliff:2:1,cliff:2:-1",
            "csv",
        ),
    ] {
        let line = format!("solve {grid} --lambda 4");
        fs::write(
            dir.path().join("saved"),
            stdout(mutopt(&format!("{line} --format {format}")).env("MUTOPT_LOG", "error")),
        )
        .unwrap();
        let line = format!("evaluate {grid} --lambda 4 --distribution saved --ratio");
        let ratios = numbers(&with_notes(&dir, &line).0, "ratio");
        assert!(
            ratios.len() >= 3 && ratios.iter().all(|it| (it - 1.0).abs() < 1e-9),
            "{ratios:?}"
        );
    }
}

#[test]
fn slips_and_limits_are_named() {
    let dir = with_files(&[("own.csv", "level,k,lambda\n0,1,1\n1,1,2\n")]);
    let notes = with_notes(
        &dir,
        "evaluate --n 20 --lambda 4 --problem hurdle:3 --target=-2.333333333",
    )
    .1;
    assert!(notes.contains("falls just short of the target"), "{notes}");
    for (line, cause) in [
        (
            "evaluate --n 2 --lambda 1 --policy own.csv",
            "level_lambda sets a level's λ",
        ),
        (
            "evaluate --n 100,1000 --lambda n --algorithm comma --adapt lambda:1.5:1",
            "past the limit of 20,000",
        ),
        (
            "evaluate --n 9 --lambda 1 --algorithm mahh:0.1..0.5:0.1",
            "of whole numbers",
        ),
        (
            "evaluate --n 9 --lambda 99 --algorithm ollga",
            "such as --lambda n",
        ),
        (
            "simulate --n 9 --lambda 2^40 --algorithm comma --problem leadingones",
            "less than λ",
        ),
    ] {
        assert_fails(&mut within(&dir, line), 2, cause);
    }
}
