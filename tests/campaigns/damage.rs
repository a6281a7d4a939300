//! A full disk, and a damaged store.

use std::fs;
use std::os::unix::fs::FileExt;

use crate::harness::{Lab, Row};

const GRID: &str = "--n 5 --lambda 1..60 --runs 10";

#[test]
fn a_disk_that_fills_up_stops_the_campaign_and_loses_nothing() {
    for grid in [GRID, "policy --n 20 --lambda 1..600"] {
        let lab = Lab::new();
        lab.script(&format!(
            "ulimit -f 400 && exec \"$0\" run --out out {grid}"
        ))
        .ends_with(1)
        .says("free some space")
        .says("ulimit -f");
        let done = lab.count("done");
        assert!((1..600).contains(&done), "{done}");
        lab.expect(0, "run --out out")
            .says(&format!("{done} of 600 tasks done"));
        lab.assert_same_as_clean(grid);
    }
}

#[test]
fn a_damaged_store_is_named_and_salvaged() {
    for grid in [
        "--n 5 --lambda 1..20 --runs 5",
        "policy --problem onemax,jump:2 --n 20 --lambda 1..50",
    ] {
        let lab = Lab::after(grid);
        lab.expect(0, "run --out out --salvage")
            .says("is not damaged");
        lab.shell("cp -r out/dataset whole");
        let mut bytes = lab.store_bytes();
        bytes[..4096].fill(0xff);
        bytes.truncate(bytes.len() - 2 * 4096);
        lab.write("out/store.sqlite", &bytes);

        for command in ["run --out out", "status out", "export out"] {
            lab.expect(1, command)
                .says("out/store.sqlite is damaged")
                .says("--salvage");
        }
        lab.shell("diff -r whole out/dataset");
        let log = lab.expect(0, "run --out out --salvage").log();
        let is_kept = |count| {
            log.contains(&format!("salvaged {count} results"))
                && log.contains(&format!("\n{count} of 100 tasks done"))
        };
        assert!((60..100).any(is_kept), "{log}");
        assert!(fs::read(lab.path("out/store.sqlite.damaged-1")).unwrap() == bytes);
        lab.assert_same_as_clean(grid);
    }
}

#[test]
fn a_list_of_runtimes_that_disagrees_with_the_results_is_made_anew() {
    let (lab, grid) = (Lab::new(), "--n 16 --lambda 64 --runs 2 --generations 3");
    lab.run(grid);
    let (best, optimum) = (
        &lab.rows("summary.csv")[0]["best_run"],
        lab.rows("refined.csv"),
    );
    for damage in [
        "UPDATE runtimes SET entry = unhex(substr(hex(entry), 1, 32) || '7F' || substr(hex(entry), 35))".to_owned(),
        "DELETE FROM runtimes WHERE entry = (SELECT min(entry) FROM runtimes)".to_owned(),
        "INSERT INTO runtimes VALUES (x'00')".to_owned(),
        format!("DELETE FROM results WHERE run = {best}"),
    ] {
        lab.edit_store(&format!("{damage}; DELETE FROM refinement_results"));
        lab.expect(0, "run --out out").says("making it anew");
        assert_eq!(lab.rows("refined.csv"), optimum, "{damage}");
    }
    lab.assert_same_as_clean(grid);
}

#[test]
fn an_emptied_store_is_not_taken_for_a_new_campaign() {
    let lab = Lab::new();
    let command = "run --n 3 --lambda 1 --runs 1 --out out";
    lab.expect(0, command);
    lab.write("out/store.sqlite", "");
    lab.expect(1, command).says("is damaged");
    lab.expect(2, &format!("{command} --salvage --seed 2"))
        .says("salvaged 0 results")
        .says("has seed 1, not 2");
    lab.expect(0, command);
}

const SMALL: &str = "--n 5 --lambda 2,9 --runs 3";

/// A finished campaign whose store has lost the page that says which campaign it is.
fn without_its_header(recipe: &str) -> (Lab, Vec<Row>) {
    let lab = Lab::new();
    lab.write("f.csv", "0,3\n1,1\n2,1\n3,2\n4,0\n5,4");
    lab.run(&format!("{SMALL} {recipe}"));
    wipe_header(&lab);
    let timings = lab.rows("timings.csv");
    (lab, timings)
}

fn wipe_header(lab: &Lab) {
    let store = fs::File::options()
        .write(true)
        .open(lab.path("out/store.sqlite"));
    store.unwrap().write_all_at(&[0; 4096], 4096).unwrap();
}

#[test]
fn a_sweep_that_lost_its_record_finds_the_numbers_of_its_problems_in_its_answers() {
    let sweep = "policy --n 6 --lambda 1,2 --greedy --problem jump:3,onemax";
    for has_dataset in [true, false] {
        let lab = Lab::after(&sweep.replace("jump:3,onemax", "leadingones,onemax,jump:2"));
        lab.run(sweep);
        // No answer is left of the third problem.
        lab.edit_store("DELETE FROM results WHERE run = 2");
        wipe_header(&lab);
        let mut command = "run --out out --salvage".to_owned();
        if !has_dataset {
            lab.shell("rm -r out/dataset; cp out/store.sqlite before");
            for wrong in ["", "policy --n 6 --lambda 1,2", "--n 6 --lambda 1,2"] {
                lab.expect(2, &format!("{command} {wrong}"))
                    .says("the command that it had, `policy ")
                    .says("--greedy");
            }
            lab.shell("cmp before out/store.sqlite");
            command += &format!(" {sweep}");
        }
        lab.expect(0, &command)
            .says("salvaged 6 results")
            .says("\n4 of 4 tasks done");
        lab.assert_same_as_clean(sweep);
        lab.run("--problem jump:2,leadingones")
            .says("\n2 of 4 tasks done");
    }
}

#[test]
fn a_salvage_with_the_wrong_recipe_keeps_every_result_and_names_the_right_one() {
    for (recipe, clues_removed, difference) in [
        (
            "--seed 987654321 --population 12",
            "status.json",
            "seed 987654321 and population 12",
        ),
        (
            "--seed 987654321 --method newton",
            "dataset",
            "seed 987654321 and method newton",
        ),
        ("--seed 2026", "dataset status.json", "seed 2026, which"),
        ("--fitness f.csv", "status.json", "problem custom, which"),
        (
            "--problem jump:2 --start n-4 --seed 987654321",
            "dataset",
            "problem jump:2 and start n-4, which",
        ),
    ] {
        let (lab, timings) = without_its_header(recipe);
        lab.shell(&format!("cd out; rm -r {clues_removed}"));
        lab.expect(2, &format!("run {SMALL} --out out --salvage"))
            .says("salvaged 6 results")
            .says(difference);
        lab.expect(0, "run --out out");
        assert_eq!(lab.rows("timings.csv"), timings, "{recipe}");
    }
}

#[test]
fn the_refusal_after_a_salvage_names_the_flags_that_go_on() {
    for (flags, lost) in [
        ("--problem jump:3", "dataset"),
        ("--method newton", "dataset"),
        (
            "--seed 7 --population 12 --generations 9 --fitness FILE --start 2",
            "status.json",
        ),
    ] {
        let recipe = flags.replace("FILE", "f.csv");
        let (lab, timings) = without_its_header(&recipe);
        lab.shell(&format!("rm -r out/{lost}"));
        let refused = lab.expect(2, &format!("run {SMALL} --out out --salvage"));
        assert!(!refused.log().contains("going on"), "{}", refused.log());
        refused.says(&format!("to go on with it, give `{flags}`"));
        lab.run(&format!("{SMALL} {recipe}"));
        assert_eq!(lab.rows("timings.csv"), timings, "{recipe}");
    }
}

#[test]
fn a_salvage_that_cannot_tell_the_campaign_changes_nothing_and_says_what_it_needs() {
    let recipe = "--seed 987654321 --population 12";
    let (lab, timings) = without_its_header(recipe);
    lab.shell("cd out; rm -r dataset; cp store.sqlite ../before");
    lab.expect(2, &format!("run {SMALL} --out out --salvage"))
        .says("and the --seed, --method and settings that it was started with");
    lab.expect(2, "run --population 12 --out out --salvage")
        .says("its --n, --lambda and --runs, and --seed 987654321 --method cma --population 12");
    lab.shell("cmp before out/store.sqlite; test ! -e out/store.sqlite.damaged-1");
    lab.expect(0, &format!("run {SMALL} {recipe} --out out --salvage"));
    assert_eq!(lab.rows("timings.csv"), timings);
}

#[test]
fn a_salvage_needs_the_fitness_file_only_if_the_dataset_is_gone_too() {
    let (lab, timings) = without_its_header("--fitness f.csv --target 3");
    lab.shell("rm -r out/dataset");
    lab.expect(2, &format!("run {SMALL} --out out --salvage"))
        .says("any --problem, --fitness, --start and --target");
    lab.expect(2, "run --fitness f.csv --out out --salvage")
        .says("with its --lambda and --runs, and --method cma --fitness f.csv --target 3");
    lab.expect(
        0,
        &format!("run {SMALL} --fitness f.csv --target 3 --out out --salvage"),
    );
    assert_eq!(lab.rows("timings.csv"), timings);
}
