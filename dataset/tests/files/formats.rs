//! Datasets that earlier releases wrote.

use std::fs;
use std::path::Path;

use mutopt_dataset::{
    Dataset, DistributionRow, FailedRun, Manifest, OptimalRow, RefinedRow, Row, RunRow, SummaryRow,
    TimingRow, TraceRow, Writer,
};
use tempfile::{TempDir, tempdir};

use crate::{all, fixture, names, text};

/// Reads every row of `dataset`, and writes it to a new one.
fn rewritten(dataset: &Dataset) -> TempDir {
    fn copy<R: Row>(dataset: &Dataset, writer: &mut Writer) {
        all::<R>(dataset)
            .iter()
            .for_each(|row| writer.write(row).unwrap());
    }

    let (dir, manifest) = (tempdir().unwrap(), dataset.manifest());
    let writer = Writer::create(dir.path(), manifest.campaign.clone()).unwrap();
    let mut writer = writer.with_question(manifest.question.clone());
    copy::<SummaryRow>(dataset, &mut writer);
    copy::<OptimalRow>(dataset, &mut writer);
    copy::<RefinedRow>(dataset, &mut writer);
    copy::<DistributionRow>(dataset, &mut writer);
    copy::<RunRow>(dataset, &mut writer);
    copy::<TraceRow>(dataset, &mut writer);
    copy::<TimingRow>(dataset, &mut writer);
    writer.finish(manifest.failed.clone()).unwrap();
    dir
}

/// A fixture's file, as this version of the program would sign it.
fn as_of_today(fixture: &Path, name: &str) -> String {
    let version = concat!('"', env!("CARGO_PKG_VERSION"), '"');
    text(fixture, name).replace("\"0.1.0\"", version)
}

#[track_caller]
fn assert_is_written_back(fixture: &Path) {
    let dir = rewritten(&Dataset::open(fixture).unwrap());
    assert_eq!(names(dir.path()), names(fixture));
    for name in names(fixture) {
        assert_eq!(
            text(dir.path(), &name),
            as_of_today(fixture, &name),
            "{name}"
        );
    }
}

#[test]
fn format_1_is_read_and_written_back_with_only_additions() {
    let fixture = fixture("format-1");
    let dataset = Dataset::open(&fixture).unwrap();
    let manifest = dataset.manifest();
    assert_eq!(manifest.campaign.settings.unwrap().population, 10);
    assert_eq!(
        manifest.failed,
        [FailedRun {
            n: 3,
            lambda: 9,
            run: 1
        }]
    );
    assert_eq!(manifest.unrefined_count, 2);
    assert_eq!(
        all::<SummaryRow>(&dataset)[1].expectation,
        1.2076332628875532
    );

    let dir = rewritten(&dataset);
    let is_added = |line: &str| line.contains("unrefined_count") || line.contains("refined.csv");
    for name in names(&fixture) {
        let written = text(dir.path(), &name);
        let lines = written.split_inclusive('\n').filter(|line| !is_added(line));
        assert_eq!(
            lines.collect::<String>(),
            as_of_today(&fixture, &name),
            "{name}"
        );
    }
}

/// Its runs found the optimum at λ = 1 and stalled at λ = 8, and λ = 9 awaits its refinement.
#[test]
fn refinements_are_read_and_written_back_byte_for_byte() {
    let fixture = fixture("format-1-refined");
    let dataset = Dataset::open(&fixture).unwrap();
    let stalled = &all::<RefinedRow>(&dataset)[1];
    let best_run = &all::<RunRow>(&dataset)[2];
    assert_eq!(
        stalled.best_run_loss,
        best_run.expectation / stalled.expectation - 1.0
    );

    assert_is_written_back(&fixture);
}

#[test]
fn format_2_is_read_with_its_question_and_written_back_byte_for_byte() {
    let fixture = fixture("format-2");
    let question = Manifest::read(&fixture).unwrap().question;
    assert_eq!(
        question.to_string(),
        "custom, from level n/2, to fitness 7.5"
    );
    assert_eq!(question.problem.custom_fitness().unwrap()[6], 0.1 + 0.2);
    assert_is_written_back(&fixture);
}

#[test]
fn refinements_that_the_manifest_does_not_list_are_not_read() {
    let (fixture, dir) = (fixture("format-1"), tempdir().unwrap());
    for name in names(&fixture) {
        fs::copy(fixture.join(&name), dir.path().join(&name)).unwrap();
    }
    let stale =
        "n,lambda,expectation,kkt_gap,flat,best_run_loss,k,probability\n3,1,3.5,0,false,0,1,1\n";
    fs::write(dir.path().join("refined.csv"), stale).unwrap();
    let dataset = Dataset::open(dir.path()).unwrap();
    assert_eq!(all::<RefinedRow>(&dataset), []);
    assert_eq!(dataset.manifest().unrefined_count, 2);
}
