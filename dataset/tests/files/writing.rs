//! What the writer puts on disk, and what the reader refuses.

use std::fs;

use mutopt_dataset::{
    Dataset, Error, FailedRun, MissingRuns, RefinedRow, RunRow, SummaryRow, TimingRow, TraceRow,
    Writer,
};
use tempfile::tempdir;

use crate::{all, campaign, names, run, text, write_sample};

#[test]
fn files_have_the_documented_columns() {
    let dir = tempdir().unwrap();
    write_sample(dir.path(), 1.5, "=a,b");
    for (name, start) in [
        (
            "summary.csv",
            "n,lambda,expectation,best_run,runs,selected_runs,support_size,max_stddev,kkt_gap,flat\n\
             3,8,1.5,1,3,2,2,0,1e-17,false\n",
        ),
        (
            "optimal.csv",
            "n,lambda,k,probability\n3,8,1,0.75\n3,8,3,0.25\n",
        ),
        (
            "refined.csv",
            "n,lambda,expectation,kkt_gap,flat,best_run_loss,k,probability\n",
        ),
        (
            "distributions.csv",
            "n,lambda,run,k,probability\n3,8,1,1,0.75\n",
        ),
        (
            "runs.csv",
            "n,lambda,run,expectation,selected,evaluations,stop_reason\n3,8,0,1.5,false,9,converged\n",
        ),
        (
            "traces.csv",
            "n,lambda,run,evaluation,expectation\n3,8,0,10,1.5\n",
        ),
        (
            "timings.csv",
            "n,lambda,run,seconds,worker\n3,8,0,0.5,\"'=a,b\"\n",
        ),
    ] {
        assert!(
            text(dir.path(), name).starts_with(start),
            "{}",
            text(dir.path(), name)
        );
    }
    let dataset = Dataset::open(dir.path()).unwrap();
    assert_eq!(all::<RunRow>(&dataset)[2], run(3, 8, 2, true));
    assert_eq!(all::<TimingRow>(&dataset)[0].worker, "'=a,b");
    // From `sha256sum`.
    assert_eq!(
        dataset.manifest().sha256["optimal.csv"],
        "c2ffa34568f4eec5a21d9899c523a56441aa7ef21ddd8654bdfe3b96feec7bae"
    );
}

#[test]
fn repeats_differ_only_in_their_timings() {
    let (first, second) = (tempdir().unwrap(), tempdir().unwrap());
    write_sample(first.path(), 1.5, "one");
    write_sample(second.path(), 1.5, "another");
    let mut differing = names(first.path());
    assert_eq!(differing.len(), 8);
    differing.retain(|name| text(first.path(), name) != text(second.path(), name));
    assert_eq!(differing, ["timings.csv"]);
}

#[test]
fn holes_are_listed_and_runs_outside_the_grid_fill_none() {
    let dir = tempdir().unwrap();
    let mut writer = Writer::create(dir.path(), campaign(&[5, 3], &[1, 2], 3)).unwrap();
    for (n, lambda, index) in [
        (3, 1, 1),
        (3, 1, 7),
        (4, 1, 0),
        (5, 1, 0),
        (5, 2, 1),
        (5, 2, 2),
    ] {
        writer.write(&run(n, lambda, index, true)).unwrap();
    }
    let manifest = writer
        .finish([FailedRun {
            n: 5,
            lambda: 2,
            run: 0,
        }])
        .unwrap();
    let expected = [
        (3, 1, 0, 0),
        (3, 1, 2, 2),
        (3, 2, 0, 2),
        (5, 1, 1, 2),
        (5, 2, 0, 0),
    ]
    .map(|(n, lambda, first_run, last_run)| MissingRuns {
        n,
        lambda,
        first_run,
        last_run,
    });
    assert_eq!(manifest.missing, expected);
    assert_eq!(
        (
            manifest.complete,
            manifest.missing_count,
            manifest.failed_count
        ),
        (false, 8, 1)
    );
    assert_eq!(Dataset::open(dir.path()).unwrap().manifest(), &manifest);
}

#[test]
fn a_manifest_names_no_run_that_its_dataset_lacks() {
    let listed = |runs, present: &[u32]| {
        let dir = tempdir().unwrap();
        let mut writer = Writer::create(dir.path(), campaign(&[3], &[1, 2], runs)).unwrap();
        for &index in present {
            writer.write(&run(3, 1, index, true)).unwrap();
        }
        Vec::from_iter(writer.finish([]).unwrap().runs().map(|(.., run)| run))
    };
    assert_eq!(listed(6, &[1, 2, 5]), [1, 2, 5]);
    let evens = |end| Vec::from_iter((0..end).step_by(2));
    assert_eq!(listed(3000, &evens(3000)), evens(2000));
}

#[test]
fn the_manifest_of_a_huge_unfinished_campaign_stays_small() {
    let dir = tempdir().unwrap();
    let sizes: Vec<usize> = (1..=2000).collect();
    let lambdas: Vec<u64> = (1..=2500).collect();
    let writer = Writer::create(dir.path(), campaign(&sizes, &lambdas, 2)).unwrap();
    let failed = (1..=1500).rev().map(|n| FailedRun {
        n,
        lambda: 1,
        run: 0,
    });
    let manifest = writer.finish(failed).unwrap();
    assert_eq!(
        (manifest.missing_count, manifest.missing.len()),
        (10_000_000, 1000)
    );
    assert_eq!((manifest.failed_count, manifest.failed.len()), (1500, 1000));
    assert_eq!(manifest.failed[0].n, 1);
}

#[test]
fn a_repeated_row_is_refused_and_the_old_dataset_survives() {
    let dir = tempdir().unwrap();
    write_sample(dir.path(), 1.5, "w");
    let mut writer = Writer::create(dir.path(), campaign(&[3], &[8], 3)).unwrap();
    writer.write(&run(3, 8, 1, true)).unwrap();
    assert!(matches!(
        writer.write(&run(3, 8, 1, true)),
        Err(Error::Unsorted { .. })
    ));
    drop(writer);
    assert_eq!(names(dir.path()).len(), 8);
    assert_eq!(all::<RunRow>(&Dataset::open(dir.path()).unwrap()).len(), 3);
}

#[test]
fn readers_see_one_whole_export_while_several_write() {
    let dir = tempdir().unwrap();
    let dir = dir.path();
    write_sample(dir, 1.0, "w");
    std::thread::scope(|scope| {
        let writers = [2.0, 3.0].map(|expectation| {
            scope.spawn(move || (0..10).for_each(|_| write_sample(dir, expectation, "w")))
        });
        while !writers.iter().all(|writer| writer.is_finished()) {
            let dataset = Dataset::open(dir).unwrap();
            let expectation = all::<SummaryRow>(&dataset)[0].expectation;
            assert_eq!(all::<TraceRow>(&dataset)[2].expectation, expectation);
        }
    });
    assert_eq!(names(dir).len(), 8);
}

#[test]
fn damage_and_newer_formats_are_named() {
    let error_after = |name: &str, edit: fn(String) -> Option<String>| {
        let dir = tempdir().unwrap();
        write_sample(dir.path(), 1.5, "w");
        match edit(text(dir.path(), name)) {
            Some(edited) => fs::write(dir.path().join(name), edited).unwrap(),
            None => fs::remove_file(dir.path().join(name)).unwrap(),
        }
        let read = |dataset: Dataset| dataset.rows::<TimingRow>()?.collect::<Result<Vec<_>, _>>();
        Dataset::open(dir.path())
            .and_then(read)
            .map_or_else(|e| e.to_string(), |_| "fine".into())
    };
    for (error, expected) in [
        (
            error_after("runs.csv", |t| Some(t.replace("1.5", "1.6"))),
            "runs.csv is damaged: its SHA",
        ),
        (
            error_after("traces.csv", |_| None),
            "traces.csv is damaged: the file is missing",
        ),
        (
            error_after("refined.csv", |t| Some(t + "3,8,1,0,false,0.5,1,1\n")),
            "refined.csv is damaged: its SHA",
        ),
        (
            error_after("refined.csv", |_| None),
            "refined.csv is damaged: the file is missing",
        ),
        (
            error_after("manifest.json", |t| Some(t[..40].into())),
            "manifest.json is damaged",
        ),
        (
            error_after("manifest.json", |_| None),
            "there is no dataset in",
        ),
        (
            error_after("manifest.json", |_| Some("{\"format_version\":2}".into())),
            "upgrade mutopt",
        ),
        (
            error_after("timings.csv", |t| Some(t + "3,8,3,x,w\n")),
            "line 5 has a bad value for seconds",
        ),
        (
            error_after("timings.csv", |t| Some(t + "3,8\n")),
            "line 5 has the wrong number",
        ),
        (
            error_after("timings.csv", |t| Some(t + "3,8,0,1,w\n")),
            "line 5 is repeated",
        ),
        (
            error_after("timings.csv", |_| Some(String::new())),
            "its header is not",
        ),
        (error_after("timings.csv", |_| None), "fine"),
    ] {
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn cells_without_a_refinement_are_counted_and_may_lack_a_gap() {
    let dir = tempdir().unwrap();
    let mut writer = Writer::create(dir.path(), campaign(&[3], &[1, 2, 4], 1)).unwrap();
    for (lambda, k) in [(1, 1), (4, 1), (4, 2), (4, 3)] {
        let row = RefinedRow {
            n: 3,
            lambda,
            expectation: 1.5,
            kkt_gap: 0.0,
            flat: false,
            best_run_loss: 0.0,
            k,
            probability: 0.25,
        };
        writer.write(&row).unwrap();
    }
    for (lambda, kkt_gap) in [(1, 0.0), (2, f64::NAN), (4, 0.0)] {
        writer.write(&run(3, lambda, 0, true)).unwrap();
        let row = SummaryRow {
            n: 3,
            lambda,
            expectation: 1.5,
            best_run: 0,
            runs: 1,
            selected_runs: 1,
            support_size: 1,
            max_stddev: 0.0,
            kkt_gap,
            flat: false,
        };
        writer.write(&row).unwrap();
    }
    let manifest = writer.finish([]).unwrap();
    assert_eq!((manifest.complete, manifest.unrefined_count), (true, 1));
    let dataset = Dataset::open(dir.path()).unwrap();
    assert_eq!(dataset.manifest(), &manifest);
    assert!(all::<SummaryRow>(&dataset)[1].kkt_gap.is_nan());
    assert!(text(dir.path(), "summary.csv").contains("\n3,2,1.5,0,1,1,1,0,NaN,false\n"));
}
