//! Small line charts in rows, with one legend and one title for each axis.

use std::slice;

use super::Axis;
use super::canvas::{Anchor, Canvas, LABEL_SIZE, TICK_SIZE, size_to_fit};
use super::curve::{Pen, Series, legend_label};
use super::frame::{BOTTOM, Frame, TOP};
use super::legend::{Legend, draw_line_sample};
use super::scale::Scale;
use super::ticks::Tick;
use crate::markup;

/// Two columns of a journal are 17 cm. At that width, this many units of height are 22 cm.
const MAX_HEIGHT: f64 = 1080.0;
const LEAST_PANEL_HEIGHT: f64 = 130.0;
const USUAL_PANEL_HEIGHT: f64 = 170.0;
/// Between two rows, for the ticks' labels of one and the titles of the next.
const ROW_GAP: f64 = 50.0;
const TITLE_HEIGHT: f64 = 20.0;
/// A vertical axis is logarithmic if its values differ by more than this factor.
const WIDEST_LINEAR_RATIO: f64 = 20.0;
/// Panels share a vertical scale if each one's values then fill at least this share of it.
const LEAST_FILL: f64 = 0.15;

pub(crate) struct Panel {
    pub(crate) title: String,
    /// Every panel has the same series, in the same order. Within a panel they have the same x.
    pub(crate) series: Vec<Series>,
}

impl Panel {
    /// The y of each point that is drawn.
    fn heights(&self) -> impl Iterator<Item = f64> {
        let points = self.series.iter().flat_map(|series| &series.points);
        points.map(|point| point.y).filter(|y| !y.is_nan())
    }

    /// With a single x there are no curves, and the series stand side by side.
    fn has_curves(&self) -> bool {
        self.series.iter().any(|series| series.points.len() > 1)
    }

    /// A place for each series, with its name if all the names fit in `width`.
    fn side_by_side(&self, width: f64) -> Scale {
        let count = self.series.len() as f64;
        let fits = |series: &Series| markup::width(&series.label, TICK_SIZE) + 6.0 < width / count;
        let are_named = self.series.iter().all(fits);
        let tick = |(index, series): (usize, &Series)| Tick {
            value: index as f64,
            label: String::from(if are_named { &series.label } else { "" }),
        };
        let ticks = self.series.iter().enumerate().map(tick).collect();
        Scale::linear(-0.5, count - 0.5, ticks)
    }

    fn draw(&self, canvas: &mut Canvas, frame: &Frame) {
        frame.draw_grid(canvas);
        frame.draw_border(canvas);
        if !self.title.is_empty() {
            let size = size_to_fit(&self.title, LABEL_SIZE, frame.right - frame.left + 8.0);
            let place = ((frame.left + frame.right) / 2.0, frame.top - 11.0);
            canvas.text(place, Anchor::Middle, size, &self.title);
        }
        if self.has_curves() {
            return Pen::default().draw_all(canvas, frame, &self.series);
        }
        for (index, series) in self.series.iter().enumerate() {
            let points = series.points.iter().filter(|point| !point.y.is_nan());
            let marks = Vec::from_iter(points.map(|point| frame.position(index as f64, point.y)));
            canvas.named(&series.label, |canvas| canvas.marks(series.style, &marks));
        }
    }
}

pub(crate) struct PanelGrid {
    /// What all panels are about.
    pub(crate) subject: String,
    pub(crate) x: Axis,
    /// A logarithmic axis takes its place where the values differ widely.
    pub(crate) y: Axis,
    /// Values that every vertical scale has room for.
    pub(crate) y_covers: &'static [f64],
    pub(crate) columns: usize,
    pub(crate) panels: Vec<Panel>,
    /// What to say instead if there are no points.
    pub(crate) if_empty: &'static str,
}

impl PanelGrid {
    /// One column of a journal wide for a single panel, and two for more.
    pub(crate) fn to_svg(&self, title: &str) -> String {
        if self.panels.iter().flat_map(Panel::heights).next().is_none() {
            let mut canvas = Canvas::default();
            let height = canvas.notice(&[self.if_empty]);
            return canvas.finish(height, title);
        }
        let mut canvas = Canvas::with_columns(self.columns.min(2));
        let width = canvas.width();
        let frames = self.frames(width);
        for (panel, frame) in self.panels.iter().zip(&frames) {
            panel.draw(&mut canvas, frame);
        }
        let (first, last) = (&frames[0], &frames[frames.len() - 1]);
        let right = frames.iter().map(|frame| frame.right).fold(0.0, f64::max);
        let centre = (first.left + right) / 2.0;
        first.draw_subject(&mut canvas, width, &self.subject);
        canvas.upright_text((9.0, (first.top + last.bottom) / 2.0), &self.y.label);
        let mut top = last.bottom + 26.0;
        if self.panels.iter().any(Panel::has_curves) {
            let place = (centre, last.bottom + 32.0);
            canvas.text(place, Anchor::Middle, LABEL_SIZE, &self.x.label);
            top += 18.0;
        }
        let series = &self.panels[0].series;
        let label = |index: usize| legend_label(self.panels.iter().map(|p| &p.series[index]));
        let labels = Vec::from_iter((0..series.len()).map(label));
        let height =
            Legend { top, centre, width }.draw(&mut canvas, &labels, |canvas, index, at| {
                draw_line_sample(canvas, series[index].style, at)
            });
        canvas.finish(height, title)
    }

    /// The frame of each panel. All have one size.
    fn frames(&self, width: f64) -> Vec<Frame> {
        let with_curves = self.panels.iter().filter(|panel| panel.has_curves());
        let points = with_curves.flat_map(|panel| &panel.series[0].points);
        let x = self.x.fit(&Vec::from_iter(points.map(|point| point.x)));
        let (ys, is_shared) = self.vertical_scales();
        let y_labels = ys.iter().map(Scale::widest_label).fold(0.0, f64::max);
        // A label at an end of the horizontal axis reaches past the frame.
        let overhang = (x.widest_label() / 2.0).max(7.0);
        let gap = match is_shared {
            true => 2.0 * overhang,
            false => (y_labels + 18.0).max(2.0 * overhang),
        };
        let (left, right) = ((30.0 + y_labels).max(overhang), width - overhang - 1.0);
        let panel_width = (right - left + gap) / self.columns as f64 - gap;
        let rows = self.panels.len().div_ceil(self.columns);
        let panel_height = (0.7 * panel_width)
            .clamp(USUAL_PANEL_HEIGHT, BOTTOM - TOP)
            .min((MAX_HEIGHT / rows as f64 - ROW_GAP).max(LEAST_PANEL_HEIGHT));
        let has_titles = self.panels.iter().any(|panel| !panel.title.is_empty());
        let top = TOP + TITLE_HEIGHT * f64::from(has_titles && !self.subject.is_empty());

        let frame = |(index, (panel, mut y)): (usize, (&Panel, Scale))| {
            let (row, column) = (index / self.columns, index % self.columns);
            if is_shared && column > 0 {
                y.ticks.iter_mut().for_each(|tick| tick.label.clear());
            }
            let x = match panel.has_curves() {
                true => x.clone(),
                false => panel.side_by_side(panel_width),
            };
            let left = left + column as f64 * (panel_width + gap);
            let top = top + row as f64 * (panel_height + ROW_GAP);
            Frame::within(x, y, [left, left + panel_width], [top, top + panel_height])
        };
        self.panels.iter().zip(ys).enumerate().map(frame).collect()
    }

    /// The vertical scale of each panel, and whether the panels of every row share one.
    fn vertical_scales(&self) -> (Vec<Scale>, bool) {
        if let Some(common) = self.shared_scale(&self.panels) {
            return (vec![common; self.panels.len()], true);
        }
        let (mut scales, mut are_shared) = (Vec::new(), true);
        for row in self.panels.chunks(self.columns) {
            let (shared, axis) = (self.shared_scale(row), self.vertical_axis(row));
            are_shared &= shared.is_some();
            // A panel with no finite value has nothing to fit a scale to.
            let own = |panel: &Panel| match panel.heights().any(f64::is_finite) {
                true => axis.fit(&self.heights(slice::from_ref(panel))),
                false => axis.fit(&self.heights(row)),
            };
            let scale = |panel| shared.clone().unwrap_or_else(|| own(panel));
            scales.extend(row.iter().map(scale));
        }
        (scales, are_shared)
    }

    /// One scale for all of `panels`, unless it would flatten some panel's curves.
    fn shared_scale(&self, panels: &[Panel]) -> Option<Scale> {
        let scale = self.vertical_axis(panels).fit(&self.heights(panels));
        let is_filled_by = |panel: &Panel| {
            let finite = || panel.heights().filter(|y| y.is_finite());
            let shares = || finite().map(|y| scale.share(y));
            let fill = shares().fold(0.0, f64::max) - shares().fold(1.0, f64::min);
            // A panel with one value, or none, gains nothing from a scale of its own.
            fill <= 0.0 || fill >= LEAST_FILL
        };
        panels.iter().all(is_filled_by).then_some(scale)
    }

    fn vertical_axis(&self, panels: &[Panel]) -> Axis {
        let mut heights = self.heights(panels);
        heights.retain(|&y| y > 0.0 && y.is_finite());
        let least = heights.iter().copied().fold(f64::INFINITY, f64::min);
        match heights.iter().any(|&y| y > WIDEST_LINEAR_RATIO * least) {
            true => Axis::logarithmic(&self.y.label, 0.0),
            false => self.y.clone(),
        }
    }

    /// What a scale for `panels` must have room for.
    fn heights(&self, panels: &[Panel]) -> Vec<f64> {
        let heights = panels.iter().flat_map(Panel::heights);
        heights.chain(self.y_covers.iter().copied()).collect()
    }
}
