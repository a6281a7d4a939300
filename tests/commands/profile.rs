use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use serde_json::json;

use crate::{assert_fails, column, mutopt, numbers, stdout};

#[test]
fn by_target_has_a_row_for_each_fitness_up_to_the_target() {
    let question = "--problem leadingones --n 10 --lambda 1 --operator rls,flip:0 --target 7";
    let csv = stdout(&mut mutopt(&format!(
        "profile {question} --by target --format csv"
    )));
    assert!(
        csv.starts_with("n,lambda,operator,target,expectation\n10,1,rls,0,0\n"),
        "{csv}"
    );
    assert_eq!(
        column(&csv, "target")[..9],
        ["0", "1", "2", "3", "4", "5", "6", "7", "0"]
    );
    let times = numbers(&csv, "expectation");
    for (target, time) in times[..8].iter().enumerate() {
        assert!((time - 5.0 * target as f64).abs() < 1e-12, "{csv}");
    }
    assert_eq!(times[9..], [f64::INFINITY; 7]);
    let evaluated = stdout(&mut mutopt(&format!("evaluate {question} --format csv")));
    assert_eq!(times[7], numbers(&evaluated, "expectation")[0]);
}

#[test]
fn by_budget_has_every_generation_when_there_are_few() {
    let line =
        "profile --n 2 --lambda 1 --operator flip:2 --start 0 --by budget --budget 2 --format json";
    let rows: serde_json::Value = serde_json::from_str(&stdout(&mut mutopt(line))).unwrap();
    let row = |generations, fitness, success| {
        json!({"n": 2, "lambda": 1, "operator": "flip:2", "generations": generations,
               "expected_fitness": fitness, "success": success})
    };
    assert_eq!(
        rows,
        json!([row(0, 0.0, 0.0), row(1, 2.0, 1.0), row(2, 2.0, 1.0)])
    );
}

#[test]
fn a_bounded_number_of_budgets_covers_a_huge_or_an_endless_run() {
    let curve = |operator: &str| {
        let line = "profile --problem jump:8 --n 60 --lambda 1 --by budget --format csv";
        let csv = stdout(mutopt(line).args(["--operator", operator]));
        ["generations", "expected_fitness", "success"].map(|name| numbers(&csv, name))
    };
    let [generations, fitness, success] = curve("sbm");
    assert!(generations.len() <= 502 && generations[..3] == [0.0, 1.0, 2.0]);
    // Both the climb to the gap and the wait before it are there.
    assert!(fitness.iter().filter(|&&f| f < 59.0).count() > 10);
    assert!(success.iter().filter(|p| (0.1..0.9).contains(*p)).count() > 10);
    assert!(success[success.len() - 1] >= 0.999);

    let [generations, fitness, _] = curve("rls");
    assert!(generations.len() < 1000 && fitness[fitness.len() - 1] > 59.99);
}

#[test]
fn a_plot_names_its_curves_and_keeps_their_names_as_text() {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("<a>&.csv"), "k,probability\n1,0.5\n3,0.5\n").unwrap();
    for (by, label) in [
        ("target", "Target fitness"),
        ("budget", "Probability of success"),
    ] {
        let line =
            "profile --problem jump:3 --n 20 --lambda 1,8 --operator rls --distribution <a>&.csv";
        let mut command = mutopt(&format!("{line} --by {by}"));
        let table = stdout(command.current_dir(&dir));
        assert_eq!(stdout(command.args(["--plot", "p.svg"])), table);
        let svg = fs::read_to_string(dir.path().join("p.svg")).unwrap();
        assert!(
            svg.starts_with("<svg ") && svg.contains(label) && svg.contains("jump:3"),
            "{svg}"
        );
        assert!(
            svg.contains("<title>&lt;a&gt;&amp;.csv, λ = 8</title>"),
            "{svg}"
        );
        assert!(!svg.contains("NaN") && !svg.contains("<a>"), "{svg}");
    }
}

fn plot_of(flags: &str) -> String {
    let dir = tempfile::tempdir().unwrap();
    stdout(mutopt(&format!("profile --lambda 1 --plot p.svg {flags}")).current_dir(&dir));
    fs::read_to_string(dir.path().join("p.svg")).unwrap()
}

/// The corners of the first line that is drawn for a curve.
fn line_of(svg: &str, name: &str) -> Vec<(f64, f64)> {
    let (_, rest) = svg
        .split_once(&format!("<title>{name}</title><path d=\"M"))
        .unwrap();
    let corner = |text: &str| {
        let (x, y) = text.split_once(' ').unwrap();
        (x.parse().unwrap(), y.parse().unwrap())
    };
    rest.split_once('"')
        .unwrap()
        .0
        .split('L')
        .map(corner)
        .collect()
}

/// The labels at the left of a plot's first panel, from the bottom up.
fn heights(svg: &str) -> Vec<&str> {
    let (axes, _) = svg.split_once("rotate(-90)").unwrap();
    let labels = axes.split(r#"text-anchor="end">"#).skip(1);
    labels
        .map(|rest| rest.split_once("</text>").unwrap().0)
        .collect()
}

#[test]
fn a_gap_is_a_step_and_an_infinite_runtime_is_above_all_others() {
    // With many levels too, the step is at the gap's very edge.
    for (n, gap) in [(20, 6), (1500, 40)] {
        let svg = plot_of(&format!(
            "--problem jump:{gap} --n {n} --start 0 --operator rls,sbm --by target"
        ));
        let [rls, sbm] = ["rls", "sbm"].map(|name| line_of(&svg, name));
        let [.., edge, corner, end] = sbm[..] else {
            panic!("{sbm:?}")
        };
        assert!((edge.0 - corner.0).abs() <= 0.5 && corner.1 == end.1 && edge.1 > end.1 + 100.0);
        let (of_gap, of_all) = (end.0 - corner.0, end.0 - sbm[0].0);
        assert!((of_gap - of_all * f64::from(gap) / f64::from(n)).abs() < 0.3);
        assert!(rls[rls.len() - 1].1 < end.1 - 15.0);
        assert_eq!(heights(&svg).last(), Some(&"∞"));
        assert!(svg.contains(">rls (∞)<") && svg.contains(">sbm<"));
    }
}

#[test]
fn axes_fit_their_curves_and_keep_the_budget_of_zero() {
    let flags = "--n 1000 --start 900 --operator rls";
    let svg = plot_of(&format!("{flags} --by budget --budget 20000"));
    assert_eq!(heights(&svg), ["900", "920", "940", "960", "980", "1000"]);
    let svg = plot_of(&format!("{flags} --by target"));
    assert!(svg.contains(">920<") && !svg.contains(">800<"));

    // The budgets are on a logarithmic axis, and the fitness is 10 only before the first.
    let svg = plot_of("--n 40 --start 10 --operator uniform --by budget");
    assert!(svg.contains(">12</tspan>") && heights(&svg)[0] == "10");

    let svg = plot_of("--n 10 --operator rls --by budget --budget 0");
    assert!(svg.contains(">0.0010<"), "{svg}");
}

#[test]
fn a_plot_is_replaced_whole_or_not_at_all_and_keeps_its_links_and_permissions() {
    // A file with a second name is overwritten in place, like one in a read-only folder.
    for is_hard in [false, true] {
        let dir = tempfile::tempdir().unwrap();
        let (file, link) = (dir.path().join("file"), dir.path().join("p.svg"));
        fs::write(&file, "").unwrap();
        fs::set_permissions(&file, Permissions::from_mode(0o640)).unwrap();
        match is_hard {
            true => fs::hard_link(&file, &link).unwrap(),
            false => symlink("file", &link).unwrap(),
        }
        let flags = "--n 30 --operator rls --by budget";
        let line = format!("profile --lambda 1 --plot p.svg {flags}");
        for old in ["short".to_owned(), "long".repeat(100_000)] {
            fs::write(&file, &old).unwrap();
            let mut limited = Command::new("sh");
            let script = format!(r#"ulimit -f 2; exec "$0" {line} > /dev/null"#);
            limited.args(["-c", &script, env!("CARGO_BIN_EXE_mutopt")]);
            limited.env("MUTOPT_LOG", "error").current_dir(&dir);
            assert_fails(&mut limited, 1, "cannot write the plot to p.svg");
            assert!(fs::read_to_string(&file).unwrap() == old);

            stdout(mutopt(&line).current_dir(&dir));
            assert!(fs::read_to_string(&file).unwrap() == plot_of(flags));
            assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o640);
            assert_eq!(link.is_symlink(), !is_hard);
            assert_eq!(fs::read_dir(&dir).unwrap().count(), 2);
        }
    }
}

#[test]
fn bad_input_is_refused_before_any_work() {
    let dir = tempfile::tempdir().unwrap();
    fs::create_dir(dir.path().join("folder.svg")).unwrap();
    for (flags, cause) in [
        ("--n 5", "--by"),
        ("--n 5,10001 --by target", "limit of 10,000"),
        ("--n 5 --by target --budget 7", "--budget needs --by budget"),
        (
            "--n 5 --by budget --plot missing/p.svg",
            "cannot write the plot to missing/p.svg: there is no folder missing",
        ),
        (
            "--n 5 --by budget --plot folder.svg",
            "cannot write the plot to folder.svg: it is a folder",
        ),
        ("--n 5 --by budget --plot p.png", "end its name with .svg"),
        ("--n 1..11 --by budget --plot p.svg", "11 curves"),
    ] {
        let line = format!("profile --lambda 1 --operator rls --format csv {flags}");
        assert_fails(mutopt(&line).current_dir(&dir), 2, cause);
    }
    assert_eq!(fs::read_dir(&dir).unwrap().count(), 1);
}
