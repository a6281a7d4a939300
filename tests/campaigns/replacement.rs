//! A store that is replaced, deleted, or older than the dataset beside it.

use crate::harness::Lab;
use crate::peer::Peer;

const GRID: &str = "--n 3 --lambda 1,2 --runs 3";

/// A finished campaign, with a copy of its dataset in `whole`, whose store is then put back to what
/// `earlier` had left.
fn with_older_store(earlier: impl FnOnce(&Lab)) -> Lab {
    let lab = Lab::new();
    earlier(&lab);
    lab.shell("cp out/store.sqlite older");
    lab.run(GRID);
    lab.shell("cp -r out/dataset whole; mv older out/store.sqlite");
    lab
}

#[test]
fn a_coordinator_whose_store_is_replaced_stops_and_loses_nothing() {
    let lab = Lab::new();
    let coordinator = lab.coordinator(GRID);
    lab.shell("cp out/store.sqlite older");
    Peer::new(&lab).do_task();
    lab.shell("mv older out/store.sqlite");
    coordinator
        .ends_with(1)
        .says("put back")
        .says("run the same command again");
    assert_eq!(lab.count("done"), 1);
}

#[test]
fn an_older_store_does_not_cut_the_dataset_and_a_resume_catches_up() {
    let lab = with_older_store(|lab| {
        let _killed = lab.coordinator(GRID);
        Peer::new(lab).do_task();
    });
    for (status, command) in [
        (0, "status out"),
        (1, "export out"),
        (1, "export out --to elsewhere"),
        (0, "export out --layout authors --to authors"),
        (0, "report out"),
        (0, "report out --to page"),
    ] {
        lab.expect(status, command).says("lacks 5 of its results");
        lab.shell("diff -r whole out/dataset");
    }
    assert_eq!(lab.read("authors/static-3-summary.csv").lines().count(), 3);

    let coordinator = lab.coordinator("");
    lab.expect(1, "export out").says("is computing them again");
    lab.expect(0, "report out").says("the dataset as it is");
    drop(coordinator);
    lab.expect(0, "run --out out").says("computing them again");
    lab.assert_same_as_clean(GRID);
}

#[test]
fn the_smaller_grid_of_an_older_store_is_run_only_if_it_is_asked_for() {
    let earlier = |lab: &Lab| drop(lab.run("--n 3 --lambda 1 --runs 1"));
    let lab = with_older_store(earlier);
    lab.expect(0, "run --out out")
        .says("has 5 results that the store lacks");
    lab.assert_same_as_clean(GRID);

    let lab = with_older_store(earlier);
    lab.expect(0, "submit --runs 2 --workers 1 --dry-run --out out")
        .says("1 run of each kept cell would leave the dataset")
        .says("or in a copy of the dataset. To get them back, run again with `--runs 3`");
    lab.shell("diff -r whole out/dataset");
    lab.run("--runs 2").says("kept as out/dataset.kept-1");
    lab.shell("diff -r whole out/dataset.kept-1");
    lab.assert_same_as_clean("--n 3 --lambda 1,2 --runs 2");
}

#[test]
fn a_dataset_that_was_copied_in_part_is_spared_too_but_a_damaged_one_is_written_again() {
    let lab = with_older_store(|lab| drop(lab.coordinator(GRID)));
    for file in ["manifest.json", "runs.csv"] {
        lab.shell(&format!("cp whole/* out/dataset; rm out/dataset/{file}"));
        lab.expect(1, "export out").says("lacks 6 of its results");
    }
    lab.expect(0, "run --out out");
    lab.shell("echo edited > out/dataset/runs.csv; echo { > out/dataset/manifest.json");
    lab.expect(0, "export out");
    lab.assert_same_as_clean(GRID);
}

#[test]
fn a_refinement_that_no_export_can_make_up_for_is_spared() {
    let lab = Lab::after("--n 10001 --lambda 1 --runs 1 --method newton");
    lab.edit_store("DELETE FROM refinement_results");
    lab.expect(1, "export out").says("lacks 1 of its results");
}

#[test]
fn another_campaigns_store_does_not_replace_the_dataset() {
    let lab = Lab::after(GRID);
    lab.expect(0, &format!("run {GRID} --seed 2 --out other"));
    lab.shell("cp -r out/dataset whole; cp other/store.sqlite out");
    for (status, command) in [
        (2, "run --out out"),
        (2, "export out"),
        (0, "report out"),
        (0, "status out"),
    ] {
        lab.expect(status, command)
            .says("another campaign's, with seed 1, not 2");
        lab.shell("diff -r whole out/dataset");
    }
    lab.shell("rm out/dataset/manifest.json");
    lab.expect(2, "export out")
        .says("with another result for n = 3");
}

#[test]
fn a_deleted_store_is_missed_and_a_salvage_makes_it_anew() {
    let (lab, campaign) = (Lab::new(), format!("{GRID} --seed 7"));
    lab.run(&campaign);
    lab.shell("rm out/store.sqlite");
    for command in [
        "status out",
        "export out",
        "run --out out",
        "run --preset quick --out out",
    ] {
        lab.expect(2, command).says("its store.sqlite is gone");
    }
    lab.expect(0, "run --out out --salvage");
    lab.assert_same_as_clean(&campaign);
}

#[test]
fn a_sweeps_dataset_is_spared_in_the_same_ways() {
    let sweep = "solve --n 3,4 --lambda 1,2 --problem jump:2,onemax";
    let lab = Lab::after("solve --n 3 --lambda 1,2");
    lab.shell("cp out/store.sqlite older");
    lab.run(sweep);
    lab.shell("cp -r out/dataset whole; cp older out/store.sqlite");
    for (status, command) in [(0, "status out"), (1, "export out"), (0, "report out")] {
        lab.expect(status, command).says("lacks 6 of its results");
        lab.shell("diff -r whole out/dataset");
    }
    lab.shell("rm out/dataset/manifest.json");
    lab.expect(1, "export out").says("lacks 6 of its results");
    lab.shell("cp whole/manifest.json out/dataset");
    lab.run("").says("computing them again");
    lab.shell("diff -r whole out/dataset; cp older out/store.sqlite");
    lab.run("--n 4").says("kept as out/dataset.kept-1");
    lab.shell("diff -r whole out/dataset.kept-1; cp whole/* out/dataset; rm out/store.sqlite");

    lab.expect(2, "run --out out")
        .says("its store.sqlite is gone");
    lab.run("--salvage");
    for (other, difference) in [
        (GRID, "the command `solve`, not none"),
        (
            "policy --n 3 --lambda 1",
            "the command `solve`, not `policy`",
        ),
    ] {
        lab.shell("rm -rf other");
        lab.expect(0, &format!("run --out other {other}"));
        lab.expect(2, "export other --to out/dataset")
            .says("has results that this campaign lacks");
        lab.shell("cp other/store.sqlite out");
        lab.expect(2, "run --out out").says(difference);
    }
    lab.shell("diff -r whole out/dataset");
}
