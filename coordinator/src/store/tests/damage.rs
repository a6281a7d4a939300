//! Damage to the file, and what a salvage keeps.

use std::os::unix::fs::FileExt;

use super::*;

const PAGE_BYTES: usize = 4096;

fn file_of(dir: &TempDir) -> fs::File {
    let path = dir.path().join(STORE);
    fs::File::options().write(true).open(path).unwrap()
}

fn wipe_page(dir: &TempDir, index: usize) {
    let offset = (index * PAGE_BYTES) as u64;
    file_of(dir).write_all_at(&[0; PAGE_BYTES], offset).unwrap();
}

#[test]
fn a_flipped_bit_in_a_value_is_noticed() {
    let (dir, _) = filled(5);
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
    salvage(&claim(&dir), |_| unreachable!()).unwrap();
    assert_eq!(runs_in(&dir).len(), 4);
}

#[test]
fn a_wiped_page_loses_only_the_results_on_it() {
    let (dir, _) = filled(100);
    let path = dir.path().join(STORE);
    let whole = fs::read(&path).unwrap();
    for (index, page) in whole.chunks(PAGE_BYTES).enumerate() {
        fs::write(&path, &whole).unwrap();
        wipe_page(&dir, index);
        salvage(&claim(&dir), |_| Ok(header(u64::MAX).campaign)).unwrap();
        let on_page = page.windows(5).filter(|text| text == b"first").count();
        assert!(runs_in(&dir).len() >= 100 - on_page, "page {index}");
    }
}

#[test]
fn a_truncated_store_keeps_what_is_left() {
    let (dir, _) = filled(5000);
    let path = dir.path().join(STORE);
    file_of(&dir)
        .set_len(fs::metadata(&path).unwrap().len() / 2)
        .unwrap();
    assert!(matches!(open(&dir), Err(Error::Damaged { .. })));
    salvage(&claim(&dir), |_| Ok(header(u64::MAX).campaign)).unwrap();
    assert!((2000..2600).contains(&runs_in(&dir).len()));
}

#[test]
fn the_results_tell_their_recipe_from_any_other() {
    let (dir, _) = filled(10);
    wipe_page(&dir, 1);
    let salvaged = salvage(&claim(&dir), |results| {
        let admitted = [1, u64::MAX - 1, u64::MAX].map(|seed| results.admits(&search(seed).recipe));
        assert_eq!(admitted, [false, false, true]);
        Ok(header(2).campaign)
    });
    salvaged.unwrap();
    assert!(runs_in(&dir).is_empty(), "none goes into another campaign");
}

#[test]
fn a_salvage_keeps_a_refinement_only_with_its_run() {
    let (dir, store) = filled(3);
    let unfinished = task(Refinement, 2);
    commit(
        &store,
        &[refinement(0), refinement(1), checkpoint(unfinished, 7)],
    );
    execute(&store, "UPDATE results SET checksum = 0 WHERE run = 1");
    drop(store);
    salvage(&claim(&dir), |_| unreachable!()).unwrap();
    let run = |number| (task(Run, number), Entry::Run { runtime: Some(1.5) });
    let refined = (task(Refinement, 0), Entry::Refinement);
    let expected = [
        run(0),
        run(2),
        refined,
        (unfinished, Entry::Checkpoint { evaluations: 7 }),
    ];
    assert_eq!(entries(&open(&dir).unwrap()), expected);
}

#[test]
fn a_salvage_notices_damage_to_any_table_that_format_2_added() {
    for damage in [
        "UPDATE runtimes SET entry = unhex(replace(hex(entry), '3FF8', '3FF4'))",
        "DELETE FROM runtimes",
        "INSERT INTO runtimes VALUES (x'00')",
        "INSERT INTO refinement_results SELECT n, lambda, 1, worker, result, checksum FROM refinement_results",
        "INSERT INTO refinement_failures VALUES (0, 0, 0, '')",
    ] {
        let (dir, store) = filled(2);
        commit(&store, &[refinement(0)]);
        let whole = entries(&store);
        execute(&store, damage);
        drop(store);
        salvage(&claim(&dir), |_| unreachable!()).unwrap();
        assert_eq!(entries(&open(&dir).unwrap()), whole, "{damage}");
    }
}
