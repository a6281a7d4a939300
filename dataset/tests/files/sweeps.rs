//! The dataset of a sweep.

use std::fs;
use std::io::{copy, read_to_string};

use mutopt_dataset::{Dataset, Error, Gaps, SweepDataset, SweepManifest, SweepWriter};
use tempfile::{TempDir, tempdir};

use crate::{fixture, names, text};

const ROWS: &str = "problem,n\nonemax,3\n";

fn written(missing: Gaps) -> TempDir {
    let dir = tempdir().unwrap();
    let mut writer = SweepWriter::create(dir.path()).unwrap();
    let appended = writer.append(|out| out.write_all(ROWS.as_bytes()));
    appended.unwrap().unwrap();
    writer.finish("solve --n 3", "{}", missing, 0).unwrap();
    dir
}

#[test]
fn each_reader_takes_only_its_own_kind() {
    let dir = written(Gaps::default());
    let dataset = SweepDataset::open(dir.path()).unwrap().unwrap();
    assert!(dataset.manifest.complete);
    assert_eq!(read_to_string(dataset.results).unwrap(), ROWS);
    assert!(matches!(
        Dataset::open(dir.path()),
        Err(Error::OfSweep { .. })
    ));
    assert!(SweepDataset::open(&fixture("format-2")).unwrap().is_none());
}

#[test]
fn format_3_is_read_and_written_back_byte_for_byte() {
    let (fixture, dir) = (fixture("format-3"), tempdir().unwrap());
    let mut dataset = SweepDataset::open(&fixture).unwrap().unwrap();
    let mut writer = SweepWriter::create(dir.path()).unwrap();
    let copied = writer.append(|out| copy(&mut dataset.results, out));
    copied.unwrap().unwrap();
    let SweepManifest { command, study, .. } = &dataset.manifest;
    writer.finish(command, study, Gaps::default(), 0).unwrap();
    for name in names(&fixture) {
        let of_today = text(&fixture, &name).replace("0.2.0", env!("CARGO_PKG_VERSION"));
        assert_eq!(text(dir.path(), &name), of_today);
    }
}

#[test]
fn edited_or_missing_rows_are_damage() {
    let dir = written(Gaps::default());
    let refusal = || SweepDataset::open(dir.path()).unwrap_err().to_string();
    fs::write(dir.path().join("results.csv"), ROWS.replace('3', "4")).unwrap();
    assert!(refusal().contains("results.csv is damaged: its SHA-256"));
    fs::remove_file(dir.path().join("results.csv")).unwrap();
    assert!(refusal().contains("the file is missing"));
}

#[test]
fn missing_tasks_are_all_counted_and_listed_as_ranges_up_to_a_limit() {
    let mut gaps = Gaps::default();
    for n in 1..=600 {
        for (lambda, is_missing) in [(1, true), (8, true), (9, false), (10, true), (11, true)] {
            gaps.record("onemax", n, lambda, is_missing);
        }
    }
    let dataset = SweepDataset::open(written(gaps).path()).unwrap().unwrap();
    let manifest = dataset.manifest;
    assert_eq!((manifest.complete, manifest.missing_count), (false, 2400));
    let ranges = manifest.missing.iter();
    let ranges = Vec::from_iter(ranges.map(|gap| (gap.n, gap.first_lambda, gap.last_lambda)));
    assert_eq!(ranges[..3], [(1, 1, 8), (1, 10, 11), (2, 1, 8)]);
    assert_eq!(ranges[999..], [(500, 10, 11)]);
}
