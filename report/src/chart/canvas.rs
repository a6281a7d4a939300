//! SVG primitives. They use no ids, classes or style sheets, so any number can share a page, and
//! Inkscape and librsvg convert them as they are.

use std::fmt;

use super::style::{Colour, INK, PAPER, Style};
use crate::markup;

/// At the 8.5 cm of a journal's column, 13 units of text are 7.5 pt.
pub(super) const WIDTH: f64 = 420.0;
pub(super) const LABEL_SIZE: f64 = 13.0;
pub(super) const TICK_SIZE: f64 = 12.0;
/// A finer detail of a curve would hide in the width of its line.
const FINEST_DETAIL: f64 = 0.4;

pub(super) type Position = (f64, f64);

pub(super) fn distance(a: Position, b: Position) -> f64 {
    // Unlike `hypot`, this has the same digits everywhere.
    ((a.0 - b.0) * (a.0 - b.0) + (a.1 - b.1) * (a.1 - b.1)).sqrt()
}

/// Leaves out each position, but the last, that cannot be told from the one kept before it.
fn simplified(curve: &[Position]) -> Vec<Position> {
    let mut kept = curve.to_vec();
    let last = kept.pop();
    kept.dedup_by(|next, before| distance(*before, *next) < FINEST_DETAIL);
    kept.extend(last);
    kept
}

/// `size`, or a smaller one at which `text` fits in `room`.
pub(super) fn size_to_fit(text: &str, size: f64, room: f64) -> f64 {
    size.min((10.0 * room / markup::width(text, 1.0)).floor() / 10.0)
}

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

/// A coordinate, to a tenth of a unit.
struct Tenths(f64);

impl fmt::Display for Tenths {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        ((self.0 * 10.0).round() / 10.0).fmt(f)
    }
}

fn path_step(command: char, (x, y): Position) -> String {
    format!("{command}{} {}", Tenths(x), Tenths(y))
}

/// Path data for separate strokes through the given points.
fn path_data<S: AsRef<[Position]>>(strokes: impl IntoIterator<Item = S>) -> String {
    let mut data = String::new();
    for stroke in strokes {
        for (index, &position) in stroke.as_ref().iter().enumerate() {
            data += &path_step(if index == 0 { 'M' } else { 'L' }, position);
        }
    }
    data
}

/// Path data for a circle, given by its centre and radius.
fn circle(((x, y), radius): (Position, f64)) -> String {
    let radius = (radius * 10.0).round() / 10.0;
    let half = |across: f64| format!("a{radius} {radius} 0 1 0 {across} 0");
    path_step('M', (x - radius, y)) + &half(2.0 * radius) + &half(-2.0 * radius)
}

#[derive(Default)]
pub(super) struct Canvas {
    body: String,
    /// How many charts stand side by side, if there are several.
    columns: usize,
}

impl Canvas {
    /// As wide as `columns` charts.
    pub(super) fn with_columns(columns: usize) -> Self {
        let body = String::new();
        Self { body, columns }
    }

    pub(super) fn width(&self) -> f64 {
        WIDTH * self.columns.max(1) as f64
    }

    /// Thin straight lines, for grids, ticks and frames.
    pub(super) fn rules(&mut self, colour: Colour, lines: impl IntoIterator<Item = [Position; 2]>) {
        let data = path_data(lines);
        if !data.is_empty() {
            self.body += &format!(
                r#"<path d="{data}" fill="none" stroke="{colour}" stroke-width="0.8" stroke-linecap="square"/>"#
            );
        }
    }

    pub(super) fn curves(&mut self, style: Style, curves: &[Vec<Position>]) {
        let (data, colour) = (
            path_data(curves.iter().map(|curve| simplified(curve))),
            style.colour,
        );
        let dashes = if style.dashed {
            r#" stroke-dasharray="5 3""#
        } else {
            ""
        };
        if !data.is_empty() {
            self.body += &format!(
                r#"<path d="{data}" fill="none" stroke="{colour}" stroke-width="1.4" stroke-linejoin="round"{dashes}/>"#
            );
        }
    }

    pub(super) fn marks(&mut self, style: Style, positions: &[Position]) {
        if let Some(mark) = style.mark.filter(|_| !positions.is_empty()) {
            let data: String = positions
                .iter()
                .map(|&at| path_step('M', at) + mark.shape)
                .collect();
            let stroke = style.colour;
            let (fill, width) = if mark.hollow {
                (PAPER, 1.2)
            } else {
                (stroke, 0.5)
            };
            self.body += &format!(
                r#"<path d="{data}" fill="{fill}" stroke="{stroke}" stroke-width="{width}"/>"#
            );
        }
    }

    /// Rectangles, each given by two opposite corners.
    pub(super) fn boxes(&mut self, colour: Colour, boxes: impl IntoIterator<Item = [Position; 2]>) {
        let outline =
            |[(x0, y0), (x1, y1)]: [Position; 2]| [(x0, y0), (x1, y0), (x1, y1), (x0, y1)];
        let data = path_data(boxes.into_iter().map(outline));
        if !data.is_empty() {
            self.body += &format!(r#"<path d="{data}" fill="{colour}"/>"#);
        }
    }

    /// Filled circles, each given by its centre and radius.
    pub(super) fn discs(&mut self, colour: Colour, discs: impl Iterator<Item = (Position, f64)>) {
        let data: String = discs.map(circle).collect();
        self.body += &format!(r#"<path d="{data}" fill="{colour}"/>"#);
    }

    /// Unfilled circles, drawn with a line of `width`.
    pub(super) fn rings(&mut self, colour: Colour, width: f64, centres: &[Position], radius: f64) {
        let data: String = centres.iter().map(|&at| circle((at, radius))).collect();
        self.body +=
            &format!(r#"<path d="{data}" fill="none" stroke="{colour}" stroke-width="{width}"/>"#);
    }

    /// Text whose lower-case letters and digits are centred on `y`.
    pub(super) fn text(&mut self, (x, y): Position, anchor: Anchor, size: f64, text: &str) {
        let place = format!(r#"x="{}" y="{}""#, Tenths(x), Tenths(y + 0.35 * size));
        self.placed_text(&place, anchor, size, text);
    }

    /// A label that reads upwards.
    pub(super) fn upright_text(&mut self, (x, y): Position, text: &str) {
        let x = x + 0.35 * LABEL_SIZE;
        let place = format!(
            r#"transform="translate({} {}) rotate(-90)""#,
            Tenths(x),
            Tenths(y)
        );
        self.placed_text(&place, Anchor::Middle, LABEL_SIZE, text);
    }

    /// Names what `draw` draws, in a tooltip.
    pub(super) fn named(&mut self, name: &str, draw: impl FnOnce(&mut Self)) {
        self.body += &format!("<g><title>{}</title>", markup::to_plain(name));
        draw(self);
        self.body += "</g>\n";
    }

    pub(super) fn faded(&mut self, draw: impl FnOnce(&mut Self)) {
        self.body += r#"<g opacity="0.35">"#;
        draw(self);
        self.body += "</g>";
    }

    /// Shows no seams between the boxes that `draw` draws.
    pub(super) fn seamless(&mut self, draw: impl FnOnce(&mut Self)) {
        self.body += r#"<g shape-rendering="crispEdges">"#;
        draw(self);
        self.body += "</g>\n";
    }

    /// Says why there is no chart, and gives the height of that.
    pub(super) fn notice(&mut self, lines: &[&str]) -> f64 {
        for (index, line) in lines.iter().enumerate() {
            let size = size_to_fit(line, LABEL_SIZE, WIDTH - 8.0);
            let y = 40.0 + 20.0 * index as f64;
            self.text((WIDTH / 2.0, y), Anchor::Middle, size, line);
        }
        80.0
    }

    /// One SVG of several charts, in rows of `columns`. `draw` gives the height of what it drew.
    pub(super) fn panels<T>(
        charts: &[T],
        columns: usize,
        title: &str,
        draw: impl Fn(&T, &mut Self) -> f64,
    ) -> String {
        let (mut canvas, mut top) = (Self::with_columns(columns), 0.0);
        for row in charts.chunks(columns.max(1)) {
            let mut height = 0.0_f64;
            for (column, chart) in row.iter().enumerate() {
                let left = WIDTH * column as f64;
                canvas.body += &format!(r#"<g transform="translate({left} {top})">"#);
                height = height.max(draw(chart, &mut canvas));
                canvas.body += "</g>\n";
            }
            top += height.ceil();
        }
        canvas.finish(top, title)
    }

    pub(super) fn finish(self, height: f64, title: &str) -> String {
        let width = self.width();
        let (height, title, body) = (height.ceil(), markup::to_plain(title), self.body);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{title}\" fill=\"{INK}\" \
             font-family=\"Helvetica, Arial, 'Liberation Sans', sans-serif\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"{PAPER}\"/>\n{body}</svg>\n"
        )
    }

    fn placed_text(&mut self, place: &str, anchor: Anchor, size: f64, text: &str) {
        if text.is_empty() {
            return;
        }
        let anchor = match anchor {
            Anchor::Start => "",
            Anchor::Middle => r#" text-anchor="middle""#,
            Anchor::End => r#" text-anchor="end""#,
        };
        let content = markup::to_svg(text, size);
        self.body += &format!("<text {place} font-size=\"{size}\"{anchor}>{content}</text>\n");
    }
}
