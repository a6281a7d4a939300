//! Reading a store that is not ours.

use super::*;

fn contents(dir: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let paths = fs::read_dir(dir)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = paths
        .map(|path| (path.clone(), fs::read(path).unwrap()))
        .collect();
    files.sort();
    files
}

/// Leaves a transaction half written, which has deleted all of the results.
fn start_deleting(store: &Store) {
    let spill = |connection: &Connection| {
        connection.execute_batch("BEGIN; DELETE FROM results")?;
        connection.cache_flush()
    };
    store.read(spill).unwrap();
}

#[test]
fn a_crash_is_rolled_back_in_a_copy_only() {
    let (dir, store) = filled(200);
    start_deleting(&store);
    let crashed = tempfile::tempdir().unwrap();
    for name in [STORE, "store.sqlite-journal"] {
        fs::copy(dir.path().join(name), crashed.path().join(name)).unwrap();
    }
    let before = contents(crashed.path());
    let seen = Store::inspect(crashed.path(), |store, _| runs(store));
    assert_eq!(seen.unwrap().len(), 200);
    assert!(contents(crashed.path()) == before);
}

#[test]
fn a_copy_of_a_store_in_use_has_its_results_and_takes_no_name() {
    let (dir, store) = filled(200);
    commit(&store, &[refinement(7)]);
    let scratch = tempfile::tempdir().unwrap();
    let (copy, _) = Store::copy(dir.path(), scratch.path()).unwrap();
    assert_eq!(entries(&copy), entries(&store));
    assert_eq!(contents(scratch.path()), []);

    commit(&copy, &[result(200, "")]);
    commit(&store, &[result(201, "")]);
    let last = |store| runs(store).unwrap().split_off(199);
    assert_eq!(
        (last(&copy), last(&store)),
        (vec![199, 200], vec![199, 201])
    );
}

#[test]
fn the_campaign_is_read_in_the_middle_of_a_transaction() {
    let (dir, store) = filled(200);
    start_deleting(&store);
    assert_eq!(
        Store::peek(dir.path()).unwrap().campaign,
        header(u64::MAX).campaign
    );
}
