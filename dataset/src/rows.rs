//! One type for each CSV file. A field's name is its column's name.

use std::str::FromStr;

use csv::StringRecord;

use crate::column::Column;
use crate::field::Field;

/// What a file is sorted by: n, λ and up to two more columns.
pub(crate) type Key = [u64; 4];

/// A row of one of the dataset's files.
#[expect(
    private_bounds,
    reason = "seals the trait and keeps the encoding private"
)]
pub trait Row: Encoding {
    /// The file that holds these rows.
    const FILE: &'static str;

    /// The columns of these rows, each with its name.
    fn columns(rows: impl Iterator<Item = Self>) -> Vec<(&'static str, Column)>;
}

pub(crate) trait Encoding: Sized {
    /// The file's position in [`FILES`].
    const INDEX: usize;
    const COLUMNS: &'static [&'static str];

    fn key(&self) -> Key;
    fn append_to(&self, line: &mut Vec<u8>);
    /// Fails with the name of the first bad column.
    fn parse(record: &StringRecord) -> Result<Self, &'static str>;
}

fn parsed<T: FromStr>(field: Option<&str>, column: &'static str) -> Result<T, &'static str> {
    field.and_then(|text| text.parse().ok()).ok_or(column)
}

macro_rules! rows {
    ($(
        $(#[$doc:meta])*
        $name:ident in $file:literal at $index:literal, sorted by ($($key:ident),*) {
            $($(#[$field_doc:meta])* $field:ident: $type:ty,)*
        }
    )*) => {
        /// Each file's name and columns.
        pub(crate) const FILES: [(&str, &[&str]); 7] = [$(($file, $name::COLUMNS)),*];
        $(
            const _: () = assert!(FILES[$index].0.eq_ignore_ascii_case($file));

            $(#[$doc])*
            #[derive(Clone, Debug, PartialEq)]
            pub struct $name {
                /// The problem size.
                pub n: usize,
                /// The EA's number of offspring.
                pub lambda: u64,
                $($(#[$field_doc])* pub $field: $type,)*
            }

            impl Row for $name {
                const FILE: &'static str = $file;

                fn columns(rows: impl Iterator<Item = Self>) -> Vec<(&'static str, Column)> {
                    let (mut n, mut lambda) = (Vec::new(), Vec::new());
                    $(let mut $field = Vec::new();)*
                    for row in rows {
                        n.push(row.n);
                        lambda.push(row.lambda);
                        $($field.push(row.$field);)*
                    }
                    let columns = [n.into(), lambda.into(), $($field.into()),*];
                    Self::COLUMNS.iter().copied().zip(columns).collect()
                }
            }

            impl Encoding for $name {
                const INDEX: usize = $index;
                const COLUMNS: &'static [&'static str] = &["n", "lambda", $(stringify!($field)),*];

                fn key(&self) -> Key {
                    let columns = [self.n as u64, self.lambda, $(self.$key as u64),*];
                    std::array::from_fn(|i| columns.get(i).copied().unwrap_or(0))
                }

                fn append_to(&self, line: &mut Vec<u8>) {
                    self.n.append_to(line);
                    line.push(b',');
                    self.lambda.append_to(line);
                    $(
                        line.push(b',');
                        self.$field.append_to(line);
                    )*
                    line.push(b'\n');
                }

                fn parse(record: &StringRecord) -> Result<Self, &'static str> {
                    let mut fields = record.iter();
                    Ok(Self {
                        n: parsed(fields.next(), "n")?,
                        lambda: parsed(fields.next(), "lambda")?,
                        $($field: parsed(fields.next(), stringify!($field))?,)*
                    })
                }
            }
        )*
    };
}

rows! {
    /// A cell with at least one finished run.
    ///
    /// `expectation`, `support_size`, `kkt_gap` and `flat` describe the best run, or the cell's
    /// refinement if the best run fails the filter against it.
    SummaryRow in "summary.csv" at 0, sorted by () {
        /// The expected number of generations with the cell's distribution in `optimal.csv`.
        expectation: f64,
        /// The best run, or the lowest of those that tie.
        best_run: u32,
        /// How many runs have finished.
        runs: u32,
        /// How many of them pass the filter.
        selected_runs: u32,
        /// How many strengths have a non-zero probability.
        support_size: usize,
        /// The largest standard deviation of any P(k) over the selected runs.
        max_stddev: f64,
        /// The distance from first-order optimality. It may be NaN until the cell is refined.
        kkt_gap: f64,
        /// Whether the minimum is too flat for doubles to pin the distribution down.
        flat: bool,
    }

    /// A non-zero probability of the distribution that a cell's [`SummaryRow`] describes.
    OptimalRow in "optimal.csv" at 1, sorted by (k) {
        /// The mutation strength.
        k: usize,
        /// The probability of flipping exactly `k` bits.
        probability: f64,
    }

    /// A non-zero probability of a run that passes the filter.
    DistributionRow in "distributions.csv" at 2, sorted by (run, k) {
        /// The run, counted from 0.
        run: u32,
        /// The mutation strength.
        k: usize,
        /// The probability of flipping exactly `k` bits.
        probability: f64,
    }

    /// A finished run.
    RunRow in "runs.csv" at 3, sorted by (run) {
        /// The run, counted from 0.
        run: u32,
        /// The expected number of generations with the distribution that it found.
        expectation: f64,
        /// Whether it passes the filter.
        selected: bool,
        /// How many runtimes it computed.
        evaluations: u64,
        /// Why it stopped.
        stop_reason: String,
    }

    /// A point of a run's convergence curve.
    TraceRow in "traces.csv" at 4, sorted by (run, evaluation) {
        /// The run, counted from 0.
        run: u32,
        /// How many runtimes it had computed.
        evaluation: u64,
        /// The best of them.
        expectation: f64,
    }

    /// What a run cost, and where.
    TimingRow in "timings.csv" at 5, sorted by (run) {
        /// The run, counted from 0.
        run: u32,
        /// The time spent computing it.
        seconds: f64,
        /// The worker that finished it. The writer disarms formulas and control characters.
        worker: String,
    }

    /// A non-zero probability of a cell's refinement: the best of Newton's method from the default
    /// starts and from the best run. A refined cell also has a [`SummaryRow`].
    RefinedRow in "refined.csv" at 6, sorted by (k) {
        /// The refinement's expected number of generations.
        expectation: f64,
        /// Its distance from first-order optimality.
        kkt_gap: f64,
        /// Whether the minimum is too flat for doubles to pin the distribution down.
        flat: bool,
        /// The best run's expectation over the refinement's, less 1. It is 0 if both are 0.
        best_run_loss: f64,
        /// The mutation strength.
        k: usize,
        /// The probability of flipping exactly `k` bits.
        probability: f64,
    }
}
