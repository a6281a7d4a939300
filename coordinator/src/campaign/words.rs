//! Lists and counts, as the log spells them when a grid changes.

/// A list that only describes cells is cut short after this many items.
const MAX_ITEMS_SHOWN: usize = 12;

/// Longer flags than this would flood the log, so they are not spelled out.
pub(super) const MAX_FLAG_BYTES: usize = 2000;

pub(super) fn shortened(values: &[u64]) -> String {
    abridged(items(values), ",")
}

/// Joins `items`, or only the first few and the last.
pub(super) fn abridged(mut items: Vec<String>, separator: &str) -> String {
    if items.len() > MAX_ITEMS_SHOWN {
        items.splice(3..items.len() - 1, ["…".into()]);
    }
    items.join(separator)
}

/// The items of a LIST, with a range for three or more consecutive values.
pub(super) fn items(values: &[u64]) -> Vec<String> {
    let spell = |stretch: &[u64]| match stretch {
        [first, _, .., last] => vec![format!("{first}..{last}")],
        few => few.iter().map(u64::to_string).collect(),
    };
    values
        .chunk_by(|a, b| a + 1 == *b)
        .flat_map(spell)
        .collect()
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
