use std::fs::{self, File};

use crate::{assert_fails, column, mutopt, numbers, stdout, text};

#[test]
fn the_csv_evaluates_to_the_very_runtimes_that_it_states() {
    let grid = "--n 1,3,11,50 --lambda 1,7,2^10 --format csv";
    let solved = stdout(&mut mutopt(&format!("solve {grid}")));
    assert!(solved.starts_with("n,lambda,expectation,kkt_gap,flat,k,probability\n"));
    assert!(numbers(&solved, "kkt_gap").iter().all(|&gap| gap < 1e-10));
    assert!(numbers(&solved, "probability").iter().all(|&p| p > 0.0));

    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, &solved).unwrap();
    let mut evaluate = mutopt(&format!("evaluate {grid} --distribution -"));
    let evaluated = stdout(evaluate.stdin(File::open(&file).unwrap()));
    let runtimes = |csv: &str| {
        let mut cells: Vec<_> = column(csv, "lambda")
            .into_iter()
            .zip(column(csv, "expectation"))
            .collect();
        cells.dedup();
        cells
    };
    assert_eq!(runtimes(&solved).len(), 12);
    assert_eq!(runtimes(&solved), runtimes(&evaluated));
}

#[test]
fn the_thread_count_changes_no_digit() {
    let solve = |threads| {
        stdout(&mut mutopt(&format!(
            "solve --n 40,1000 --lambda 8,16 --format json --threads {threads}"
        )))
    };
    assert_eq!(solve(1), solve(3));
}

#[test]
fn the_table_has_a_bar_for_each_strength_and_says_when_it_is_flat() {
    let table = stdout(&mut mutopt("solve --n 3 --lambda 1,1024"));
    let (sharp, flat) = table.split_once("\n\n").unwrap();
    assert!(
        sharp.starts_with("n = 3, λ = 1: 3.5 generations expected\n"),
        "{table}"
    );
    assert!(
        sharp.contains("optimal to first order") && !sharp.contains("flat"),
        "{table}"
    );
    assert!(
        flat.contains("flat: other distributions are as good"),
        "{table}"
    );
    let bars = |chart: &str| chart.lines().filter(|line| line.contains('█')).count();
    assert_eq!((bars(sharp), bars(flat)), (1, 3), "{table}");
}

#[test]
fn the_best_of_a_family_is_an_operator_with_the_very_runtime_that_is_stated() {
    for (family, question) in [
        ("sbm", ""),
        ("sbm-shift", ""),
        ("sbm-resample", "--problem leadingones --target n-2"),
        ("pow", "--problem jump:9"),
        ("fast", "--problem plateau:3"),
        ("FAST-HALF", "--start 2"),
    ] {
        let flags = format!("--n 12 {question} --format csv");
        let command = format!("solve --family {family} --lambda 1,40 {flags}");
        let solved = stdout(&mut mutopt(&command));
        assert!(solved.starts_with("n,lambda,expectation,parameter,operator\n"));
        let [operators, runtimes] = ["operator", "expectation"].map(|name| column(&solved, name));
        for (row, lambda) in [1, 40].into_iter().enumerate() {
            let operator = &operators[row];
            let command = format!("evaluate --operator {operator} --lambda {lambda} {flags}");
            let evaluated = stdout(&mut mutopt(&command));
            assert_eq!(column(&evaluated, "expectation"), [runtimes[row].as_str()]);
        }
    }
}

#[test]
fn an_exponent_without_bound_is_infinite_and_named_by_its_limit() {
    let solved = stdout(&mut mutopt(
        "solve --family pow --n 3 --lambda 1 --format csv",
    ));
    assert!(solved.ends_with("\n3,1,3.5,inf,rls\n"), "{solved}");
}

#[test]
fn a_family_keeps_the_cells_that_have_an_answer() {
    let command = "solve --family sbm --problem jump:600 --n 600,1200 --lambda 1 --start n-600";
    let output = mutopt(&format!("{command} --format csv")).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(column(&text(&output.stdout), "operator"), ["sbm:1"]);
    assert!(text(&output.stderr).contains("no answer in 1 of 2 cells, first at n = 1200"));
}

#[test]
fn an_unknown_family_is_refused_with_the_choices() {
    let mut command = mutopt("solve --family normal --n 3 --lambda 1");
    assert_fails(&mut command, 2, "fast-half");
}
