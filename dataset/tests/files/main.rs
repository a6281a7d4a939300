//! The writer, the reader and the authors' layout, on real files.

mod authors;
mod formats;
mod questions;
mod sweeps;
mod writing;

use std::fs;
use std::path::{Path, PathBuf};

use mutopt_dataset::{
    Campaign, Dataset, DistributionRow, OptimalRow, Row, RunRow, SummaryRow, TimingRow, TraceRow,
    Writer,
};

fn campaign(n: &[usize], lambda: &[u64], runs: u32) -> Campaign {
    let (n, lambda) = (n.to_vec(), lambda.to_vec());
    Campaign {
        n,
        lambda,
        runs,
        seed: 1,
        method: "newton".into(),
        settings: None,
    }
}

fn run(n: usize, lambda: u64, run: u32, selected: bool) -> RunRow {
    let stop_reason = "converged".into();
    RunRow {
        n,
        lambda,
        run,
        expectation: 1.5,
        selected,
        evaluations: 9,
        stop_reason,
    }
}

/// One cell with three runs, of which the first fails the filter.
fn write_sample(dir: &Path, expectation: f64, worker: &str) {
    let (n, lambda) = (3, 8);
    let mut writer = Writer::create(dir, campaign(&[n], &[lambda], 3)).unwrap();
    let summary = SummaryRow {
        n,
        lambda,
        expectation,
        best_run: 1,
        runs: 3,
        selected_runs: 2,
        support_size: 2,
        max_stddev: 0.0,
        kkt_gap: 1e-17,
        flat: false,
    };
    writer.write(&summary).unwrap();
    let support = [(1, 0.75), (3, 0.25)];
    for (k, probability) in support {
        writer
            .write(&OptimalRow {
                n,
                lambda,
                k,
                probability,
            })
            .unwrap();
    }
    for index in 0..3 {
        let run = run(n, lambda, index, index > 0);
        writer.write(&RunRow { expectation, ..run }).unwrap();
        for (k, probability) in support.into_iter().filter(|_| index > 0) {
            writer
                .write(&DistributionRow {
                    n,
                    lambda,
                    run: index,
                    k,
                    probability,
                })
                .unwrap();
        }
        let evaluation = 10 + u64::from(index);
        writer
            .write(&TraceRow {
                n,
                lambda,
                run: index,
                evaluation,
                expectation,
            })
            .unwrap();
        let worker = worker.to_owned();
        writer
            .write(&TimingRow {
                n,
                lambda,
                run: index,
                seconds: 0.5,
                worker,
            })
            .unwrap();
    }
    assert!(writer.finish([]).unwrap().complete);
}

fn text(dir: &Path, name: &str) -> String {
    fs::read_to_string(dir.join(name)).unwrap()
}

fn names(dir: &Path) -> Vec<String> {
    let name = |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string();
    let mut names: Vec<_> = fs::read_dir(dir)
        .unwrap()
        .map(|entry| name(entry).unwrap())
        .collect();
    names.sort();
    names
}

fn all<R: Row>(dataset: &Dataset) -> Vec<R> {
    dataset.rows().unwrap().map(Result::unwrap).collect()
}

/// Never regenerate a fixture: it stands for the datasets that users have already published.
fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests")
        .join(name)
}
