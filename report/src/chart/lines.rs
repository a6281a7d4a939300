//! Charts of curves.

use super::canvas::{Canvas, Position};
use super::frame::Frame;
use super::{Axis, Chart, Style, csv_line};

/// A longer series has marks on only some of its points.
const MAX_MARKS: usize = 32;

#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub(crate) x: f64,
    /// The curve is broken where this is not finite.
    pub(crate) y: f64,
    /// Drawn faded, as are the lines that lead to it.
    pub(crate) unreliable: bool,
}

impl Point {
    pub(crate) fn new(x: f64, y: f64) -> Self {
        Self {
            x,
            y,
            unreliable: false,
        }
    }
}

pub(crate) struct Series {
    pub(crate) label: String,
    /// Its column in the CSV.
    pub(crate) column: String,
    pub(crate) style: Style,
    /// By ascending x.
    pub(crate) points: Vec<Point>,
}

pub(crate) struct LineChart {
    pub(crate) subject: String,
    /// The CSV column of x.
    pub(crate) x_column: &'static str,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) series: Vec<Series>,
    /// Series that are not drawn. The CSV lists them first.
    pub(crate) undrawn: Vec<Series>,
    /// What to say instead if there are no points.
    pub(crate) if_empty: &'static str,
    /// Whether points at zero get a mark. Those that only pin a curve to the axis should not.
    pub(crate) marks_zeros: bool,
}

impl LineChart {
    pub(crate) fn new(x_column: &'static str, x: Axis, y: Axis, series: Vec<Series>) -> Self {
        let (subject, if_empty) = (String::new(), "There is nothing to show.");
        Self {
            subject,
            x_column,
            x,
            y,
            series,
            undrawn: Vec::new(),
            if_empty,
            marks_zeros: true,
        }
    }

    pub(crate) fn by_lambda(y: Axis, series: Vec<Series>) -> Self {
        Self::new("lambda", Axis::lambda(), y, series)
    }

    pub(crate) fn about(self, subject: String) -> Self {
        Self { subject, ..self }
    }

    pub(crate) fn or_say(self, if_empty: &'static str) -> Self {
        Self { if_empty, ..self }
    }

    fn points(&self) -> impl Iterator<Item = &Point> {
        self.series.iter().flat_map(|series| &series.points)
    }

    /// Draws either the reliable or the unreliable part of a series.
    fn draw_part(&self, canvas: &mut Canvas, frame: &Frame, series: &Series, unreliable: bool) {
        let position = |point: &Point| frame.position(point.x, point.y);
        let mut curves: Vec<Vec<Position>> = Vec::new();
        let mut is_continued = false;
        for pair in series.points.windows(2) {
            let is_drawn = pair.iter().all(|point| point.y.is_finite())
                && pair.iter().any(|point| point.unreliable) == unreliable;
            match curves.last_mut() {
                Some(curve) if is_drawn && is_continued => curve.push(position(&pair[1])),
                _ if is_drawn => curves.push(pair.iter().map(position).collect()),
                _ => {}
            }
            is_continued = is_drawn;
        }
        canvas.curves(series.style, &curves);

        let has_mark = |point: &&Point| point.y.is_finite() && (self.marks_zeros || point.y != 0.0);
        let marked: Vec<&Point> = series.points.iter().filter(has_mark).collect();
        let limit = if marked.len() > MAX_MARKS {
            MAX_MARKS / 2
        } else {
            MAX_MARKS
        };
        let chosen = crate::thinning::evenly(marked.len(), limit)
            .into_iter()
            .map(|i| marked[i]);
        let of_part = chosen.filter(|point| point.unreliable == unreliable);
        canvas.marks(series.style, &of_part.map(position).collect::<Vec<_>>());
    }

    /// Gives the height of what it drew.
    fn draw(&self, canvas: &mut Canvas) -> f64 {
        let xs: Vec<f64> = self.points().map(|point| point.x).collect();
        let ys: Vec<f64> = self
            .points()
            .map(|point| point.y)
            .filter(|y| y.is_finite())
            .collect();
        if ys.is_empty() {
            return canvas.notice(self.if_empty);
        }
        let frame = Frame::new(self.x.fit(&xs), self.y.fit(&ys), 0.0);
        frame.draw_grid(canvas);
        frame.draw_axes(canvas, [&self.x.label, &self.y.label], &self.subject);
        if self
            .points()
            .any(|point| point.unreliable && point.y.is_finite())
        {
            frame.draw_note(canvas, "faded: unreliable");
        }
        for series in &self.series {
            canvas.named(&series.label, |canvas| {
                if series.points.iter().any(|point| point.unreliable) {
                    canvas.faded(|canvas| self.draw_part(canvas, &frame, series, true));
                }
                self.draw_part(canvas, &frame, series, false);
            });
        }
        let labels: Vec<&str> = self
            .series
            .iter()
            .map(|series| series.label.as_str())
            .collect();
        frame.draw_legend(canvas, &labels, |canvas, index, (x, y)| {
            let style = self.series[index].style;
            canvas.curves(style, &[vec![(x - 10.5, y), (x + 10.5, y)]]);
            canvas.marks(style, &[(x, y)]);
        })
    }
}

/// Several charts in one SVG.
pub(crate) fn side_by_side(charts: &[LineChart], title: &str) -> String {
    Canvas::panels(charts, charts.len(), title, LineChart::draw)
}

impl Chart for LineChart {
    fn to_svg(&self, title: &str) -> String {
        let mut canvas = Canvas::default();
        let height = self.draw(&mut canvas);
        canvas.finish(height, title)
    }

    fn to_csv(&self) -> String {
        let listed = || self.undrawn.iter().chain(&self.series);
        let columns = listed().map(|series| series.column.as_str());
        let mut csv = [self.x_column]
            .into_iter()
            .chain(columns)
            .collect::<Vec<_>>()
            .join(",")
            + "\n";
        let points = listed().flat_map(|series| &series.points);
        let mut xs: Vec<f64> = points.map(|point| point.x).collect();
        xs.sort_unstable_by(f64::total_cmp);
        xs.dedup();
        for x in xs {
            let y = |series: &Series| {
                let found = series
                    .points
                    .binary_search_by(|point| point.x.total_cmp(&x));
                found.map_or(f64::NAN, |index| series.points[index].y)
            };
            csv += &csv_line([x].into_iter().chain(listed().map(y)));
        }
        csv
    }
}
