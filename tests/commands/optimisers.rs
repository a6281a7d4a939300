//! `--control lambda` and `all`, `--portfolio` and `--crossover optimal`.

use std::fs;

use tempfile::tempdir;

use crate::algorithms::{assert_close, csv, with_files, with_notes, within};
use crate::{assert_fails, column, mutopt, numbers, stdout};

fn header(csv: &str) -> &str {
    csv.lines().next().unwrap()
}

#[test]
fn each_optimum_has_its_columns_and_its_value() {
    for (flags, columns, name, value) in [
        (
            "--algorithm ollga --control lambda --n 12",
            "evaluations,level,remaining,level_lambda",
            "evaluations",
            75.168_448_086_7,
        ),
        (
            "--algorithm ollga-mod --control all --n 20",
            "evaluations,level,remaining,k,mutants,take,crossovers",
            "evaluations",
            54.161_906_056_726_14,
        ),
        (
            "--portfolio 3 --n 30 --lambda 8",
            "level,remaining,k,probability,proven",
            "expectation",
            17.215_566_191_502_38,
        ),
    ] {
        let printed = csv(&format!("policy {flags}"));
        assert_eq!(header(&printed), format!("n,lambda,expectation,{columns}"));
        assert_close(&numbers(&printed, name)[..1], &[value]);
    }
    let capped = csv("policy --algorithm ollga --control lambda --n 12 --lambda 2,n");
    let pairs = numbers(&capped, "lambda")
        .into_iter()
        .zip(numbers(&capped, "level_lambda"));
    assert!(pairs.clone().all(|(most, own)| own <= most) && pairs.clone().any(|it| it.1 > 2.0));
    let among = stdout(&mut mutopt(
        "policy --n 30 --lambda 8 --portfolio 2 --strengths 1,2,4,9",
    ));
    assert!(among.contains("strengths 1,9: proven optimal"), "{among}");

    let mixed = csv("solve --n 8 --lambda 4 --algorithm plus,ollga --crossover optimal");
    assert_eq!(
        header(&mixed),
        "algorithm,n,lambda,expectation,kkt_gap,flat,k,probability,phase"
    );
    let mut phases = Vec::from_iter(
        column(&mixed, "algorithm")
            .into_iter()
            .zip(column(&mixed, "phase"))
            .map(|it| it.0 + " " + &it.1),
    );
    phases.dedup();
    assert_eq!(
        phases,
        ["plus mutation", "ollga mutation", "ollga crossover"]
    );
}

#[test]
fn every_format_of_every_optimum_reads_back() {
    let dir = tempdir().unwrap();
    for (command, grid, flags) in [
        (
            "policy --control lambda",
            "--algorithm ollga,ollga-mod --n 30,40 --lambda n",
            &["--policy"][..],
        ),
        (
            "policy --control lambda",
            "--algorithm ollga --problem plateau:2 --n 12 --lambda 6",
            &["--policy"],
        ),
        (
            "policy --control all",
            "--algorithm ollga-mod --n 40 --start 30 --lambda n",
            &["--policy"],
        ),
        (
            "policy --portfolio 2",
            "--algorithm plus,comma --problem plateau:3,jump:2 --n 10 --lambda 6",
            &["--policy"],
        ),
        (
            "solve --crossover optimal",
            "--algorithm plus,ollga,ollga-mod --n 20 --lambda 4",
            &[
                "--distribution",
                "--crossover optimal --distribution",
                "--policy",
            ],
        ),
        (
            "solve --family sbm",
            "--algorithm comma --n 10 --lambda 8",
            &["--policy"],
        ),
    ] {
        let mut expected = numbers(&csv(&format!("{command} {grid}")), "expectation");
        expected.dedup();
        for (format, flag) in ["csv", "json", "table"]
            .into_iter()
            .flat_map(|it| flags.iter().map(move |flag| (it, flag)))
        {
            if command.starts_with("solve") && *flag == "--policy" && format != "csv" {
                continue;
            }
            fs::write(
                dir.path().join("saved"),
                stdout(&mut mutopt(&format!("{command} {grid} --format {format}"))),
            )
            .unwrap();
            let (printed, notes) = with_notes(&dir, &format!("evaluate {grid} {flag} saved"));
            let found = numbers(&printed, "expectation");
            // A table has ten digits of each probability.
            let tolerance = if format == "table" { 1e-9 } else { 1e-14 };
            let are_close = found
                .iter()
                .zip(&expected)
                .all(|(a, b)| (a / b - 1.0).abs() < tolerance);
            assert!(
                found.len() == expected.len() && are_close && notes.is_empty(),
                "{command} {format} {flag}: {found:?} {expected:?} {notes}"
            );
        }
    }
}

#[test]
fn a_named_crossover_wins_over_that_of_a_file() {
    let dir = with_files(&[
        (
            "pair.csv",
            "phase,k,probability\nmutation,3,1\nCrossover,2,0\n,1,1\n",
        ),
        ("counts.csv", "phase,k,probability\ncrossover,1,1\n"),
    ]);
    let run = |flags: &str| {
        with_notes(
            &dir,
            &format!("evaluate --n 9 --lambda 3 --algorithm ollga {flags}"),
        )
    };
    let runtime = |flags: &str| numbers(&run(flags).0, "expectation");
    let plain = runtime("--operator flip:3 --crossover take:1");
    assert_eq!(runtime("--distribution pair.csv"), plain);
    assert_eq!(
        runtime("--operator flip:3 --crossover-distribution pair.csv"),
        plain
    );
    assert_eq!(
        runtime("--distribution pair.csv --crossover pow:2"),
        runtime("--operator flip:3 --crossover pow:2")
    );
    assert!(
        run("--distribution pair.csv --crossover pow:2")
            .1
            .contains("its crossover was not used")
    );
    assert!(
        run("--distribution pair.csv --ratio")
            .1
            .contains("ask for the crossover optimal")
    );
    assert_fails(
        &mut within(&dir, "evaluate --n 9 --lambda 3 --distribution counts.csv"),
        2,
        "add those of the mutation",
    );
}

#[test]
fn a_policy_that_sets_lambda_is_measured_against_the_best_of_its_kind() {
    let rows = |choice: &str| String::from_iter((0..12).map(|level| format!("{level},{choice}\n")));
    let (lambdas, phases) = (
        "level,level_lambda\n".to_owned() + &rows("2"),
        "level,k,mutants,take,crossovers\n".to_owned() + &rows("1,1,,0"),
    );
    let dir = with_files(&[("lambdas.csv", &lambdas), ("phases.csv", &phases)]);
    for (flags, optimum) in [
        ("ollga --policy lambdas.csv", 75.168_448_086_7),
        ("ollga-mod --policy phases.csv", 26.893_643_849_343_36),
    ] {
        let line = format!("evaluate --n 12 --lambda 1 --ratio --algorithm {flags}");
        let printed = with_notes(&dir, &line).0;
        let ratio = numbers(&printed, "evaluations")[0] / optimum;
        assert_close(
            &[
                numbers(&printed, "optimum")[0],
                numbers(&printed, "ratio")[0],
            ],
            &[optimum, ratio],
        );
        let table = within(&dir, &format!("{line} --format markdown"))
            .output()
            .unwrap()
            .stdout;
        let table = String::from_utf8(table).unwrap();
        assert!(
            table.contains(&format!("({ratio:.2})")) && table.contains("that of the evaluations"),
            "{table}"
        );
    }
}

#[test]
fn each_parameter_of_a_ga_has_a_map() {
    let dir = tempdir().unwrap();
    for (control, labels) in [
        ("lambda", &["Evaluations lost"][..]),
        (
            "all",
            &["Mutants", "Crossovers", "Flips that a crossover takes"],
        ),
    ] {
        let line = format!("policy --algorithm ollga-mod --n 30 --control {control}");
        fs::write(
            dir.path().join("own.csv"),
            csv(&format!("{line} --lambda 3")).replace("lambda,expectation", "most,expectation"),
        )
        .unwrap();
        with_notes(&dir, &format!("{line} --plot map.svg --policy own.csv"));
        let svg = fs::read_to_string(dir.path().join("map.svg")).unwrap();
        assert!(
            labels.iter().all(|it| svg.contains(it))
                && svg.contains("loss of own")
                && !svg.contains("would gain"),
            "{control}"
        );
    }
}

#[test]
fn what_has_no_meaning_or_is_past_a_limit_is_refused_at_once() {
    let dir = with_files(&[
        (
            "xover.csv",
            "phase,k,probability\ncrossover,1,1\nxover,2,1\n",
        ),
        ("some.csv", "level,k,mutants,crossovers\n0,1,1,1\n"),
        ("none.csv", "level,k,mutants,take,crossovers\n0,1,0,1,1\n"),
        ("one.csv", "level,k,mutants,take,crossovers\n0,1,1,1,1\n"),
    ]);
    for (line, cause) in [
        ("policy --n 9", "--lambda"),
        (
            "evaluate --n 9 --lambda 2 --distribution xover.csv",
            "line 3: the phase `xover` is neither",
        ),
        (
            "policy --n 9 --control all --algorithm ollga-mod --crossover take:2",
            "has its own crossover",
        ),
        ("policy --n 9 --control sbm", "--lambda"),
        (
            "policy --n 9 --lambda 2 --algorithm ollga",
            "give --control lambda",
        ),
        (
            "policy --n 9 --control lambda",
            "is for ollga and ollga-mod",
        ),
        (
            "policy --n 9 --control all --algorithm ollga",
            "is for ollga-mod on onemax",
        ),
        (
            "policy --n 9 --control all --algorithm ollga-mod --problem jump:2",
            "not for ollga-mod on jump:2",
        ),
        (
            "policy --n 2001 --control lambda --algorithm ollga",
            "limit of 2,000",
        ),
        (
            "policy --n 201 --control lambda --algorithm ollga --problem trap",
            "limit of 200",
        ),
        (
            "policy --n 9 --control lambda --algorithm ollga --problem leadingones",
            "no exact model",
        ),
        (
            "policy --n 9 --control lambda --algorithm ollga --greedy",
            "--greedy does not go",
        ),
        (
            "policy --n 9 --control lambda --algorithm ollga --best-lambda",
            "chooses λ itself",
        ),
        (
            "policy --n 9 --control lambda --algorithm ollga --adapt lambda:2:1",
            "both control the run",
        ),
        ("policy --n 9 --lambda 2 --portfolio 0", "1 or more"),
        (
            "policy --n 9 --lambda 2 --portfolio 2 --control sbm",
            "--control strength only",
        ),
        (
            "policy --n 1001 --lambda 2 --portfolio 2",
            "limit of 1,000 for portfolios",
        ),
        (
            "policy --n 9 --lambda 2 --problem plateau:3 --control distribution",
            "does not tell the level",
        ),
        (
            "solve --n 501 --lambda 2 --algorithm ollga --crossover optimal",
            "limit of 500",
        ),
        (
            "solve --n 9 --lambda 2 --algorithm ollga --crossover optimal --family sbm",
            "not with the family",
        ),
        (
            "evaluate --n 9 --lambda 2 --algorithm ollga --crossover optimal",
            "solve for both",
        ),
        (
            "evaluate --n 1 --lambda 2 --algorithm ollga --policy some.csv",
            "mutants, take and crossovers together",
        ),
        (
            "evaluate --n 1 --lambda 2 --algorithm ollga --policy none.csv",
            "line 2: mutants = 0 is out of range",
        ),
        (
            "evaluate --n 1 --lambda 2 --policy one.csv",
            "plus has no crossover",
        ),
    ] {
        assert_fails(&mut within(&dir, line), 2, cause);
    }
}

#[test]
fn what_may_mislead_is_pointed_out() {
    let dir = with_files(&[
        ("own.csv", "level,k,lambda_m,lambda_c\n0,1,2,2\n"),
        (
            "pair.csv",
            "phase,k,probability\nmutation,1,1\ncrossover,1,1\n",
        ),
    ]);
    for (line, note) in [
        (
            "evaluate --n 1 --lambda 1 --algorithm ollga --policy own.csv",
            "`lambda_m` was not read",
        ),
        (
            "evaluate --n 9 --lambda 1 --distribution pair.csv",
            "since plus has none",
        ),
        ("policy --n 9 --lambda 4 --algorithm comma", "--control sbm"),
    ] {
        let notes = with_notes(&dir, line).1;
        assert!(notes.contains(note), "{notes}");
    }
    for (line, text) in [
        (
            "policy --n 8 --lambda 2 --portfolio 2 --strengths 2,4,6",
            "no portfolio of this size has a finite runtime",
        ),
        (
            "solve --n 8 --lambda 2 --algorithm ollga-mod --crossover optimal --format markdown",
            "evaluations of ollga-mod with the best crossover",
        ),
    ] {
        let printed = crate::text(&mutopt(line).output().unwrap().stdout);
        assert!(printed.contains(text), "{printed}");
    }
}
