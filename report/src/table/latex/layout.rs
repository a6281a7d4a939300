//! Fits a table to a page of the `article` class at 10 pt: first by a smaller font, then by cutting it
//! into pieces. Lengths are in points.

use std::ops::Range;

use crate::markup::latex_width;
use crate::table::{Entry, Row, Table};

const MAX_WIDTH: f64 = 345.0;
/// For the rows and the span, which leaves room for the headers and the rules.
const MAX_HEIGHT: f64 = 515.0;
/// What `\addlinespace` adds.
const BLOCK_GAP: f64 = 5.0;
/// How much wider bold text is.
const BOLD: f64 = 1.15;
/// The space before a note, in units of the font's size.
const NOTE_GAP: f64 = 0.34;

pub(super) struct Font {
    /// None for the document's own size.
    pub(super) command: Option<&'static str>,
    /// The space on each side of a column.
    pub(super) padding: f64,
    /// The width of its em, which in the smaller fonts is more than their size.
    em: f64,
    line_height: f64,
}

const FONTS: [Font; 3] = [
    Font {
        command: None,
        padding: 6.0,
        em: 10.0,
        line_height: 12.0,
    },
    Font {
        command: Some(r"\small"),
        padding: 4.0,
        em: 9.25,
        line_height: 11.0,
    },
    Font {
        command: Some(r"\footnotesize"),
        padding: 3.0,
        em: 8.5,
        line_height: 9.5,
    },
];

pub(super) struct Layout<'a> {
    table: &'a Table,
    pub(super) font: &'static Font,
    /// The columns of each piece, as indices into the table's headers.
    pub(super) groups: Vec<Range<usize>>,
    /// The width of each column of entries, in ems.
    widths: Vec<f64>,
    /// Whether rows with the same first key stand together, under one mention of it.
    pub(super) has_blocks: bool,
}

impl<'a> Layout<'a> {
    /// As few groups of columns as any font allows, in the largest such font.
    pub(super) fn of(table: &'a Table) -> Self {
        let widths = table.all_headers().enumerate().map(|(column, header)| {
            let entries = table.rows.iter().map(|row| &row.entries[column]);
            entries_width(entries).max(latex_width(header))
        });
        let widths = Vec::from_iter(widths);
        let (spanned, reference) = widths.split_at(table.headers.len());
        let keys = table.keys.iter().enumerate().map(|(column, key)| {
            let widths = table.rows.iter().map(|row| latex_width(&row.keys[column]));
            widths.fold(latex_width(key.header), f64::max)
        });
        let repeated = Vec::from_iter(keys.chain(reference.iter().copied()));
        let fit = |font: &'static Font| {
            // A smaller font has no padding at the table's two edges.
            let edges = font.command.map_or(0.0, |_| 2.0 * font.padding);
            let room = MAX_WIDTH + edges - font.width_of(&repeated);
            (font, column_groups(spanned, font, room))
        };
        let [fits @ .., smallest] = FONTS.each_ref().map(fit);
        let most = smallest.1.as_ref().map_or(0, Vec::len);
        let mut fits = (fits.into_iter()).filter_map(|(font, groups)| Some((font, groups?)));
        let singly = || (0..spanned.len()).map(|at| at..at + 1).collect();
        let (font, groups) = (fits.find(|(_, groups)| groups.len() <= most))
            .unwrap_or_else(|| (smallest.0, smallest.1.unwrap_or_else(singly)));
        let has_blocks = (table.rows.windows(2)).any(|pair| pair[0].keys[0] == pair[1].keys[0]);
        Self {
            table,
            font,
            groups,
            widths,
            has_blocks,
        }
    }

    /// The lines of the span above `columns`.
    pub(super) fn span_lines(&self, columns: Range<usize>) -> Vec<String> {
        let room = self.font.width_of(&self.widths[columns]) - 2.0 * self.font.padding;
        let mut lines: Vec<String> = Vec::new();
        for phrase in &self.table.span {
            match lines.last_mut() {
                Some(line) if self.font.em * latex_width(&format!("{line} {phrase}")) <= room => {
                    *line += &format!(" {phrase}");
                }
                _ => lines.push(phrase.clone()),
            }
        }
        lines
    }

    /// The blocks of rows on each page. A block is cut only if it is longer than a page.
    pub(super) fn pages(&self) -> Vec<Vec<&'a [Row]>> {
        let line_height = self.font.line_height;
        let room = MAX_HEIGHT - self.table.span.len() as f64 * line_height;
        let blocks = (self.table.rows).chunk_by(|a, b| !self.has_blocks || a.keys[0] == b.keys[0]);
        let mut pages: Vec<Vec<&[Row]>> = Vec::new();
        let mut used = 0.0;
        for block in blocks.flat_map(|block| block.chunks((room / line_height) as usize)) {
            let height = block.len() as f64 * line_height;
            used += BLOCK_GAP + height;
            match pages.last_mut() {
                Some(page) if used <= room => page.push(block),
                _ => {
                    pages.push(vec![block]);
                    used = height;
                }
            }
        }
        pages
    }
}

impl Font {
    /// Of columns whose widths are in ems.
    fn width_of(&self, columns: &[f64]) -> f64 {
        self.em * columns.iter().sum::<f64>() + 2.0 * self.padding * columns.len() as f64
    }
}

/// Texts and notes are aligned apart, so the widest of each counts.
fn entries_width<'a>(entries: impl Iterator<Item = &'a Entry>) -> f64 {
    let (mut text, mut note) = (0.0_f64, 0.0_f64);
    for entry in entries {
        text = text.max(latex_width(&entry.text) * if entry.bold { BOLD } else { 1.0 });
        if !entry.note.is_empty() {
            note = note.max(NOTE_GAP + latex_width(&entry.note));
        }
    }
    text + note
}

/// As few groups of about equal size as fit in `room`, unless not even single columns do.
fn column_groups(widths: &[f64], font: &Font, room: f64) -> Option<Vec<Range<usize>>> {
    let count = widths.len();
    let mut sizes = Vec::from_iter((1..=count).map(|groups| count.div_ceil(groups)));
    sizes.dedup();
    let fits = |&size: &usize| (widths.chunks(size)).all(|group| font.width_of(group) <= room);
    let size = sizes.into_iter().find(fits)?;
    let starts = (0..count).step_by(size);
    Some(starts.map(|start| start..count.min(start + size)).collect())
}
