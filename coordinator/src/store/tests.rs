//! The store's promises, on real files.

use std::fs;
use std::os::unix::fs::FileExt;

use mutopt_proto::wire::RunResult;
use tempfile::TempDir;

use super::*;
use crate::Draft;
use crate::owner::Role;

const PAGE_BYTES: u64 = 4096;

fn header(seed: u64) -> Header {
    let draft = Draft {
        n: Some(vec![3]),
        lambda: Some(vec![1 << 40]),
        seed: Some(seed),
        ..Draft::default()
    };
    Header {
        campaign: draft.resolve(None).unwrap(),
        numerical_version: 1,
        ended: false,
    }
}

fn task(run: u32) -> Task {
    Task {
        n: 3,
        lambda: 1 << 40,
        run,
    }
}

fn result(run: u32, worker: &str) -> Change {
    let result = RunResult {
        task: Some(task(run)),
        trace_expectations: vec![1.5; 20],
        ..RunResult::default()
    };
    Change::Result(Finished {
        task: task(run),
        result,
        worker: worker.into(),
    })
}

fn checkpoint(run: u32, evaluations: u64) -> Change {
    let state = vec![evaluations as u8; 10_000];
    Change::Checkpoint(
        Checkpoint {
            task: Some(task(run)),
            state,
            seconds: 1.0,
        },
        evaluations,
    )
}

fn claim(dir: &TempDir) -> Owner {
    Owner::claim(dir.path(), Role::Errand).unwrap()
}

fn open(dir: &TempDir) -> Result<Store, Error> {
    Ok(Store::open(claim(dir))?.0)
}

fn filled(runs: u32) -> (TempDir, Store) {
    let dir = tempfile::tempdir().unwrap();
    Store::create(dir.path(), &header(u64::MAX)).unwrap();
    let store = open(&dir).unwrap();
    store
        .commit(Vec::from_iter((0..runs).rev().map(|run| result(run, "first"))).iter())
        .unwrap();
    (dir, store)
}

fn runs(store: &Store) -> Result<Vec<u32>, Error> {
    store
        .snapshot()?
        .results()
        .map(|read| Ok(read?.task.run))
        .collect()
}

fn file_of(dir: &TempDir) -> fs::File {
    fs::OpenOptions::new()
        .write(true)
        .open(dir.path().join(STORE))
        .unwrap()
}

#[test]
fn a_result_ends_its_task_whatever_comes_later() {
    let (_dir, store) = filled(0);
    let aside = || Change::SetAside(task(0), "it's; DROP TABLE results".into());
    store.commit([checkpoint(0, 1), aside()].iter()).unwrap();
    assert_eq!(store.checkpointed().unwrap(), [(task(0), 1)]);
    assert_eq!(store.failures().unwrap().len(), 1);
    store
        .commit(
            [
                result(0, "first"),
                result(0, "second"),
                checkpoint(0, 2),
                aside(),
            ]
            .iter(),
        )
        .unwrap();
    let workers: Vec<_> = store
        .snapshot()
        .unwrap()
        .results()
        .map(|read| read.unwrap().worker)
        .collect();
    assert_eq!(workers, ["first".into()]);
    assert!(store.checkpointed().unwrap().is_empty() && store.failures().unwrap().is_empty());
}

#[test]
fn the_file_does_not_grow_with_events() {
    let (dir, store) = filled(1);
    let size_after = |evaluations: std::ops::Range<u64>| {
        evaluations.for_each(|count| {
            store
                .commit([checkpoint(1, count), result(0, "again")].iter())
                .unwrap()
        });
        fs::metadata(dir.path().join(STORE)).unwrap().len()
    };
    assert_eq!(size_after(0..3), size_after(3..30));
}

#[test]
fn a_snapshot_is_sorted_and_ignores_later_results() {
    let (_dir, store) = filled(2 * PAGE_ROWS);
    let snapshot = store.snapshot().unwrap();
    store.commit([result(9999, "late")].iter()).unwrap();
    assert!(
        snapshot
            .results()
            .map(|read| read.unwrap().task.run)
            .eq(0..2 * PAGE_ROWS)
    );
}

#[test]
fn a_deposed_owner_writes_nothing() {
    let (dir, store) = filled(1);
    fs::remove_file(dir.path().join(crate::folder::OWNER)).unwrap();
    assert!(matches!(
        store.commit([result(1, "")].iter()),
        Err(Error::Deposed(_))
    ));
    assert_eq!(runs(&store).unwrap(), [0]);
}

#[test]
fn a_frozen_predecessor_can_neither_lock_the_store_nor_take_its_journal() {
    let (dir, frozen) = filled(3);
    fs::remove_file(dir.path().join(crate::folder::OWNER)).unwrap();
    let mut owner = claim(&dir);
    owner.displaced_another = true;
    let (successor, _) = Store::open(owner).unwrap();
    successor.commit([result(3, "")].iter()).unwrap();
    drop(frozen);
    assert!(dir.path().join("store.sqlite-journal").exists());
    assert_eq!(runs(&successor).unwrap(), [0, 1, 2, 3]);
}

#[test]
fn another_program_is_kept_out_only_where_there_are_locks() {
    let (dir, store) = filled(1);
    drop(store);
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
    store
        .read(|connection| connection.pragma_update(None, "user_version", 2))
        .unwrap();
    drop(store);
    assert!(matches!(
        open(&dir),
        Err(Error::NewerFormat { found: 2, .. })
    ));
    let salvaged = salvage(&claim(&dir), || Ok(header(u64::MAX)));
    assert!(matches!(salvaged, Err(Error::NewerFormat { found: 2, .. })));
}

#[test]
fn a_flipped_bit_in_a_value_is_noticed() {
    let (dir, store) = filled(5);
    drop(store);
    let bytes = fs::read(dir.path().join(STORE)).unwrap();
    let at = bytes
        .windows(8)
        .position(|value| value == 1.5_f64.to_le_bytes())
        .unwrap();
    file_of(&dir).write_all_at(&[1], at as u64).unwrap();
    assert!(matches!(
        runs(&open(&dir).unwrap()),
        Err(Error::Damaged { .. })
    ));
    salvage(&claim(&dir), || unreachable!()).unwrap();
    assert_eq!(runs(&open(&dir).unwrap()).unwrap().len(), 4);
}

#[test]
fn a_wiped_page_loses_only_the_results_on_it() {
    let (dir, store) = filled(100);
    drop(store);
    let path = dir.path().join(STORE);
    let whole = fs::read(&path).unwrap();
    for (index, page) in whole.chunks(PAGE_BYTES as usize).enumerate() {
        fs::write(&path, &whole).unwrap();
        file_of(&dir)
            .write_all_at(&[0; PAGE_BYTES as usize], index as u64 * PAGE_BYTES)
            .unwrap();
        salvage(&claim(&dir), || Ok(header(u64::MAX))).unwrap();
        let on_page = page.windows(5).filter(|text| text == b"first").count();
        assert!(
            runs(&open(&dir).unwrap()).unwrap().len() >= 100 - on_page,
            "page {index}"
        );
    }
}

#[test]
fn a_truncated_store_keeps_what_is_left() {
    let (dir, store) = filled(500);
    drop(store);
    let path = dir.path().join(STORE);
    file_of(&dir)
        .set_len(fs::metadata(&path).unwrap().len() / 2)
        .unwrap();
    assert!(matches!(open(&dir), Err(Error::Damaged { .. })));
    salvage(&claim(&dir), || Ok(header(u64::MAX))).unwrap();
    assert!((200..260).contains(&runs(&open(&dir).unwrap()).unwrap().len()));
}

#[test]
fn a_salvage_takes_no_result_into_another_campaign() {
    let (dir, store) = filled(10);
    drop(store);
    file_of(&dir)
        .write_all_at(&[0; PAGE_BYTES as usize], PAGE_BYTES)
        .unwrap();
    salvage(&claim(&dir), || Ok(header(2))).unwrap();
    assert!(runs(&open(&dir).unwrap()).unwrap().is_empty());
}
