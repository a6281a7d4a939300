//! A table for reading: text to the left, numbers to the right with their points in line.

use super::Value;

/// `rows` under `header`. Empty text is a blank in either kind of column.
pub(crate) fn aligned(header: &[impl AsRef<str>], rows: &[Vec<Value>]) -> String {
    let mut table = Table::new(header);
    rows.iter().for_each(|row| table.push(row));
    table.lines().collect()
}

/// A table set in under its heading.
pub(crate) fn indented(table: &str) -> String {
    table.lines().flat_map(|line| ["  ", line, "\n"]).collect()
}

/// Rows that wait to be aligned.
pub(super) struct Table {
    columns: Vec<Column>,
    shows_header: bool,
    /// A line for each row, with a tab after each field. No field has a control character.
    held: String,
}

#[derive(Default)]
struct Column {
    title: String,
    is_text: bool,
    /// The most characters in a field, in its part before the [`tail`], and in that.
    width: usize,
    head: usize,
    tail: usize,
}

impl Table {
    pub(super) fn new(header: &[impl AsRef<str>]) -> Self {
        let column = |title: &str| Column {
            title: title.to_owned(),
            ..Column::default()
        };
        Self {
            columns: Vec::from_iter(header.iter().map(|title| column(title.as_ref()))),
            shows_header: true,
            held: String::new(),
        }
    }

    pub(super) fn push(&mut self, row: &[Value]) {
        for (column, value) in self.columns.iter_mut().zip(row) {
            let field = value.in_table();
            let (width, tail) = (field.chars().count(), tail(&field));
            column.is_text |= matches!(value, Value::Text(_)) && width > 0;
            column.width = column.width.max(width);
            column.head = column.head.max(width - tail);
            column.tail = column.tail.max(tail);
            self.held.extend([&field, "\t"]);
        }
        self.held.push('\n');
    }

    pub(super) fn bytes(&self) -> usize {
        self.held.len()
    }

    /// Forgets the header and the rows, but not their widths, so that later rows go on below them.
    pub(super) fn clear(&mut self) {
        self.shows_header = false;
        self.held.clear();
    }

    /// Each line, with its line end.
    pub(super) fn lines(&self) -> impl Iterator<Item = String> {
        let titles = self.columns.iter().map(|it| (it.title.as_str(), 0));
        let rows = self.held.lines().map(|row| {
            let fields = row.split('\t').zip(&self.columns);
            self.line(fields.map(|(field, column)| (field, column.tail - tail(field))))
        });
        (self.shows_header.then(|| self.line(titles)).into_iter()).chain(rows)
    }

    /// Each field comes with the spaces that follow it in a column of numbers.
    fn line<'a>(&self, fields: impl Iterator<Item = (&'a str, usize)>) -> String {
        let mut line = String::new();
        for ((field, after), column) in fields.zip(&self.columns) {
            let title = column.title.chars().count();
            let width = field.chars().count();
            let (before, after) = match column.is_text {
                true => (0, title.max(column.width) - width),
                false => (title.max(column.head + column.tail) - width - after, after),
            };
            line.extend(std::iter::repeat_n(' ', before));
            line.push_str(field);
            line.extend(std::iter::repeat_n(' ', after + 2));
        }
        line.truncate(line.trim_end().len());
        line + "\n"
    }
}

/// The number of characters after the whole part of a number.
fn tail(field: &str) -> usize {
    let after_digits =
        (field.trim_start_matches('-')).trim_start_matches(|c: char| c.is_ascii_digit());
    match after_digits.starts_with(['.', 'e']) {
        true => after_digits.chars().count(),
        false => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_goes_left_and_points_line_up() {
        let rows = [
            vec![8u64.into(), "rls".into(), 3.5.into()],
            vec![1024u64.into(), "sbm:2/n".into(), 120.125.into()],
        ];
        let expected = "   λ  name        time\n   8  rls        3.5\n1024  sbm:2/n  120.125\n";
        assert_eq!(aligned(&["λ", "name", "time"], &rows), expected);
    }

    #[test]
    fn a_later_part_has_no_header_and_lines_up_with_the_earlier() {
        let mut table = Table::new(&["name", "time"]);
        table.push(&["sbm:2/n".into(), 120.125.into()]);
        table.clear();
        assert_eq!(table.bytes(), 0);
        table.push(&["rls".into(), 3.5.into()]);
        assert_eq!(String::from_iter(table.lines()), "rls        3.5\n");
    }
}
