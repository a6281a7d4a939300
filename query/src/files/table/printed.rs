//! What Python and R add to a table or a number when they print it for a person.

/// The number in `np.float64(0.25)`, `np.int64(3)` or `tensor(0.25)`. Any other text is itself.
pub(super) fn without_type(text: &str) -> &str {
    const TYPES: [&str; 4] = ["np.float", "np.int", "np.uint", "tensor"];
    match text.strip_suffix(')').and_then(|call| call.split_once('(')) {
        Some((name, number)) if TYPES.contains(&name.trim_end_matches(char::is_numeric)) => number,
        _ => text,
    }
}

/// Whether a line gives only a table's size, or the types of its columns.
pub(super) fn is_decoration(line: &str) -> bool {
    const POLARS_TYPES: [&str; 7] = ["i32", "i64", "u32", "u64", "f32", "f64", "str"];
    let line = line.trim();
    match line.chars().next() {
        _ if line == "Index: []" || line.starts_with("<0 rows>") => true,
        Some('<') => (line.split_whitespace()).all(|it| it.starts_with('<') && it.ends_with('>')),
        Some('│') => (line.split(['│', '┆']).map(str::trim))
            .all(|word| word.is_empty() || POLARS_TYPES.contains(&word)),
        Some('[') => line.contains(" rows x ") && line.ends_with(" columns]"),
        _ => series_name(line).is_some(),
    }
}

/// The name, which may be empty, in the line that pandas prints below a series.
pub(super) fn series_name(line: &str) -> Option<&str> {
    match line.strip_prefix("Name: ") {
        Some(rest) if rest.contains(", dtype: ") => rest.split(',').next(),
        _ => (line.starts_with("dtype: ") || line.starts_with("Length: ")).then_some(""),
    }
}

/// Whether a line stands for rows that were left out to keep a printed table short.
pub(super) fn is_gap(line: &str) -> bool {
    const TIBBLE: [&str; 4] = ["# ℹ ", "# i ", "# … with ", "# ... with "];
    let is_dots = |c: char| matches!(c, '.' | '…' | ' ' | '│' | '┆');
    (line.chars().all(is_dots) && line.contains(['.', '…']))
        || (TIBBLE.iter().any(|start| line.starts_with(start)) && line.contains(" more row"))
        || line.starts_with(" [ reached ")
}
