//! The bytes of each encoding, and the way from format 1. The expected values must never change.

use mutopt_core::{CmaSettings, Method, MethodName, Problem, Question};
use mutopt_proto::Recipe;

use super::super::encoding::{decode_recipe, encode_recipe, encode_result, encode_sweep_recipe};
use super::*;

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A store as the first release left it, with the results of so many runs out of 10,000.
fn of_format_1(runs: u32) -> (TempDir, Store, Header) {
    let (dir, store) = filled(runs);
    execute(
        &store,
        "DROP TABLE runtimes; DROP TABLE refinement_results; DROP TABLE refinement_checkpoints;
         DROP TABLE refinement_failures; DROP TABLE finished_in_format_1; PRAGMA user_version = 1",
    );
    drop(store);
    let (store, header) = Store::open(claim(&dir)).unwrap();
    (dir, store, header)
}

#[test]
fn a_recipe_has_the_bytes_of_the_first_release() {
    let tuned = CmaSettings::default().with_population(300).unwrap();
    let tuned = tuned
        .with_step_size(0.5)
        .unwrap()
        .with_generations(7)
        .unwrap();
    for (seed, method, expected) in [
        (0, Method::Newton, "1a00"),
        (
            1,
            Method::Cma(CmaSettings::default()),
            "0801120b080a11000000000000f03f",
        ),
        (
            u64::MAX,
            Method::Cma(tuned),
            "08ffffffffffffffffff01120e08ac0211000000000000e03f1807",
        ),
    ] {
        let bytes = encode_recipe(&Recipe::new(seed, method));
        assert_eq!(hex(&bytes), expected);
        assert_eq!(decode_recipe(&bytes), Some(Recipe::new(seed, method)));
    }
}

#[test]
fn a_question_keeps_its_bytes_and_has_none_of_the_first_tags() {
    let jump = Question::new("jump:3".parse().unwrap())
        .with_start("n-5".parse().ok())
        .with_target("0.9n".parse().ok());
    let custom = Question::new(Problem::from_fitness(vec![0.5, -2.0]).unwrap());
    for (question, expected) in [
        (jump, "2a066a756d703a333a036e2d354204302e396e"),
        (
            custom,
            "2a06637573746f6d3210000000000000e03f00000000000000c0",
        ),
    ] {
        let recipe = Recipe::new(7, Method::Newton).with_question(question);
        let bytes = encode_recipe(&recipe);
        assert_eq!(hex(&bytes), format!("220408071a00{expected}"));
        assert_eq!(decode_recipe(&bytes), Some(recipe));
    }
}

#[test]
fn every_method_can_be_drafted_stored_and_sent() {
    for &name in MethodName::ALL {
        let draft = SearchDraft {
            method: Some(name),
            ..SearchDraft::of_lists(&[3], &[1])
        };
        let recipe = draft.resolve(None).unwrap().recipe;
        assert_eq!(recipe.method.kind(), name);
        assert_eq!(decode_recipe(&encode_recipe(&recipe)).unwrap(), recipe);
        assert_eq!(Recipe::from_wire(recipe.to_wire().0, None).unwrap(), recipe);
    }
}

#[test]
fn results_keep_their_bytes_and_checksums() {
    let (_dir, store) = filled(0);
    commit(&store, &[result(2, "first"), refinement(2)]);
    let stored = |table: &str| {
        let query = format!("SELECT result, checksum FROM {table}");
        let read =
            |row: &rusqlite::Row| Ok((hex(row.get_ref(0)?.as_blob()?), row.get::<_, u32>(1)?));
        store
            .read(|connection| connection.query_row(&query, [], read))
            .unwrap()
    };
    let common = "0a0b080310808080808020180212020103\
        1a10000000000000e83f000000000000d03f21000000000000f83f28ac023209636f6e766572676564";
    let trace = "3a0301ac0242100000000000000040000000000000f83f";
    let optimality = "3a0b0900000000000000801001420909000000000000c03f";
    let seconds = "49000000000000e03f";
    assert_eq!(
        stored("results"),
        (format!("{common}{trace}{seconds}"), 951_878_567)
    );
    assert_eq!(
        stored("refinement_results"),
        (format!("{common}{optimality}{seconds}"), 1_246_206_670)
    );
}

#[test]
fn a_sweep_keeps_its_bytes_and_is_no_search() {
    let recipe = encode_sweep_recipe("{}");
    assert_eq!((&*hex(&recipe), decode_recipe(&recipe)), ("4a027b7d", None));
    let answer = Finished {
        outcome: TaskOutcome::Answer(vec![0xab, 0xcd]),
        ..finished(task(Run, 2), "first")
    };
    assert_eq!(
        hex(&encode_result(&answer)),
        "0a0b080310808080808020180249000000000000e03f5202abcd"
    );
}

#[test]
fn a_sweep_of_a_later_release_is_neither_opened_nor_salvaged() {
    let dir = tempfile::tempdir().unwrap();
    let header = Header::new(Campaign::Sweep(crate::Sweep::of_lists("3", "1")));
    Store::create(dir.path(), &header).unwrap();
    let grid = encode_grid(&header.campaign).replace("solve", "later");
    let checksum = header.checksum().with(grid.as_bytes()).0;
    let update = format!("UPDATE campaign SET grid = '{grid}', checksum = {checksum}");
    execute(&open(&dir).unwrap(), &update);
    assert!(matches!(open(&dir), Err(Error::UnknownSweep { .. })));

    // Nor does a salvage take it for a lost record, when the format's number is gone.
    let path = dir.path().join(STORE);
    let mut bytes = fs::read(&path).unwrap();
    bytes[..pages::PAGE_BYTES].fill(0);
    fs::write(&path, &bytes).unwrap();
    let refusal = salvage(&claim(&dir), |_| unreachable!()).unwrap_err();
    assert!(refusal.to_string().contains("upgrade mutopt"), "{refusal}");
    assert!(fs::read(&path).unwrap() == bytes);
}

#[test]
fn format_1_is_read_as_it_is_and_migrated_when_asked() {
    let (dir, mut store, header) = of_format_1(1);
    let bytes = fs::read(dir.path().join(STORE)).unwrap();
    assert_eq!(
        entries(&store),
        [(task(Run, 0), Entry::Run { runtime: None })]
    );
    assert!(bytes == fs::read(dir.path().join(STORE)).unwrap());

    store.migrate(&header).unwrap();
    drop(store);
    let store = open(&dir).unwrap();
    assert_eq!(
        entries(&store),
        [(task(Run, 0), Entry::Run { runtime: Some(1.5) })]
    );
    assert!(!store.predates_refinements().unwrap());
}

#[test]
fn a_campaign_finished_in_format_1_needs_no_refinement_until_its_grid_changes() {
    let (_dir, mut store, header) = of_format_1(10_000);
    store.migrate(&header).unwrap();
    let ended = || {
        let mut ended = header.clone();
        ended.ended = true;
        ended
    };
    store.begin(ended(), &header.campaign).unwrap();
    assert!(store.predates_refinements().unwrap());
    let smaller = Search {
        grid: Grid::new(vec![3], vec![1 << 40], 5).unwrap(),
        ..search(u64::MAX)
    };
    store.begin(ended(), &Campaign::Search(smaller)).unwrap();
    assert!(!store.predates_refinements().unwrap());
}

#[test]
fn a_migration_that_fails_midway_leaves_format_1_whole() {
    let (dir, mut store, header) = of_format_1(5);
    execute(&store, "UPDATE results SET checksum = 0 WHERE run = 3");
    assert!(matches!(store.migrate(&header), Err(Error::Damaged { .. })));
    drop(store);
    let store = open(&dir).unwrap();
    assert_eq!((store.format, entries(&store).len()), (Format::V1, 5));
    drop(store);
    salvage(&claim(&dir), |_| unreachable!()).unwrap();
    assert_eq!(runs_in(&dir), [0, 1, 2, 4]);
}
