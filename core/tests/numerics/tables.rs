//! The reference figures in `tests/data`, and the paper's tables of probabilities.

use mutopt_core::{Cell, Distribution};

use crate::csv_rows;

pub(crate) struct Known {
    pub(crate) cell: Cell,
    pub(crate) expectation: f64,
    pub(crate) distribution: Distribution,
}

pub(crate) struct Published {
    pub(crate) expectation: f64,
    /// The support size, and whether the optimum flips all bits.
    pub(crate) shape: Option<(usize, bool)>,
}

fn rows(text: &str) -> impl Iterator<Item = (Cell, Vec<&str>)> {
    let cell = |row: &[&str]| Cell::new(row[0].parse().unwrap(), row[1].parse().unwrap());
    csv_rows(text).map(move |row| (cell(&row).unwrap(), row))
}

pub(crate) fn best_known() -> Vec<Known> {
    let pair = |pair: &str| {
        pair.split_once(':')
            .map(|(k, p)| (k.parse().unwrap(), p.parse().unwrap()))
            .unwrap()
    };
    let known = |(cell, fields): (Cell, Vec<&str>)| Known {
        cell,
        expectation: fields[2].parse().unwrap(),
        distribution: Distribution::from_weights(cell.n(), fields[3].split(' ').map(pair)).unwrap(),
    };
    rows(include_str!("../data/best-known.csv"))
        .map(known)
        .collect()
}

pub(crate) fn published(wanted: Cell) -> Option<Published> {
    let (_, fields) =
        rows(include_str!("../data/published.csv")).find(|(cell, _)| *cell == wanted)?;
    Some(Published {
        expectation: fields[2].parse().unwrap(),
        shape: fields[3].parse().ok().zip(fields[4].parse().ok()),
    })
}

/// `(n, λ, probabilities for k = 1 to n)` as Buzdalov and Doerr print them, with `-` for a blank.
const PROBABILITIES: [(usize, u64, &str); 13] = [
    (3, 8, "0.558 0.331 0.110"),
    (3, 16, "0.448 0.414 0.138"),
    (3, 32, "0.42937 0.42797 0.14266"),
    (3, 64, "0.42857 0.42857 0.14286"),
    (3, 128, "0.42857 0.42857 0.14286"),
    (11, 4, "0.9919 - - - - - - - - 0.0081 -"),
    (11, 5, "0.9459 - - - - - - - - 0.0541 -"),
    (11, 6, "0.9156 - - - - - - - - 0.0844 -"),
    (11, 7, "0.8937 - - - - - - - - 0.1063 -"),
    (11, 8, "0.8555 - - 0.0530 - - - - - 0.0875 0.0040"),
    (11, 16, "0.6337 0.2483 - - - - - 0.0162 0.0748 0.0270 -"),
    (11, 32, "0.4797 0.3241 - - - - 0.1068 0.0677 0.0217 - -"),
    (11, 64, "0.3483 0.3714 - - - - 0.1865 0.0938 - - -"),
];

/// Checks the printed digits, if the paper has the cell's probabilities, and says whether it has.
pub(crate) fn check_probabilities(cell: Cell, distribution: &Distribution) -> bool {
    let Some((.., printed)) = PROBABILITIES
        .iter()
        .find(|row| (row.0, row.1) == (cell.n(), cell.lambda()))
    else {
        return false;
    };
    let digits = printed.find(' ').unwrap() - 2;
    let print = |k| match distribution.probability(k) {
        0.0 => "-".to_owned(),
        probability => format!("{probability:.digits$}"),
    };
    assert_eq!(
        (1..=cell.n()).map(print).collect::<Vec<_>>().join(" "),
        *printed,
        "{cell}"
    );
    true
}
