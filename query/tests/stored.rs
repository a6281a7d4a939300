//! A request and its grid are values that can be stored, and asked again with no disk.

use clap::Parser;
use mutopt_query::request::{Evaluate, Policy, Profile, Simulate, Solve};
use mutopt_query::{Error, GridFlags, Request, Sweep, Value};
use serde::Serialize;
use serde::de::DeserializeOwned;

#[derive(Parser)]
struct Line<R: clap::Args> {
    #[command(flatten)]
    grid: GridFlags,
    #[command(flatten)]
    request: R,
}

fn rows<R: Request>(grid: &GridFlags, request: &R) -> Vec<Vec<Value>> {
    let (grid, mut rows) = (grid.read(&drop).unwrap(), Vec::new());
    let sweep = Sweep::new(request, &grid, &[], &drop).unwrap();
    let shortfall = sweep.run(&|_, _| {}, &drop, |case, answer| {
        rows.extend(sweep.rows(case, &answer, &drop)?);
        Ok::<_, Error>(())
    });
    assert_eq!(shortfall.unwrap(), None);
    assert!(!rows.is_empty() && rows.iter().all(|row| row.len() == sweep.columns().len()));
    rows
}

fn assert_survives<R: Request + clap::Args + Serialize + DeserializeOwned>(flags: &str) {
    let dir = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("w", "k,p\n1,0.7\n2,0.3"),
        ("p", "level,k\n0,3\n1,2\n2,1"),
        ("f", "ones,fitness\n0,1\n1,0\n2,2\n3,5"),
    ] {
        std::fs::write(dir.path().join(name), text).unwrap();
    }
    let words = flags
        .split(' ')
        .map(|word| word.replace("DIR", dir.path().to_str().unwrap()));
    let line = Line::<R>::parse_from(["mutopt".to_owned()].into_iter().chain(words));
    let stored = serde_json::to_string(&(&line.grid, &line.request)).unwrap();
    let expected = rows(&line.grid, &line.request);
    drop(dir);
    let (grid, request): (GridFlags, R) = serde_json::from_str(&stored).unwrap();
    assert_eq!(rows(&grid, &request), expected);

    // A field of a later release must not be passed over.
    for (at, _) in stored.match_indices("{\"") {
        let later = format!(
            "{}{{\"algorithm\":\"comma\",{}",
            &stored[..at],
            &stored[at + 1..]
        );
        assert!(
            serde_json::from_str::<(GridFlags, R)>(&later).is_err(),
            "{later}"
        );
    }
}

#[test]
fn every_kind_of_request_gives_the_same_rows_after_it_was_stored() {
    assert_survives::<Solve>(
        "--problem jump:2..3 --n 4..8:4 --lambda 2,sqrt(n) --family pow --best-lambda",
    );
    assert_survives::<Policy>(
        "--fitness DIR/f --lambda 2 --control sbm-shift --min-rate 1/n^2 --greedy",
    );
    assert_survives::<Evaluate>(
        "--n 3 --lambda 2 --start n-2 --operator sbm,optimal,optimal:sbm --distribution DIR/w --policy DIR/p \
         --strengths 1,2 --stddev --budget 1e1 --quantile 0.50 --unit evaluations",
    );
    assert_survives::<Profile>("--n 3 --lambda 2 --target 2 --policy DIR/p --by budget --budget 4");
    assert_survives::<Simulate>("--n 3 --lambda 2 --distribution DIR/w --runs 7 --seed 3");
}
