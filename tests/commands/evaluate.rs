use std::fs;

use serde_json::json;

use crate::{assert_fails, column, mutopt, numbers, stdout, text};

#[test]
fn rows_come_by_cell_then_in_the_order_asked() {
    let csv = stdout(&mut mutopt(
        "evaluate --n 2,1,2 --lambda 4 --operator flip:0 --operator rls --format csv",
    ));
    let lines: Vec<&str> = csv.lines().collect();
    let expected = [
        "n,lambda,operator,expectation,evaluations",
        "1,4,flip:0,inf,inf",
        "1,4,rls,0.5,3",
        "2,4,flip:0,inf,inf",
    ];
    assert_eq!(lines[..4], expected);
    assert_eq!(lines.len(), 5);
}

#[test]
fn json_holds_numbers_and_a_string_for_infinity() {
    let line = "evaluate --n 1 --lambda 1 --operator rls,flip:0 --regret --format json";
    let rows: serde_json::Value = serde_json::from_str(&stdout(&mut mutopt(line))).unwrap();
    let row = |operator, expectation, evaluations, regret| {
        json!({"n": 1, "lambda": 1, "operator": operator, "expectation": expectation,
               "evaluations": evaluations, "optimum": 0.5, "regret": regret})
    };
    let finite = row("rls", json!(0.5), json!(1.5), json!(0.0));
    let infinite = row("flip:0", json!("inf"), json!("inf"), json!("inf"));
    assert_eq!(rows, json!([finite, infinite]));
}

#[test]
fn only_parameter_control_has_a_negative_regret() {
    let line =
        "evaluate --n 100 --lambda 32 --operator fast:1.5,dynamic-flip --regret --format csv";
    let csv = stdout(&mut mutopt(line));
    assert!(csv.starts_with("n,lambda,operator,expectation,evaluations,optimum,regret\n"));
    let [expectation, optimum, regret] =
        ["expectation", "optimum", "regret"].map(|name| numbers(&csv, name));
    assert_eq!(format!("{:.2}", optimum[0]), "43.36");
    assert_eq!(regret[0], expectation[0] - optimum[0]);
    assert!(regret[0] > 0.0 && regret[1] < 0.0, "{csv}");
}

#[test]
fn one_bit_flips_at_the_largest_n_take_the_coupon_collectors_time() {
    let csv = stdout(&mut mutopt(
        "evaluate --n 10000 --lambda 1 --operator rls,sbm --format csv",
    ));
    let runtimes = numbers(&csv, "expectation");
    // The mean of n·H(d) over the start d is n·H(n/2) − 1/2 + o(1).
    let harmonic: f64 = (1..=5000).map(|i| 1.0 / f64::from(i)).sum();
    assert!((runtimes[0] - (1e4 * harmonic - 0.5)).abs() < 1e-3, "{csv}");
    assert!(
        (2.0..std::f64::consts::E).contains(&(runtimes[1] / runtimes[0])),
        "{csv}"
    );
}

#[test]
fn a_spreadsheets_file_equals_the_operator_that_it_spells_out() {
    let dir = tempfile::tempdir().unwrap();
    let sheet = "\u{feff}My weights\r\nK;Probability\r\n1;1,5\r\n2;1,5\r\n3;0,5\r\n;\r\n";
    let bytes: Vec<u8> = sheet.encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(dir.path().join("=w.csv"), bytes).unwrap();
    let mut command =
        mutopt("evaluate --n 3 --lambda 2,8 --operator uniform --distribution =w.csv --format csv");
    let output = command.current_dir(&dir).output().unwrap();

    let csv = text(&output.stdout);
    assert_eq!(
        column(&csv, "operator"),
        ["uniform", "'=w.csv", "uniform", "'=w.csv"]
    );
    for pair in numbers(&csv, "expectation").chunks(2) {
        assert!((pair[0] / pair[1] - 1.0).abs() < 1e-14, "{csv}");
    }
    let warning = "warning: =w.csv: the weights sum to 3.5, not 1, so they were normalised\n";
    assert_eq!(text(&output.stderr).matches(warning).count(), 1);
}

#[test]
fn the_header_of_pandas_is_no_row_and_the_user_hears_so_once() {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("w.csv"), "0,1\n1.0,1.0\n").unwrap();
    let mut command =
        mutopt("evaluate --n 10 --lambda 1,2 --operator rls --distribution w.csv --format csv");
    let output = command.current_dir(&dir).output().unwrap();

    let runtimes = numbers(&text(&output.stdout), "expectation");
    assert_eq!((runtimes[1], runtimes[3]), (runtimes[0], runtimes[2]));
    let warning = "warning: w.csv: the first line, 0 and 1, was read as the header";
    assert_eq!(text(&output.stderr).matches(warning).count(), 1);
}

#[test]
fn bad_input_is_refused_before_any_row() {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("w.csv"), "k,probability\n1,0.5\n120,0.5\n").unwrap();
    fs::write(dir.path().join("cell.csv"), "n,k,probability\n100,1,1\n").unwrap();
    fs::File::create(dir.path().join("big.csv"))
        .unwrap()
        .set_len(65 << 20)
        .unwrap();
    for (arguments, cause) in [
        ("--operator sbmm", "choose from rls"),
        (
            "--operator flip:201",
            "needs n of at least 201, not n = 100",
        ),
        (
            "--distribution w.csv",
            "w.csv, line 3: k = 120 is more than n = 100",
        ),
        ("--distribution cell.csv", "no rows for n = 200"),
        (
            "--distribution none.csv",
            "cannot read none.csv: there is no such file",
        ),
        ("--distribution .", "cannot read .: it is a folder"),
        ("--distribution big.csv", "64 MiB"),
    ] {
        let mut command = mutopt(&format!(
            "evaluate --n 100,200 --lambda 1 --format csv {arguments}"
        ));
        assert_fails(command.current_dir(&dir), 2, cause);
    }
}

#[test]
fn the_spread_has_its_columns_after_the_others() {
    let csv = stdout(&mut mutopt(
        "evaluate --problem jump:7 --n 40 --lambda 1 --operator sbm,rls --format csv \
         --quantile 0.5 --stddev --budget 10^11 --quantile 1e-7,0.5",
    ));
    let header =
        "n,lambda,operator,expectation,evaluations,stddev,success,quantile_0.5,quantile_1e-7\n";
    assert!(csv.starts_with(header), "{csv}");
    // By a chain in 80-digit decimals.
    assert!(
        (numbers(&csv, "success")[0] / 0.2325537679130381 - 1.0).abs() < 1e-12,
        "{csv}"
    );
    assert_eq!(column(&csv, "quantile_0.5"), ["261874422396", "inf"]);
    assert_eq!(column(&csv, "quantile_1e-7"), ["37853", "inf"]);
    assert_eq!(column(&csv, "stddev")[1], "inf");
}

#[test]
fn regret_follows_the_question() {
    let regrets = |question: &str| {
        let line = "evaluate --n 20 --lambda 8 --operator flip:3,rls --regret --format csv";
        numbers(
            &stdout(&mut mutopt(&format!("{line} {question}"))),
            "regret",
        )
    };
    // At the edge of the gap, only three flips help.
    let at_gap = regrets("--problem jump:3 --start n-3");
    assert!(
        at_gap[0].abs() < 1e-9 && at_gap[1] == f64::INFINITY,
        "{at_gap:?}"
    );
    assert_eq!(regrets("--start 15 --target 12"), [0.0, 0.0]);
}

#[test]
fn what_cannot_be_answered_is_refused_before_any_row() {
    for (flags, cause) in [
        ("--n 5,10001 --budget 5", "limit of 10,000"),
        ("--n 5,10001 --quantile 0.5", "limit of 10,000"),
        ("--n 5 --budget 2.5", "whole number of generations"),
        ("--n 5 --budget -1", "whole number of generations"),
        ("--n 5 --quantile 50", "from 0 to 1"),
        ("--n 5 --quantile nan", "from 0 to 1"),
        (
            "--n 9 --problem plateau:3 --operator dynamic-flip",
            "dynamic-flip: the fitness does not tell",
        ),
        ("--n 5,100000 --start 0 --regret", "limit for optimising"),
    ] {
        let line = format!("evaluate --lambda 1 --operator rls --format csv {flags}");
        assert_fails(&mut mutopt(&line), 2, cause);
    }
}

#[test]
fn regret_says_when_its_optimum_is_in_doubt() {
    let line = "evaluate --problem ruggedness:1 --n 8 --lambda 8 --operator rls --regret";
    let output = mutopt(line).output().unwrap();
    let warnings = text(&output.stderr);
    assert!(output.status.success(), "{warnings}");
    assert!(warnings.contains("starts disagreed"), "{warnings}");
}
