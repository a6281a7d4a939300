//! The store's promises, on real files.

mod damage;
mod formats;
mod guard;
mod view;

use std::fs;

use mutopt_core::Cell;
use mutopt_proto::TaskKind::{Refinement, Run};
use mutopt_proto::{Task, TaskKind};
use tempfile::TempDir;

use super::rows::sql;
use super::snapshot::PAGE_ROWS;
use super::*;
use crate::campaign::{Grid, Search, SearchDraft};
use crate::folder::{self, OWNER, OwnerKind};
use crate::outcome::{Checkpoint, Finished, RunOutcome, TaskOutcome, samples};

fn search(seed: u64) -> Search {
    let draft = SearchDraft {
        runs: Some(10_000),
        seed: Some(seed),
        ..SearchDraft::of_lists(&[3], &[1 << 40])
    };
    draft.resolve(None).unwrap()
}

fn header(seed: u64) -> Header {
    Header::new(Campaign::Search(search(seed)))
}

fn task(kind: TaskKind, run: u32) -> Task {
    Task::new(kind, Cell::new(3, 1 << 40).unwrap(), run)
}

fn finished(task: Task, worker: &str) -> Finished {
    let outcome = match task.kind {
        Run => TaskOutcome::Run(RunOutcome {
            minimum: samples::minimum(),
            trace: vec![(1, 2.0), (300, 1.5)],
        }),
        Refinement => TaskOutcome::Refinement(samples::refinement()),
    };
    Finished {
        task,
        worker: worker.into(),
        seconds: 0.5,
        outcome,
    }
}

fn result(run: u32, worker: &str) -> Change {
    Change::Result(finished(task(Run, run), worker))
}

fn refinement(run: u32) -> Change {
    Change::Result(finished(task(Refinement, run), "refiner"))
}

fn checkpoint(task: Task, evaluations: u64) -> Change {
    let (state, seconds) = (vec![evaluations as u8; 10_000], 1.0);
    let checkpoint = Checkpoint {
        task,
        state,
        seconds,
    };
    Change::Checkpoint {
        checkpoint,
        evaluations,
    }
}

fn entries(store: &Store) -> Vec<(Task, Entry)> {
    let mut entries = Vec::new();
    let is_sound = store.for_each_entry(|task, entry| entries.push((task, entry)));
    assert!(is_sound.unwrap());
    entries
}

fn claim(dir: &TempDir) -> Owner {
    folder::claim(dir.path(), OwnerKind::Brief).unwrap()
}

fn open(dir: &TempDir) -> Result<Store, Error> {
    Ok(Store::open(claim(dir))?.0)
}

fn filled(runs: u32) -> (TempDir, Store) {
    let dir = tempfile::tempdir().unwrap();
    Store::create(dir.path(), &header(u64::MAX)).unwrap();
    let store = open(&dir).unwrap();
    let results = (0..runs).rev().map(|run| result(run, "first"));
    commit(&store, &Vec::from_iter(results));
    (dir, store)
}

fn commit(store: &Store, changes: &[Change]) {
    store.commit(changes.iter()).unwrap();
}

fn execute(store: &Store, statements: &str) {
    let executed = store.read(|connection| connection.execute_batch(statements));
    executed.unwrap();
}

fn runs_in(dir: &TempDir) -> Vec<u32> {
    runs(&open(dir).unwrap()).unwrap()
}

fn runs(store: &Store) -> Result<Vec<u32>, Error> {
    let grid = search(0).grid;
    let runs = Snapshot::take(store, &grid)?.runs();
    runs.map(|read| Ok(read?.task.run)).collect()
}

#[test]
fn a_result_ends_its_task_whatever_comes_later() {
    let done = [Entry::Run { runtime: Some(1.5) }, Entry::Refinement];
    for (task, done) in TaskKind::ALL
        .map(|kind| task(kind, 0))
        .into_iter()
        .zip(done)
    {
        let (_dir, store) = filled(0);
        let reason = || "it's; DROP TABLE results".to_owned();
        let aside = || Change::SetAside(task, reason());
        commit(&store, &[checkpoint(task, 1), aside()]);
        let unfinished = [
            Entry::Checkpoint { evaluations: 1 },
            Entry::SetAside { reason: reason() },
        ];
        assert_eq!(entries(&store), unfinished.map(|entry| (task, entry)));
        let [first, second] =
            ["first", "second"].map(|worker| Change::Result(finished(task, worker)));
        commit(&store, &[first, second, checkpoint(task, 2), aside()]);
        assert_eq!(entries(&store), [(task, done)]);
        let query =
            sql!(task.kind, "SELECT * FROM " @ "results WHERE (n, lambda, run) = (?, ?, ?)");
        let kept = store.find(query, task, |row| {
            rows::read_result(row, store.checksum, task.kind)
        });
        assert_eq!(kept.unwrap(), Some(finished(task, "first")));
    }
}

#[test]
fn the_file_does_not_grow_with_events() {
    let (dir, store) = filled(1);
    let size_after = |evaluations: std::ops::Range<u64>| {
        evaluations.for_each(|count| {
            commit(
                &store,
                &[checkpoint(task(Run, 1), count), result(0, "again")],
            )
        });
        fs::metadata(dir.path().join(STORE)).unwrap().len()
    };
    assert_eq!(size_after(0..3), size_after(3..30));
}

#[test]
fn a_snapshot_is_sorted_and_ignores_later_results() {
    let (_dir, store) = filled(2 * PAGE_ROWS);
    let grid = search(0).grid;
    let snapshot = Snapshot::take(&store, &grid).unwrap();
    commit(&store, &[result(9999, "late")]);
    assert!(
        snapshot
            .runs()
            .map(|read| read.unwrap().task.run)
            .eq(0..2 * PAGE_ROWS)
    );
}

#[test]
fn a_deposed_owner_writes_nothing() {
    let (dir, store) = filled(1);
    fs::remove_file(dir.path().join(OWNER)).unwrap();
    assert!(matches!(
        store.commit([result(1, "")].iter()),
        Err(Error::Deposed(_))
    ));
    assert_eq!(runs(&store).unwrap(), [0]);
}

#[test]
fn a_frozen_predecessor_can_neither_lock_the_store_nor_take_its_journal() {
    let (dir, frozen) = filled(3);
    fs::remove_file(dir.path().join(OWNER)).unwrap();
    let mut owner = claim(&dir);
    owner.displaced_another = true;
    let (successor, _) = Store::open(owner).unwrap();
    commit(&successor, &[result(3, "")]);
    drop(frozen);
    assert!(dir.path().join("store.sqlite-journal").exists());
    assert_eq!(runs(&successor).unwrap(), [0, 1, 2, 3]);
}

#[test]
fn another_program_is_kept_out_only_where_there_are_locks() {
    let (dir, _) = filled(1);
    let other = Connection::open(dir.path().join(STORE)).unwrap();
    other.execute_batch("BEGIN EXCLUSIVE").unwrap();
    assert!(matches!(open(&dir), Err(Error::StoreBusy(_))));
    let mut owner = claim(&dir);
    owner.has_locks = false;
    assert_eq!(runs(&Store::open(owner).unwrap().0).unwrap(), [0]);
}

#[test]
fn a_later_format_is_refused_and_not_called_damaged() {
    let (dir, store) = filled(1);
    execute(&store, "PRAGMA user_version = 5");
    drop(store);
    assert!(matches!(
        open(&dir),
        Err(Error::NewerFormat { found: 5, .. })
    ));
    let salvaged = salvage(&claim(&dir), |_| Ok(header(u64::MAX).campaign));
    assert!(matches!(salvaged, Err(Error::NewerFormat { found: 5, .. })));
}
