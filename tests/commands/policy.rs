use std::fs;

use serde_json::json;

use crate::{assert_fails, column, mutopt, numbers, stdout, text};

/// Runtimes of the best policies, each with its source.
const REFERENCE: &str = include_str!("fixtures/policies.csv");

fn csv_of(flags: &str) -> String {
    stdout(&mut mutopt(&format!("policy {flags} --format csv")))
}

fn plot_of(flags: &str) -> String {
    let dir = tempfile::tempdir().unwrap();
    let mut command = mutopt(&format!("policy {flags}"));
    let table = stdout(command.current_dir(&dir));
    assert_eq!(stdout(command.args(["--plot", "p.svg"])), table);
    let svg = fs::read_to_string(dir.path().join("p.svg")).unwrap();
    assert!(svg.starts_with("<svg "), "{flags}");
    assert!(!svg.contains("NaN") && !svg.contains("inf"), "{flags}");
    svg
}

#[test]
fn every_control_meets_the_reference_values() {
    for record in csv::Reader::from_reader(REFERENCE.as_bytes()).records() {
        let record = record.unwrap();
        let [problem, n, lambda, control, strengths, greedy, expected] =
            std::array::from_fn(|index| &record[index]);
        let mut flags =
            format!("--problem {problem} --n {n} --lambda {lambda} --control {control}");
        if !strengths.is_empty() {
            flags += &format!(" --strengths {}", strengths.replace(' ', ","));
        }
        if greedy == "true" {
            flags += " --greedy";
        }
        let found = numbers(&csv_of(&flags), "expectation")[0];
        let excess = found / expected.parse::<f64>().unwrap() - 1.0;
        assert!(excess.abs() < 1e-9, "{flags}: {found}, not {expected}");
    }
}

#[test]
fn strengths_have_a_row_for_each_level_from_the_start_to_the_target() {
    let line = "policy --problem leadingones --n 4 --lambda 1 --start 2 --target 3 --format json";
    let rows: serde_json::Value = serde_json::from_str(&stdout(&mut mutopt(line))).unwrap();
    let row = json!({"n": 4, "lambda": 1, "expectation": 4.0, "level": 2, "remaining": 4.0,
                     "k": 1, "probability": 1.0});
    assert_eq!(rows, json!([row]));
    let csv = csv_of("--n 10 --lambda 8 --start 3 --target 7");
    assert!(csv.starts_with("n,lambda,expectation,level,remaining,k,probability\n"));
    assert_eq!(column(&csv, "level"), ["3", "4", "5", "6"]);
    assert_eq!(
        numbers(&csv, "remaining")[0],
        numbers(&csv, "expectation")[0]
    );
}

#[test]
fn the_best_rate_on_leadingones_is_the_known_one_unless_it_is_below_the_least() {
    for (flag, least) in [
        ("", 0.0),
        ("--min-rate 2/n", 0.2),
        ("--min-rate 30/n^2", 0.3),
    ] {
        let csv = csv_of(&format!(
            "--problem leadingones --n 10 --lambda 1 --control sbm {flag}"
        ));
        assert!(csv.starts_with("n,lambda,expectation,level,remaining,rate,operator\n"));
        let (rates, names) = (numbers(&csv, "rate"), column(&csv, "operator"));
        assert_eq!(rates.len(), 10);
        for (level, (rate, name)) in rates.into_iter().zip(names).enumerate() {
            let best = (1.0 / (level + 1) as f64).max(least);
            assert!((rate - best).abs() < 1e-6, "{csv}");
            assert_eq!(name.strip_prefix("sbm:").unwrap().parse(), Ok(rate));
        }
    }
}

#[test]
fn the_csv_is_a_policy_file_with_the_runtime_that_it_states() {
    let dir = tempfile::tempdir().unwrap();
    let cell = "--n 12 --lambda 4 --start 3";
    for control in [
        "strength",
        "distribution",
        "sbm",
        "sbm-shift",
        "sbm-resample",
    ] {
        let csv = csv_of(&format!("{cell} --control {control}"));
        fs::write(dir.path().join("p.csv"), &csv).unwrap();
        let mut command = mutopt(&format!("evaluate {cell} --policy p.csv --format csv"));
        let evaluated = stdout(command.current_dir(&dir));
        let [stated, found] = [csv, evaluated].map(|csv| numbers(&csv, "expectation")[0]);
        assert_eq!(stated, found, "{control}");
    }
}

#[test]
fn a_grid_is_its_cells_in_order_at_any_thread_count() {
    let cells = [
        "9 --lambda 1",
        "9 --lambda 64",
        "12 --lambda 1",
        "12 --lambda 64",
    ];
    let rows = cells.map(|cell| csv_of(&format!("--control distribution --n {cell}")));
    let rows = rows.iter().flat_map(|csv| csv.lines().skip(1));
    for threads in [1, 3] {
        let flags = format!("--control distribution --n 9,12 --lambda 1,64 --threads {threads}");
        assert!(csv_of(&flags).lines().skip(1).eq(rows.clone()));
    }
}

#[test]
fn the_table_folds_levels_with_the_same_choice() {
    let line = "policy --problem leadingones --n 10 --lambda 1 --strengths 1,10";
    let expected = "\
leadingones, n = 10, λ = 1: 45.5 generations expected
the best listed strength at each level
  level  remaining   k
  0             46  10
  1..9          50   1
remaining is from the first level of a range
";
    assert_eq!(stdout(&mut mutopt(line)), expected);
}

#[test]
fn the_table_says_where_distributions_are_proven_optimal() {
    let table = |flags| {
        let line = format!("policy --n 30 --lambda 50 --control distribution {flags}");
        stdout(&mut mutopt(&line))
    };
    assert!(table("--start 20").contains("\nproven optimal at every level\n"));
    assert!(table("").contains("..29; elsewhere the best found\n"));
    assert!(!table("--greedy").contains("optimal"));
}

#[test]
fn a_list_that_gets_stuck_gives_inf_and_a_start_at_the_target_nothing_to_choose() {
    let csv = csv_of("--n 6 --lambda 1 --strengths 2");
    assert_eq!(column(&csv, "expectation"), ["inf"; 6]);
    assert_eq!(column(&csv, "remaining")[5], "inf");
    let table = stdout(&mut mutopt("policy --n 6 --lambda 1 --strengths 2"));
    assert_eq!(table.matches(" inf ").count(), 4, "{table}");

    let line = "policy --n 6 --lambda 1 --start n";
    assert!(stdout(&mut mutopt(line)).contains("λ = 1: 0 generations expected\nthe start meets"));
    let output = mutopt(line).args(["--format", "json"]).output().unwrap();
    assert_eq!(text(&output.stdout), "[]\n");
    assert!(text(&output.stderr).contains("the start meets the target"));
}

#[test]
fn a_plot_has_a_panel_for_each_cell_and_explains_its_colours() {
    let svg = plot_of("--n 12,40 --lambda 1,8 --control sbm-shift");
    assert_eq!(svg.matches("<title>best sbm-shift rate</title>").count(), 4);
    assert_eq!(svg.matches(">Mutation rate<").count(), 4);
    assert!(!svg.contains("would gain"));

    assert!(plot_of("--n 30 --lambda 1 --greedy").contains("would gain"));
    let svg = plot_of("--n 30 --lambda 1 --strengths 1,17");
    assert!(svg.contains(">17<") && svg.contains("may never end") && !svg.contains("would gain"));
}

#[test]
fn a_policy_that_gets_stuck_is_not_drawn_as_losing_nothing() {
    assert!(plot_of("--n 6 --lambda 1 --strengths 2").contains("may never end"));
    assert!(!plot_of("--n 6 --lambda 1 --strengths 1").contains("may never end"));
}

#[test]
fn the_choice_of_a_single_level_has_its_dot_among_many() {
    // Near the optimum, only the levels at the edge of the gap choose 3, and the shading skips them.
    let svg = plot_of("--n 600 --lambda 1 --problem jump:3 --strengths 1,3");
    let (_, dots) = svg
        .split_once("<title>best listed strength</title>")
        .unwrap();
    let (dots, _) = dots.split_once("</g>").unwrap();
    let is_upper_right = |dot: &str| {
        let (x, y) = dot.split_once('a').unwrap().0.split_once(' ').unwrap();
        x.parse::<f64>().unwrap() > 330.0 && y.parse::<f64>().unwrap() < 134.0
    };
    assert!(dots.split('M').skip(1).any(is_upper_right));
}

#[test]
fn awkward_policies_are_plotted() {
    for flags in [
        "--n 1,2 --lambda 1 --control sbm",
        "--n 1,2 --lambda 2^40 --control distribution",
        "--n 5 --lambda 1 --control sbm-resample --min-rate 1",
        "--n 5 --lambda 1 --control sbm-shift --min-rate 1e-300",
        "--n 5 --lambda 1 --start n",
        "--n 6 --lambda 1 --strengths 2",
        "--n 12 --lambda 4 --problem jump:3 --start 8",
    ] {
        plot_of(flags);
    }
}

#[test]
fn bad_input_is_refused_before_any_work() {
    let dir = tempfile::tempdir().unwrap();
    for (flags, cause) in [
        ("--n 5,100001", "100,000"),
        ("--n 9 --problem plateau:3 --control distribution", "level"),
        ("--n 5 --control fast", "sbm-resample"),
        ("--n 5 --control sbm --strengths 1", "--control strength"),
        (
            "--n 5 --control distribution --strengths 1",
            "--control strength",
        ),
        ("--n 5 --strengths 0", "k goes from 1 to n"),
        ("--n 5,6 --strengths 1,7", "n = 5"),
        ("--n 5 --min-rate 1/n", "--min-rate needs --control sbm"),
        ("--n 5 --control sbm --min-rate -1", "from 1e-300 to 1"),
        (
            "--n 2 --control sbm --min-rate 3/n",
            "3/n is more than 1 at n = 2",
        ),
        ("--n 5 --plot p.png", "end its name with .svg"),
        ("--n 5 --plot missing/p.svg", "cannot write the plot"),
        ("--n 1..13 --plot p.svg", "13 cells"),
    ] {
        let line = format!("policy --lambda 1 --format csv {flags}");
        assert_fails(mutopt(&line).current_dir(&dir), 2, cause);
    }
    assert_eq!(fs::read_dir(&dir).unwrap().count(), 0);
}
