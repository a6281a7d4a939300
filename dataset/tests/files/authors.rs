//! The authors' layout.

use std::fs;

use mutopt_dataset::{Error, write_authors_layout};
use tempfile::tempdir;

use crate::{fixture, names, text, write_sample};

#[test]
fn the_authors_layout_renumbers_selected_runs_and_lists_every_strength() {
    let (dataset, to) = (tempdir().unwrap(), tempdir().unwrap());
    write_sample(dataset.path(), 1.5, "w");
    assert_eq!(write_authors_layout(dataset.path(), to.path()).unwrap(), 3);
    assert_eq!(
        text(to.path(), "static-3-summary.csv"),
        "n,lambda,expectation\n3,8,1.5\n"
    );
    assert_eq!(
        text(to.path(), "static-3-distributions.csv"),
        "n,lambda,attempt,distance,probability\n\
         3,8,0,1,0.75\n3,8,0,2,0\n3,8,0,3,0.25\n3,8,1,1,0.75\n3,8,1,2,0\n3,8,1,3,0.25\n"
    );
    assert_eq!(
        text(to.path(), "static-3-fitness-log.csv"),
        "n,lambda,attempt,evaluation,fitness\n3,8,0,11,1.5\n3,8,1,12,1.5\n"
    );
}

#[test]
fn the_authors_layout_replaces_only_its_own_files() {
    let (dataset, to) = (tempdir().unwrap(), tempdir().unwrap());
    for expectation in [1.5, 2.5] {
        write_sample(dataset.path(), expectation, "w");
        write_authors_layout(dataset.path(), to.path()).unwrap();
    }
    let theirs = "n,lambda,attempt,evaluation,fitness\n3,8,0,1,7.0\n";
    fs::write(to.path().join("static-3-fitness-log.csv"), theirs).unwrap();
    write_sample(dataset.path(), 3.5, "w");
    let error = write_authors_layout(dataset.path(), to.path()).unwrap_err();
    assert!(matches!(error, Error::Foreign { .. }) && error.is_bad_input());
    assert_eq!(text(to.path(), "static-3-fitness-log.csv"), theirs);
    assert_eq!(
        text(to.path(), "static-3-summary.csv"),
        "n,lambda,expectation\n3,8,2.5\n"
    );
    assert_eq!(names(to.path()).len(), 4);
}

#[test]
fn the_authors_layout_keeps_the_best_run_where_the_summary_has_the_refinement() {
    let to = tempdir().unwrap();
    write_authors_layout(&fixture("format-1-refined"), to.path()).unwrap();
    assert_eq!(
        text(to.path(), "static-3-summary.csv"),
        "n,lambda,expectation\n3,1,3.5\n3,8,1.2288323590406156\n3,9,1.1515122844748276\n"
    );
}
