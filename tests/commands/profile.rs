use std::fs;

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

#[test]
fn bad_input_is_refused_before_any_work() {
    let dir = tempfile::tempdir().unwrap();
    fs::create_dir(dir.path().join("folder.svg")).unwrap();
    for (flags, cause) in [
        ("--n 5", "--by"),
        ("--n 5,10001 --by target", "limit of 10,000"),
        (
            "--n 5 --by target --budget 7",
            "--budget ends the curve of --by budget",
        ),
        (
            "--n 5 --by budget --plot missing/p.svg",
            "cannot write the plot to missing/p.svg",
        ),
        (
            "--n 5 --by budget --plot folder.svg",
            "cannot write the plot to folder.svg",
        ),
        ("--n 5 --by budget --plot p.png", "end its name with .svg"),
        ("--n 1..11 --by budget --plot p.svg", "11 curves"),
    ] {
        let line = format!("profile --lambda 1 --operator rls --format csv {flags}");
        assert_fails(mutopt(&line).current_dir(&dir), 2, cause);
    }
    assert_eq!(fs::read_dir(&dir).unwrap().count(), 1);
}
