//! Campaigns on other problems, starts and targets than plain OneMax.

use std::fs;

use mutopt_core::Question;
use mutopt_proto::wire;
use rustix::process::Signal;
use tonic::Code;

use crate::harness::{Lab, csv_rows, number};
use crate::input::assert_refused;
use crate::peer::{Peer, assert_refusal};

/// A trap on 8 bits with a plateau, and a value that takes 17 digits.
const TRAP: &str =
    "ones,fitness\n0,7\n1,6\n2,5\n3,4\n4,4\n5,2\n6,0.30000000000000004\n7,-1e-3\n8,9\n";

fn lab_with_trap() -> Lab {
    let lab = Lab::new();
    lab.write("trap.csv", TRAP);
    lab
}

/// The best known runtimes for λ = 1, 8 and 100, from an independent search on the exact chain.
#[test]
fn a_campaign_finds_the_best_known_runtimes() {
    for (cell, best) in [
        (
            "leadingones --n 20",
            &[200.0, 29.679158487585475, 7.840701593681227][..],
        ),
        (
            "jump:3 --n 20",
            &[1169.4387426845676, 148.98939777045462, 14.997185133719395],
        ),
        (
            "plateau:3 --n 16",
            &[711.5202312713368, 45.566225950117335, 8.279932540988954],
        ),
        (
            "ruggedness:1 --n 14",
            &[131.56095591013803, 10.762512953648663],
        ),
        (
            "ruggedness:3 --n 15",
            &[3013.277887850104, 377.66345283329775, 31.87223262342233],
        ),
    ] {
        for method in ["newton", "cma --generations 30"] {
            let (lab, lambda) = (Lab::new(), ["1", "8", "100"][..best.len()].join(","));
            let flags = format!("--problem {cell} --lambda {lambda} --runs 2 --method {method}");
            lab.run(&flags);
            let found = lab.rows("summary.csv");
            assert_eq!(found.len(), best.len());
            for (row, best) in found.iter().zip(best) {
                let ratio = number(row, "expectation") / best;
                assert!((ratio - 1.0).abs() <= 2e-9, "{flags}: {row:?}");
            }
        }
    }
}

#[test]
fn workers_with_no_file_give_the_dataset_of_a_local_run() {
    for question in [
        "--n 6,9 --start n/2 --target n-1",
        "--n 6,9 --problem leadingones --target 0.9n",
        "--n 6,9 --problem plateau:3 --start 2",
        "--fitness trap.csv",
    ] {
        for method in ["newton", "cma --generations 40"] {
            let lab = lab_with_trap();
            let campaign = format!("{question} --lambda 1,16 --runs 2 --method {method}");
            let coordinator = lab.coordinator(&campaign);
            lab.shell("mv trap.csv away.csv");
            let worker = lab.worker("w");
            coordinator.ends_with(0);
            worker.ends_with(0);
            lab.shell("mv away.csv trap.csv");
            lab.assert_same_as_clean(&campaign);
        }
    }
}

#[test]
fn the_question_is_named_wherever_the_campaign_is() {
    let lab = Lab::new();
    let flags = "--n 8 --lambda 4 --runs 1 --problem jump:2 --start n-5 --target 0.9n";
    let table = lab.run(flags).output();
    assert!(table.contains("(problem: jump:2, from level n-5, to fitness 0.9n)\n"));
    assert_eq!(
        lab.status()["campaign"],
        "n × λ × runs = 1 × 1 × 1, method cma, seed 1, problem jump:2, start n-5, target 0.9n"
    );
    let question =
        serde_json::json!({"problem": "jump:2", "start": "n-5", "target": "0.9n", "fitness": null});
    assert_eq!(lab.manifest()["question"], question);
}

#[test]
fn onemax_by_name_is_plain_onemax() {
    let (lab, grid) = (Lab::new(), "--n 5 --lambda 4 --runs 1");
    lab.run(&format!("{grid} --problem onemax"));
    assert_eq!(lab.manifest()["format_version"], 1);
    lab.assert_same_as_clean(grid);
}

#[test]
fn a_start_that_meets_the_target_takes_no_time_and_loses_nothing() {
    for problem in ["onemax", "leadingones", "plateau:2"] {
        for method in ["cma", "newton"] {
            let lab = Lab::new();
            let question = format!("--problem {problem} --start 4 --target 3");
            let grid = format!("--n 8 --lambda 3 --runs 2 --method {method}");
            let run = lab.run(&format!("{grid} {question}"));
            assert!(!run.log().contains("warning"), "{}", run.log());
            let (summary, refined) = (&lab.rows("summary.csv")[0], &lab.rows("refined.csv")[0]);
            assert_eq!(
                [&summary["expectation"], &refined["best_run_loss"]],
                ["0"; 2]
            );
            assert_eq!(summary["selected_runs"], "2");
        }
    }
}

#[test]
fn a_killed_campaign_resumes_from_its_checkpoint_without_its_flags() {
    let (lab, campaign) = (
        Lab::new(),
        "--n 60 --lambda 32 --runs 1 --problem jump:2 --start 9",
    );
    lab.interrupt(campaign, Signal::KILL);
    lab.edit_store("UPDATE checkpoints SET seconds = 1e6");
    lab.expect(0, "run --out out");
    assert!(number(&lab.rows("timings.csv")[0], "seconds") > 1e6);
    lab.assert_same_as_clean(campaign);
}

#[test]
fn a_campaign_file_finds_its_fitness_beside_it_and_the_store_keeps_the_values() {
    let lab = lab_with_trap();
    lab.shell("mkdir out; cp trap.csv out/f.csv");
    let text = "preset = 'quick'\nfitness = 'f.csv'\nstart = 3\nruns = 1\nmethod = 'newton'\n";
    lab.write("out/campaign.toml", text);
    lab.run("out/campaign.toml --lambda 2");
    assert_eq!(lab.manifest()["question"]["fitness"][6], 0.1 + 0.2);

    lab.write("out/f.csv", TRAP.replace("0.30000000000000004", "0.3"));
    let cause = "has fitness 0.30000000000000004 at ones = 6, not 0.3;";
    assert_refused(&lab, "run out/campaign.toml --out out", cause);
    lab.run("--lambda 2,5");
    lab.assert_same_as_clean("--fitness trap.csv --start 3 --lambda 2,5 --runs 1 --method newton");

    fs::remove_file(lab.path("out/f.csv")).unwrap();
    let table = lab.expect(
        0,
        "run out/campaign.toml --problem jump:2 --lambda 1 --out other",
    );
    assert!(table.output().contains("(problem: jump:2, from level 3)\n"));
}

#[test]
fn a_bad_question_creates_nothing() {
    let lab = lab_with_trap();
    lab.write("gap.csv", TRAP.replace("3,4\n", ""));
    lab.write("bad.toml", "n = 3\nproblem = 'jump:0'");
    for (campaign, cause) in [
        ("--n 8 --problem jump:0", "jump:0"),
        ("--n 3,8 --problem jump:4", "n = 3"),
        ("--preset quick --problem jump:4", "n = 3"),
        ("--n 8,2001 --problem jump:4", "2,000"),
        ("--n 10001 --problem leadingones --method newton", "10,000"),
        ("--n 4,8 --start 5", "n = 4"),
        ("--n 4,8 --target 5", "n = 4"),
        ("--n 8,9 --fitness trap.csv", "n = 9"),
        ("--fitness gap.csv", "ones = 3"),
        ("--fitness absent.csv", "absent.csv"),
        ("--fitness trap.csv --problem onemax", "cannot be used with"),
        ("bad.toml", "bad.toml, line 2: `problem`"),
    ] {
        for command in ["run", "coordinator --listen 127.0.0.1:0"] {
            let command = format!("{command} {campaign} --lambda 1 --out out");
            assert_refused(&lab, &command, cause);
            assert!(!lab.path("out").exists(), "{command}");
        }
    }
    assert_refused(
        &lab,
        "run --fitness trap.csv --out out",
        "no λ; give --lambda,",
    );
}

#[test]
fn another_question_is_refused_and_changes_nothing() {
    let lab = lab_with_trap();
    let campaign = "--n 8 --lambda 4 --runs 1 --problem jump:3 --target n";
    lab.run(campaign);
    let store = lab.store_bytes();
    for (flags, cause) in [
        ("--problem jump:2", "has problem jump:3, not jump:2;"),
        ("--fitness trap.csv", "has problem jump:3, not custom;"),
        ("--start 2", "has a random start, not level 2;"),
        ("--target n-1", "has target n, not n-1;"),
        ("--n 8 --lambda 4", "has problem jump:3 and target n, which"),
        ("--n 2,8", "n = 2"),
    ] {
        assert_refused(&lab, &format!("run {flags} --out out"), cause);
    }
    assert!(lab.store_bytes() == store);
}

#[test]
fn the_dataset_of_another_question_is_not_replaced_even_without_its_manifest() {
    let (lab, grid) = (Lab::new(), "--n 8 --lambda 4 --runs 1 --generations 5");
    lab.run(&format!("{grid} --problem jump:3"));
    lab.expect(0, &format!("run {grid} --out plain"));
    lab.shell("cp plain/store.sqlite out/");
    assert_refused(&lab, "run --out out", "with problem jump:3, not onemax");
    assert_refused(&lab, "export plain --to out/dataset", "choose another --to");
    lab.shell("rm out/dataset/manifest.json");
    assert_refused(&lab, "run --out out", "with another result for n = 8");
}

#[test]
fn a_worker_that_knows_only_onemax_is_refused_and_both_sides_say_why() {
    let (lab, campaign) = (Lab::new(), "--n 8 --lambda 4 --runs 2 --target n-1");
    let coordinator = lab.coordinator(campaign);
    for capability in [0, 1] {
        let mut old = Peer::new(&lab);
        old.greeting.capability = capability;
        let refusal = old.greet().unwrap_err();
        assert_eq!(refusal.code(), Code::FailedPrecondition);
        assert!(
            refusal
                .message()
                .contains("(problem: onemax, to fitness n-1)")
        );
        assert_eq!(old.lease().unwrap_err().code(), Code::Aborted);
    }
    lab.worker("new").ends_with(0);
    (coordinator.ends_with(0)).says("refused worker peer: the worker knows only plain OneMax");
    lab.assert_same_as_clean(campaign);
}

#[test]
fn a_worker_with_fewer_starts_may_serve_a_fixed_start_with_a_warning() {
    let lab = Lab::new();
    let coordinator = lab.coordinator("--n 8 --lambda 4 --runs 1 --start 3");
    let mut old = Peer::new(&lab);
    old.greeting.capability = 2;
    old.do_task();
    lab.worker("new").ends_with(0);
    (coordinator.ends_with(0)).says("worker peer is of mutopt 0.1, whose refinements can miss");
}

#[test]
fn work_on_another_question_or_on_nonsense_counts_for_nothing() {
    let lab = Lab::new();
    let _coordinator = lab.coordinator("--n 8 --lambda 4 --runs 1 --problem jump:3");
    let mut peer = Peer::refining(&lab);
    let task = peer.take_task();
    let (_, ours) = peer.recipe.to_wire();
    let edited = |edit: fn(&mut wire::Question)| {
        let mut question = ours.clone();
        edit(question.as_mut().unwrap());
        question
    };
    peer.greeting.held = vec![task];
    for (question, revoked) in [
        (ours.clone(), 0),
        (edited(|it| it.problem = "jump:2".into()), 1),
        (edited(|it| it.problem = "\0".repeat(1 << 20)), 1),
        (edited(|it| it.fitness = vec![f64::NAN; 100_000]), 1),
        (edited(|it| it.start = Some("n/0".into())), 1),
    ] {
        peer.greeting.question = question;
        assert_eq!(peer.greet().unwrap().revoked.len(), revoked);
    }

    peer.greeting.held.clear();
    let task = peer.take_task();
    peer.recipe.question = Question::default();
    let on_onemax = peer.compute(task);
    assert_refusal(peer.deliver(vec![on_onemax]), "but its distribution gives");
    assert_eq!(lab.count("done"), 0);
}

#[test]
fn an_export_refines_on_the_campaigns_question() {
    let (lab, campaign) = (
        Lab::new(),
        "--n 12 --lambda 8 --runs 1 --generations 9 --problem jump:2",
    );
    lab.run(campaign);
    for command in ["export out", "coordinator --out out --listen 127.0.0.1:0"] {
        lab.edit_store("DELETE FROM refinement_results");
        lab.shell("rm -r out/dataset");
        lab.expect(0, command);
        lab.assert_same_as_clean(campaign);
    }
}

#[test]
fn the_authors_layout_lists_zero_flips_too() {
    let lab = Lab::after("--n 8 --lambda 8 --runs 1 --problem plateau:3");
    lab.expect(0, "export out --layout authors --to plots");
    let rows = csv_rows(lab.read("plots/static-8-distributions.csv"));
    assert!(
        rows.iter()
            .map(|row| number(row, "distance"))
            .eq((0..=8).map(f64::from))
    );
    let total: f64 = rows.iter().map(|row| number(row, "probability")).sum();
    assert!((total - 1.0).abs() < 1e-15, "{total}");
}
