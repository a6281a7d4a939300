//! The text of the two files, as IOHexperimenter's `Analyzer` logger writes them.

use std::fmt::Write;

use mutopt_core::Trajectory;
use mutopt_dataset::Shortest;

use super::labels::Labels;

/// That of the format, by which IOHanalyzer chooses its reader.
const VERSION: &str = "0.3.3";

pub(super) const INDEX_TAIL: &str = "\n  ]}]\n}\n";

/// The index up to its first run. iohinspector runs the value of an experiment attribute as Python,
/// so none may hold a user's text.
pub(super) fn index_head(labels: &Labels, n: usize, lambda: u64, seed: u64) -> String {
    let id = labels.function_id;
    let [function, algorithm, path] =
        [&labels.function, &labels.algorithm, &labels.data].map(|text| quoted(text));
    format!(
        r#"{{
  "version": "{VERSION}",
  "suite": "unknown_suite",
  "function_id": {id},
  "function_name": {function},
  "maximization": true,
  "algorithm": {{"name": {algorithm}, "info": "mutopt simulate, seed {seed}"}},
  "experiment_attributes": [{{"lambda": "{lambda}"}}],
  "attributes": ["evaluations", "raw_y"],
  "scenarios": [{{"dimension": {n}, "path": {path}, "runs": ["#
    )
}

/// A JSON string in ASCII, since the readers decode a file by their locale.
fn quoted(text: &str) -> String {
    let json = serde_json::Value::from(text).to_string();
    let escaped = |unit: u16| match u8::try_from(unit) {
        Ok(byte) if byte.is_ascii() => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    json.encode_utf16().map(escaped).collect()
}

/// One run's part of each file.
pub(in crate::sample) struct RunText {
    pub(super) entry: String,
    pub(super) table: String,
    /// How many rows the table has, and the evaluation of the last.
    pub(super) rows: usize,
    pub(super) found: u64,
}

impl RunText {
    /// The table has only the improvements. IOHexperimenter adds the last evaluation, but iohinspector
    /// may take that for the first hit of its fitness.
    pub(in crate::sample) fn new(run: u64, trajectory: &Trajectory) -> Self {
        let evaluations = trajectory.length.evaluations;
        let (found, best) = trajectory.improvements.last().copied().unwrap_or_default();
        let mut table = "evaluations raw_y\n".to_owned();
        for &(evaluation, fitness) in &trajectory.improvements {
            // Writing to a string cannot fail.
            let _ = writeln!(table, "{evaluation} {}", Shortest(fitness));
        }
        let bits = trajectory
            .best
            .iter()
            .map(|&bit| if bit { "1," } else { "0," });
        let bits: String = bits.collect();
        let entry = format!(
            r#"{}    {{"instance": 1, "evals": {evaluations}, "best": {{"evals": {found}, "y": {}, "x": [{}]}}}}"#,
            if run == 0 { "\n" } else { ",\n" },
            Shortest(best),
            bits.trim_end_matches(','),
        );
        let rows = trajectory.improvements.len();
        Self {
            entry,
            table,
            rows,
            found,
        }
    }
}

/// About the most bytes of a record, for a run of this many evaluations on n bits: 120 of fixed text,
/// 2 for each bit, and 12 for each row, of which each level has one at most.
pub(super) fn record_bytes(n: usize, evaluations: f64) -> f64 {
    let n = n as f64;
    120.0 + 2.0 * n + 12.0 * evaluations.min(n + 1.0)
}
