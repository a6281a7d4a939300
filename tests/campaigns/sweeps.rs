//! A command's sweep as a campaign.

use mutopt_proto::MAX_MESSAGE_BYTES;
use serde_json::json;

use crate::harness::Lab;
use crate::peer::Peer;

/// The dataset must have what the plain command prints, with the columns `problem` and `algorithm`.
/// `problem` is its only one, if it prints no such column.
#[track_caller]
pub(crate) fn assert_same_as_plain(lab: &Lab, command: &str, problem: Option<&str>) {
    let mut plain = lab.start(&format!("{command} --format csv"));
    plain.wait();
    let line = |(index, line): (usize, &str)| {
        let (problem, rest) = match problem {
            Some(problem) => (if index == 0 { "problem" } else { problem }, line),
            None => line.split_once(',').unwrap(),
        };
        let algorithm = if index == 0 { "algorithm" } else { "plus" };
        format!("{problem},{algorithm},{rest}\n")
    };
    let expected = String::from_iter(plain.output().lines().enumerate().map(line));
    assert!(expected.lines().count() > 1, "{}", plain.log());
    assert!(lab.read("out/dataset/results.csv") == expected, "{command}");
}

pub(crate) fn with_files() -> Lab {
    let lab = Lab::new();
    lab.write("f.csv", "ones,fitness\n0,3\n1,1\n2,1.5\n3,2\n4,0\n5,4\n");
    lab.write("own.csv", "k,probability\n1,0.75\n2,0.25\n");
    lab
}

#[test]
fn the_dataset_is_what_the_plain_command_prints() {
    for (command, problem) in [
        (
            "solve --problem jump:2..4,onemax --n 3,7 --lambda 1,n,2^10",
            None,
        ),
        (
            "solve --n 9,12 --lambda 1..6 --family sbm --best-lambda",
            Some("onemax"),
        ),
        (
            "policy --problem leadingones,onemax --n 6 --lambda 1,4 --control distribution",
            None,
        ),
        (
            "policy --fitness f.csv --lambda 1..3 --start 1 --best-lambda",
            Some("custom"),
        ),
        (
            "evaluate --problem jump:2,plateau:6 --n 4..8:2 --lambda 1,n/2 --operator rls,sbm,optimal \
             --distribution own.csv --ratio --quantile 0.5 --label sbm==a,\"b\" --label own.csv=mine",
            None,
        ),
        (
            "profile --n 5,6 --lambda 2 --operator sbm,rls --by target --label rls=one",
            Some("onemax"),
        ),
        (
            "profile --problem jump:2..3 --n 5 --lambda 2 --operator sbm --by budget --budget 9",
            None,
        ),
    ] {
        let lab = with_files();
        lab.run(command).prints("out/dataset/results.csv");
        assert_same_as_plain(&lab, command, problem);
        let manifest = lab.manifest();
        assert_eq!(
            ["format_version", "complete", "missing_count"].map(|key| manifest[key].clone()),
            [json!(3), json!(true), json!(0)]
        );
        assert!(lab.read("out/report/index.html").contains("mutopt "));
    }
}

#[test]
fn what_cannot_exist_is_left_out_with_one_note() {
    let lab = Lab::new();
    let log = lab
        .run("solve --problem jump:2,jump:6 --n 4,6 --lambda 1")
        .log();
    assert_eq!(log.matches("left out").count(), 1, "{log}");
    lab.assert_status(json!({"total": 3, "done": 3, "complete": true, "refinements_total": 0}));
    assert!(!log.contains("refined"), "{log}");
}

#[test]
fn a_cell_with_no_answer_is_a_warning_since_no_retry_would_help() {
    let lab = Lab::new();
    let command = "solve --problem jump:600 --n 1200 --lambda 1 --family sbm --start n-600";
    let refusal = lab
        .expect(1, command)
        .says("no answer in 1 of 1 cells")
        .log();
    let shortfall = refusal
        .lines()
        .last()
        .unwrap()
        .trim_start_matches("error: ");
    lab.run(command).says(shortfall);
    lab.assert_status(json!({"complete": true, "failed": 0}));
}

#[test]
fn an_answer_past_the_size_of_a_searchs_messages_gets_through() {
    let lab = Lab::new();
    let command = &format!(
        "profile --n 10000 --lambda 1 --by target --operator {}",
        ["rls"; 30].join(",")
    );
    let coordinator = lab.coordinator(command);
    lab.worker("w").ends_with(0);
    coordinator.ends_with(0);
    assert!(lab.ask_store("SELECT length(result) FROM results") > MAX_MESSAGE_BYTES as f64);
    assert_same_as_plain(&lab, command, Some("onemax"));
}

#[test]
fn a_grid_that_changes_keeps_every_answer_and_needs_no_input_file() {
    let lab = with_files();
    let command = |grid| format!("evaluate --distribution own.csv --operator sbm {grid}");
    lab.run(&command("--problem jump:2 --n 4,6 --lambda 1,2"));
    lab.shell("mv own.csv away.csv");
    lab.run("--n 4..6")
        .says(
            "keep 4 tasks (jump:2: n = 4,6 at λ = 1,2) and add 2 tasks (jump:2: n = 5 at λ = 1,2)",
        )
        .says("\n4 of 6 tasks done");
    lab.run("--problem onemax,jump:3..4")
        .says("keep no task and add 18 tasks (onemax, jump:3, jump:4: n = 4..6 at λ = 1,2)")
        .says("warning: 6 tasks (jump:2: n = 4..6 at λ = 1,2) will leave the dataset")
        .says("run again with `evaluate ");
    lab.run("--problem jump:3,jump:2 --lambda 2,n/2")
        .says("add 7 tasks (jump:2: n = 4 at λ = 2, n = 5,6 at λ = 2,3; jump:3: n = 5,6 at λ = 3)")
        .says("\n6 of 10 tasks done");
    assert!(!lab.run("").log().contains("the grid in"));
    assert_eq!(lab.ask_store("SELECT count(*) FROM results"), 28.0);

    lab.shell("mv away.csv own.csv");
    let grid = "--problem jump:3,jump:2 --n 4..6 --lambda 2,n/2";
    assert_same_as_plain(&lab, &command(grid), None);
    let relabelled = command(grid) + " --best-lambda --label sbm=standard";
    lab.run(&relabelled);
    assert_eq!(lab.ask_store("SELECT count(*) FROM results"), 28.0);
    assert_same_as_plain(&lab, &relabelled, None);
}

#[test]
fn a_sweep_under_way_is_shown_exported_and_reported() {
    let lab = Lab::new();
    let coordinator = lab.coordinator("evaluate --n 4,9 --lambda 1..3 --operator sbm,rls");
    let done = Peer::refining(&lab).do_task();
    assert_eq!((done.n, done.lambda), (9, 3), "the longest comes first");
    let check = || {
        lab.expect(0, "export out").says("tasks missing: 5");
        let gap =
            |n, last| json!({"problem": "onemax", "n": n, "first_lambda": 1, "last_lambda": last});
        assert_eq!(lab.manifest()["missing"], json!([gap(4, 3), gap(9, 2)]));
        assert_eq!(lab.rows("results.csv").len(), 2);
        lab.expect(0, "export out --to copy");
        lab.shell("diff -r copy out/dataset");
        lab.expect(0, "report out").prints("out/report/index.html");
        lab.expect(0, "report out --to page")
            .prints("page/index.html");
        lab.wait_for("done", 1);
        lab.expect(0, "status out").prints("sweep: evaluate ");
        lab.expect(2, "export out --layout authors --to authors")
            .says("is the dataset of a sweep");
    };
    check();
    drop(coordinator);
    check();
}

#[test]
fn a_sweep_of_algorithms_is_the_plain_command_and_takes_more_of_them() {
    for command in [
        "evaluate --crossover-distribution own.csv --adapt lambda:2:1 --stddev --label comma=c --unit evaluations",
        "solve --crossover-distribution own.csv --best-lambda",
        "profile --by target --unit evaluations --operator sbm:lambda/n --adapt lambda-pow:2",
    ] {
        let lab = with_files();
        let grid = "--problem cliff:2,twomax --n 5 --lambda 2,3";
        let command = |algorithms| format!("{command} {grid} --algorithm {algorithms}");
        lab.run(&command("ollga-mod,comma"))
            .prints("out/dataset/results.csv");
        lab.run("--algorithm plus,comma,ollga-mod")
            .prints("out/dataset/results.csv");
        let mut plain = lab.start(&format!("{} --format csv", command("plus,comma,ollga-mod")));
        plain.wait();
        assert_eq!(lab.read("out/dataset/results.csv"), plain.output());
        assert!(lab.read("out/report/index.html").contains("ollga-mod"));
    }
}

#[test]
fn a_campaign_of_the_other_optimisers_is_the_plain_command() {
    for command in [
        "policy --algorithm ollga,ollga-mod --control lambda --n 6,20",
        "policy --algorithm ollga-mod --control all --n 6,30",
        "policy --algorithm plus,comma --portfolio 2 --problem plateau:2,onemax --n 6 --lambda 4",
        "solve --algorithm plus,ollga,ollga-mod --crossover optimal --n 10 --lambda 4",
    ] {
        let lab = with_files();
        lab.run(command).prints("out/dataset/results.csv");
        let mut plain = lab.start(&format!("{command} --format csv"));
        plain.wait();
        let (stored, printed) = (lab.read("out/dataset/results.csv"), plain.output());
        // A campaign always names the problem and the algorithm.
        let are_alike = stored
            .lines()
            .zip(printed.lines())
            .all(|(all, some)| all.ends_with(some));
        assert!(
            are_alike && stored.lines().count() == printed.lines().count(),
            "{stored}\n{printed}"
        );
        assert!(lab.read("out/report/index.html").contains("<svg"));
    }
}
