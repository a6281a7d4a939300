use std::fs::{self, File};

use crate::{column, mutopt, numbers, stdout};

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
