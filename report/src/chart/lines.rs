//! Charts of curves.

use super::canvas::Canvas;
use super::curve::{Pen, Point, Series, legend_label};
use super::frame::Frame;
use super::legend::draw_line_sample;
use super::{Axis, Chart, csv_line};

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
    pub(crate) pen: Pen,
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
            pen: Pen::default(),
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

    /// Gives the height of what it drew.
    fn draw(&self, canvas: &mut Canvas) -> f64 {
        let drawn = || self.points().filter(|point| !point.y.is_nan());
        if drawn().next().is_none() {
            return canvas.notice(&[self.if_empty]);
        }
        let (xs, ys): (Vec<f64>, Vec<f64>) = self.points().map(|point| (point.x, point.y)).unzip();
        let frame = Frame::new(self.x.fit(&xs), self.y.fit(&ys), 0.0);
        frame.draw_grid(canvas);
        frame.draw_axes(canvas, [&self.x.label, &self.y.label], &self.subject);
        if drawn().any(|point| point.unreliable) {
            frame.draw_note(canvas, "faded: unreliable");
        }
        self.pen.draw_all(canvas, &frame, &self.series);
        let labels = Vec::from_iter(self.series.iter().map(|series| legend_label([series])));
        frame.legend().draw(canvas, &labels, |canvas, index, at| {
            draw_line_sample(canvas, self.series[index].style, at)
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
