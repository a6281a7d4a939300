//! A policy's choices as dots, over the loss of every other choice as colour.

use std::collections::{BTreeMap, BTreeSet};

use super::Axis;
use super::canvas::{Canvas, Position};
use super::colour_bar::{COLOUR_BAR_WIDTH, ColourBar};
use super::curve::legend_label;
use super::frame::{BOTTOM, Frame, TOP};
use super::legend::{Legend, draw_line_sample};
use super::overlay::{Overlay, STRIP, draw_rings};
use super::scale::Scale;
use super::style::{Colour, PAPER, Style};
use super::ticks::Tick;
use crate::number;

/// Every map has the same colours, so that maps compare.
const COLOUR_BAR: ColourBar = ColourBar {
    label: "",
    dark: -3,
    light: 3,
    is_open_above: true,
};
const SHADES_PER_DECADE: f64 = 10.0;
const DOT: Colour = Colour(0xe0301e);
const ENDLESS: Colour = Colour(0xd5d8dc);
const GAIN: Colour = Colour(0xf7a8d8);
/// The radius of a certain choice's dot, in the narrowest and the widest columns.
const RADII: (f64, f64) = (1.3, 3.2);
/// The radius of the least likely choice's dot.
const LEAST_RADIUS: f64 = 0.5;
/// Up to this strength, the axis is linear.
const MAX_LINEAR_STRENGTH: f64 = 32.0;
/// Where a logarithmic axis of strengths starts. A mean can be lower, and goes below a break.
const LEAST_LOGARITHMIC_STRENGTH: f64 = 0.75;
/// The least height of a row, as a share of the axis.
const THINNEST_ROW: f64 = 0.012;
/// Up to this many listed strengths each have a label, and rows of one height.
const MAX_LABELLED_ROWS: usize = 16;

/// What the rows of a map are.
#[derive(Clone, Copy)]
pub(crate) enum Choices {
    /// Strengths or other numbers, with the label of their axis.
    Counts(&'static str),
    /// Rates up to `negligible` share a row, below a break in the axis.
    Rates { negligible: f64 },
}

pub(crate) struct LevelColumn {
    pub(crate) level: usize,
    /// One for each row, or none where the policy has nothing to choose. Negative is a gain.
    pub(crate) losses: Vec<f64>,
}

/// A strength or a rate that the policy uses at a level.
pub(crate) struct Dot {
    pub(crate) level: usize,
    pub(crate) choice: f64,
    pub(crate) probability: f64,
}

pub(crate) struct LossMap {
    pub(crate) subject: String,
    /// What the legend calls the dots.
    pub(crate) policy: String,
    /// What the colour bar calls the losses.
    pub(crate) loss: &'static str,
    pub(crate) choices: Choices,
    /// Each row's strength or rate, ascending.
    pub(crate) rows: Vec<f64>,
    /// A sample of the levels, ascending.
    pub(crate) columns: Vec<LevelColumn>,
    /// Of every level, since one level alone may have a choice of its own, as before Jump's gap.
    pub(crate) dots: Vec<Dot>,
    /// A user's policy, to compare.
    pub(crate) overlay: Option<Overlay>,
}

/// What stands before a label of the legend.
enum Sample {
    Dot,
    Ring,
    Line(Style),
    Tile(Colour),
}

impl LossMap {
    /// Gives the height of what it drew.
    fn draw(&self, canvas: &mut Canvas) -> f64 {
        let (Some(first), Some(last)) = (self.columns.first(), self.columns.last()) else {
            return canvas.notice(&[&self.subject, "The start meets the target."]);
        };
        let x = whole_numbers(first.level as f64, last.level as f64);
        let (y, losses) = (
            self.row_scale(),
            self.overlay.as_ref().map(Overlay::loss_scale),
        );
        let mut sides = Frame::sides(&x, &y, COLOUR_BAR_WIDTH);
        if let Some(losses) = &losses {
            sides[0] = sides[0].max(Frame::sides(&x, losses, COLOUR_BAR_WIDTH)[0]);
        }
        let strip = losses.map(|losses| Frame::within(x.clone(), losses, sides, STRIP));
        let frame = Frame::within(x, y, sides, [TOP, BOTTOM]);
        let tiles = self.tiles(&frame);
        let special = [(GAIN, "would gain"), (ENDLESS, "may never end")].into_iter();
        let special = Vec::from_iter(special.filter(|(colour, _)| tiles.contains_key(&colour.0)));
        canvas.seamless(|canvas| {
            (tiles.into_iter()).for_each(|(colour, boxes)| canvas.boxes(Colour(colour), boxes));
        });
        let x_label = if strip.is_some() { "" } else { "Level" };
        let y_label = match self.choices {
            Choices::Counts(label) => label,
            Choices::Rates { .. } => "Mutation rate",
        };
        frame.draw_axes(canvas, [x_label, y_label], &self.subject);
        canvas.named(&self.policy, |canvas| {
            draw_dots(canvas, &self.discs(&frame))
        });
        if let Some((overlay, strip)) = self.overlay.as_ref().zip(strip.as_ref()) {
            let place = self.places();
            let centres = (overlay.choices.iter()).map(|at| frame.position(at.x, place(at.y)));
            canvas.named(&overlay.name, |canvas| {
                draw_rings(canvas, centres, self.dot_radius(&frame))
            });
            overlay.draw_strip(canvas, strip, self.loss);
        }
        ColourBar {
            label: self.loss,
            ..COLOUR_BAR
        }
        .draw(canvas, frame.right + 10.0);
        self.draw_legend(canvas, strip.unwrap_or(frame).legend(), &special)
    }

    /// `special` are the colours in use that are not on the colour bar.
    fn draw_legend(&self, canvas: &mut Canvas, legend: Legend, special: &[(Colour, &str)]) -> f64 {
        let mut entries = vec![(Sample::Dot, self.policy.clone())];
        if let Some(overlay) = &self.overlay {
            let losses = overlay.loss_series();
            entries.push((Sample::Ring, overlay.name.clone() + overlay.meaning));
            entries.push((Sample::Line(losses.style), legend_label([&losses])));
        }
        entries
            .extend((special.iter()).map(|&(colour, label)| (Sample::Tile(colour), label.into())));
        let (samples, labels): (Vec<Sample>, Vec<String>) = entries.into_iter().unzip();
        legend.draw(canvas, &labels, |canvas, index, (x, y)| {
            match samples[index] {
                Sample::Dot => draw_dots(canvas, &[((x + 5.0, y), RADII.1)]),
                Sample::Ring => draw_rings(canvas, [(x + 5.0, y)], RADII.1),
                Sample::Line(style) => draw_line_sample(canvas, style, (x, y)),
                Sample::Tile(colour) => canvas.boxes(colour, [[(x, y - 5.0), (x + 10.0, y + 5.0)]]),
            }
        })
    }

    fn overlaid_choices(&self) -> impl Iterator<Item = f64> {
        let choices = self.overlay.iter().flat_map(|overlay| &overlay.choices);
        choices.map(|point| point.y)
    }

    /// Whether the rows are a few strengths from a list, which may be far apart, and no choice lies
    /// between them.
    fn has_labelled_rows(&self) -> bool {
        matches!(self.choices, Choices::Counts(_))
            && self.rows.len() <= MAX_LABELLED_ROWS
            && (self
                .overlaid_choices()
                .chain(self.dots.iter().map(|dot| dot.choice)))
            .all(|k| self.rows.contains(&k))
    }

    /// Tells where a choice is on the scale of the rows.
    fn places(&self) -> impl Fn(f64) -> f64 {
        let has_labelled_rows = self.has_labelled_rows();
        move |choice| match has_labelled_rows {
            true => self.rows.partition_point(|&row| row < choice) as f64,
            false => choice,
        }
    }

    fn row_scale(&self) -> Scale {
        let all = || self.rows.iter().copied().chain(self.overlaid_choices());
        let least = all().fold(f64::INFINITY, f64::min);
        let (low, high) = (least.round(), all().fold(0.0, f64::max).round());
        match self.choices {
            Choices::Rates { negligible } => {
                let chosen = self.dots.iter().map(|dot| dot.choice);
                let rates = chosen.chain(all());
                Axis::logarithmic("", negligible).fit(&Vec::from_iter(rates))
            }
            Choices::Counts(_) if self.has_labelled_rows() => {
                let tick = |&k: &f64| Tick {
                    value: self.places()(k),
                    label: number::count(k as u64),
                };
                let ticks = self.rows.iter().map(tick).collect();
                Scale::linear(-0.5, self.rows.len() as f64 - 0.5, ticks)
            }
            Choices::Counts(_) if high <= MAX_LINEAR_STRENGTH => whole_numbers(low, high),
            Choices::Counts(_) => {
                let ticks = Axis::powers("", 10).fit(&[low.max(1.0), high]).ticks;
                let bottom = (low - 0.5).max(LEAST_LOGARITHMIC_STRENGTH);
                let scale = Scale::logarithmic(bottom, high + 0.5, ticks);
                match least <= LEAST_LOGARITHMIC_STRENGTH {
                    true => scale.with_low_row(LEAST_LOGARITHMIC_STRENGTH, "≤ ¾"),
                    false => scale,
                }
            }
        }
    }

    /// The bottom and the top of each row, on the canvas.
    fn row_spans(&self, frame: &Frame) -> Vec<[f64; 2]> {
        let zeros = self.rows.partition_point(|&row| frame.y.is_on_low_row(row));
        let (gap, place) = (frame.y.low_break().unwrap_or(0.0), self.places());
        let shares = (self.rows[zeros..].iter()).map(|&row| frame.y.share(place(row)));
        let mut all = vec![[0.0, 0.85 * gap]; zeros];
        all.extend(match self.choices {
            Choices::Counts(_) if self.has_labelled_rows() => spans(&Vec::from_iter(shares), 1.0),
            Choices::Counts(_) => self.strength_spans(&frame.y, &Vec::from_iter(shares)),
            // A least rate leaves the axis below it empty.
            Choices::Rates { .. } => spans(&Vec::from_iter(shares), 0.01),
        });
        let down = |share: f64| BOTTOM - share * (BOTTOM - TOP);
        all.into_iter().map(|span| span.map(down)).collect()
    }

    /// The part of an axis of numbers that each strength colours. A few listed strengths cover only
    /// themselves, and a sample of many also stands for those between.
    fn strength_spans(&self, y: &Scale, shares: &[f64]) -> Vec<[f64; 2]> {
        let own = |k: f64| {
            let (middle, low) = (y.share(k), (k - 0.5).max(y.least_on_scale()));
            [
                y.share(low).min(middle - THINNEST_ROW / 2.0).max(0.0),
                y.share(k + 0.5).max(middle + THINNEST_ROW / 2.0).min(1.0),
            ]
        };
        let rows = &self.rows[self.rows.len() - shares.len()..];
        let (Some(&first), Some(&last)) = (rows.first(), rows.last()) else {
            return Vec::new();
        };
        if rows.len() <= MAX_LABELLED_ROWS {
            return rows.iter().map(|&k| own(k)).collect();
        }
        let within = |share: f64| share.max(own(first)[0]).min(own(last)[1]);
        let spans = spans(shares, 1.0).into_iter();
        spans.map(|span| span.map(within)).collect()
    }

    /// The boxes of each colour. Neighbours of one colour in a column are one box.
    fn tiles(&self, frame: &Frame) -> BTreeMap<u32, Vec<[Position; 2]>> {
        let rows = self.row_spans(frame);
        let shares = (self.columns.iter()).map(|column| frame.x.share(column.level as f64));
        let across = |share: f64| frame.left + share * (frame.right - frame.left);
        let mut tiles = BTreeMap::<_, Vec<_>>::new();
        for (column, span) in self.columns.iter().zip(spans(&Vec::from_iter(shares), 1.0)) {
            let [left, right] = span.map(across);
            let cells = Vec::from_iter(column.losses.iter().map(|&loss| colour(loss)).zip(&rows));
            for run in cells.chunk_by(|below, above| below.0 == above.0 && below.1[1] == above.1[0])
            {
                let (bottom, top) = (run[0].1[0], run[run.len() - 1].1[1]);
                (tiles.entry(run[0].0.0).or_default()).push([(left, bottom), (right, top)]);
            }
        }
        tiles
    }

    /// The radius of a certain choice's dot.
    fn dot_radius(&self, frame: &Frame) -> f64 {
        let width = (frame.right - frame.left) / self.columns.len() as f64;
        (0.35 * width).clamp(RADII.0, RADII.1)
    }

    /// The centre and the radius of each dot, whose area is its probability. Of dots that would
    /// print alike, there is one.
    fn discs(&self, frame: &Frame) -> Vec<(Position, f64)> {
        let radius = self.dot_radius(frame);
        let place = self.places();
        let disc = |dot: &Dot| {
            let centre = frame.position(dot.level as f64, place(dot.choice));
            (centre, (radius * dot.probability.sqrt()).max(LEAST_RADIUS))
        };
        let mut seen = BTreeSet::new();
        let is_new = |&((x, y), radius): &(Position, f64)| {
            seen.insert([x, y, 4.0 * radius].map(|length| length as u32))
        };
        self.dots.iter().map(disc).filter(is_new).collect()
    }
}

/// Several maps in one SVG.
pub(crate) fn in_rows(maps: &[&LossMap], columns: usize, title: &str) -> String {
    Canvas::panels(maps, columns, title, |map, canvas| map.draw(canvas))
}

/// A scale on which each whole number has the same room, also at the ends.
fn whole_numbers(low: f64, high: f64) -> Scale {
    let ticks = Axis::fitted("").fit(&[low, high]).ticks;
    Scale::linear(low - 0.5, high + 0.5, ticks)
}

/// The part of an axis that is nearest to each of the ascending `shares`. The outer two reach at
/// most `reach` outwards.
fn spans(shares: &[f64], reach: f64) -> Vec<[f64; 2]> {
    let first = shares.first().map(|share| (share - reach).max(0.0));
    let last = shares.last().map(|share| (share + reach).min(1.0));
    let between = shares.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0);
    let edges = Vec::from_iter(first.into_iter().chain(between).chain(last));
    edges.windows(2).map(|pair| [pair[0], pair[1]]).collect()
}

fn colour(loss: f64) -> Colour {
    match loss {
        _ if loss < 0.0 => GAIN,
        _ if !loss.is_finite() => ENDLESS,
        _ => COLOUR_BAR.colour((loss.log10() * SHADES_PER_DECADE).round() / SHADES_PER_DECADE),
    }
}

/// A white rim sets the dots off from any colour. All rims come first, so that close dots join.
fn draw_dots(canvas: &mut Canvas, dots: &[(Position, f64)]) {
    canvas.discs(PAPER, dots.iter().map(|&(at, radius)| (at, radius + 0.5)));
    canvas.discs(DOT, dots.iter().copied());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_meet_halfway_and_stay_on_the_axis() {
        assert_eq!(
            spans(&[0.25, 0.5, 1.0], 0.125),
            [[0.125, 0.375], [0.375, 0.75], [0.75, 1.0]]
        );
        assert_eq!(spans(&[0.5], 1.0), [[0.0, 1.0]]);
    }

    #[test]
    fn every_loss_has_a_colour() {
        assert_eq!([0.0, 1e-9].map(colour), [COLOUR_BAR.colour(-3.0); 2]);
        assert_eq!(colour(f64::MAX), COLOUR_BAR.colour(3.0));
        assert_eq!([-1.0, f64::NEG_INFINITY].map(colour), [GAIN; 2]);
        assert_eq!([f64::INFINITY, f64::NAN].map(colour), [ENDLESS; 2]);
    }
}
