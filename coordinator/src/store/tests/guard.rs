//! Another program changes the store while it is in use.

use super::*;

/// A store with three results, and its bytes from when it had one.
fn with_older_copy() -> (TempDir, Store, Vec<u8>) {
    let (dir, store) = filled(1);
    let older = fs::read(dir.path().join(STORE)).unwrap();
    commit(&store, &[result(1, ""), result(2, "")]);
    (dir, store, older)
}

#[track_caller]
fn assert_noticed(store: Store) {
    for _ in 0..2 {
        let outcome = store.commit([result(3, "")].iter());
        assert!(matches!(outcome, Err(Error::StoreReplaced(_))));
    }
}

#[test]
fn a_replaced_store_is_put_back_and_the_other_file_kept() {
    let (dir, store, older) = with_older_copy();
    fs::write(dir.path().join("synced"), &older).unwrap();
    fs::rename(dir.path().join("synced"), dir.path().join(STORE)).unwrap();
    assert_noticed(store);
    assert_eq!(runs_in(&dir), [0, 1, 2]);
    assert!(fs::read(dir.path().join("store.sqlite.replaced-1")).unwrap() == older);
    assert!(!dir.path().join("store.sqlite.replaced-2").exists());
}

#[test]
fn a_deleted_store_is_put_back_even_if_nothing_more_is_written() {
    let (dir, store, _) = with_older_copy();
    fs::remove_file(dir.path().join(STORE)).unwrap();
    drop(store);
    assert_eq!(runs_in(&dir), [0, 1, 2]);
}

#[test]
fn a_store_that_is_overwritten_in_place_is_written_no_more() {
    let (dir, store, older) = with_older_copy();
    let path = dir.path().join(STORE);
    assert_eq!(fs::metadata(&path).unwrap().len(), older.len() as u64);
    fs::write(&path, &older).unwrap();
    touch(&dir);
    assert_noticed(store);
    assert!(fs::read(&path).unwrap() == older);
    assert_eq!(runs_in(&dir), [0]);
}

#[test]
fn an_overwrite_in_the_middle_of_a_commit_is_found_by_the_next_audit() {
    let (dir, store) = filled(1);
    let path = dir.path().join(STORE);
    let older = fs::read(&path).unwrap();
    let many = Vec::from_iter((1..500).map(|run| result(run, "")));
    store.commit(many.iter()).unwrap();
    store.verify_ownership().unwrap();
    let last = [result(500, "")];
    let overwrite = std::iter::from_fn(|| fs::write(&path, &older).map(|()| None).unwrap());
    store.commit(last.iter().chain(overwrite)).unwrap();
    assert!(matches!(
        store.verify_ownership(),
        Err(Error::StoreReplaced(_))
    ));
}

#[test]
fn a_store_that_is_only_touched_goes_on() {
    let (dir, store, _) = with_older_copy();
    touch(&dir);
    commit(&store, &[result(3, "")]);
    assert_eq!(runs(&store).unwrap(), [0, 1, 2, 3]);
}

/// Sets a time that no coarse clock can confuse with the last write's.
fn touch(dir: &TempDir) {
    let file = fs::File::open(dir.path().join(STORE)).unwrap();
    file.set_modified(std::time::UNIX_EPOCH).unwrap();
}

#[test]
fn commits_reach_the_medium_on_macos_too() {
    let (_dir, store) = filled(0);
    let pragma = |connection: &Connection| {
        connection.pragma_query_value(None, "fullfsync", |row| row.get(0))
    };
    assert!(store.read::<bool>(pragma).unwrap());
}
