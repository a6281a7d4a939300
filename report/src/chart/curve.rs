//! A series of points, and the line and the marks that show it.

use super::Style;
use super::canvas::{Canvas, Position, distance};
use super::frame::Frame;

/// A longer series has marks on only some of its points.
const MAX_FULLY_MARKED: usize = 32;
/// The length of line from one of those marks to the next.
const MARK_SPACING: f64 = 32.0;

#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub(crate) x: f64,
    /// The curve is broken where this is NaN. Infinity gets a row of its own.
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

/// The label that the series `parts` share, and whether one reaches infinity, where one curve may
/// hide another.
pub(super) fn legend_label<'a>(parts: impl IntoIterator<Item = &'a Series>) -> String {
    let parts = Vec::from_iter(parts);
    let label = parts.first().map_or("", |series| &series.label);
    let mut points = parts.iter().flat_map(|series| &series.points);
    match points.any(|point| point.y == f64::INFINITY) {
        true => format!("{label} (∞)"),
        false => label.to_owned(),
    }
}

/// What a curve is between two neighbouring points.
#[derive(Clone, Copy)]
pub(crate) enum Between {
    Slope,
    /// The earlier point's value, as with the best so far.
    Earlier,
    /// The later point's value, as with the time to a target.
    Later,
}

/// How a chart draws its series.
#[derive(Clone, Copy)]
pub(crate) struct Pen {
    pub(crate) between: Between,
    /// Whether points at zero get a mark. Those that only pin a curve to the axis should not.
    pub(crate) marks_zeros: bool,
}

impl Default for Pen {
    fn default() -> Self {
        Self {
            between: Between::Slope,
            marks_zeros: true,
        }
    }
}

impl Pen {
    pub(super) fn draw_all(self, canvas: &mut Canvas, frame: &Frame, all: &[Series]) {
        for (index, series) in all.iter().enumerate() {
            let phase = index as f64 / all.len() as f64;
            canvas.named(&series.label, |canvas| {
                self.draw(canvas, frame, series, phase)
            });
        }
    }

    /// `phase`, from 0 to 1, shifts a long series' marks, so that equal curves do not hide each other.
    fn draw(self, canvas: &mut Canvas, frame: &Frame, series: &Series, phase: f64) {
        let marked = self.marked(frame, &series.points, phase);
        let draw_part = |canvas: &mut Canvas, unreliable: bool| {
            canvas.curves(series.style, &self.lines(frame, series, unreliable));
            let of_part = marked.iter().filter(|point| point.unreliable == unreliable);
            let positions = of_part.map(|point| frame.position(point.x, point.y));
            canvas.marks(series.style, &Vec::from_iter(positions));
        };
        if series.points.iter().any(|point| point.unreliable) {
            canvas.faded(|canvas| draw_part(canvas, true));
        }
        draw_part(canvas, false);
    }

    /// Either the reliable or the unreliable lines of a series.
    fn lines(self, frame: &Frame, series: &Series, unreliable: bool) -> Vec<Vec<Position>> {
        let is_drawn = |a: &Point, b: &Point| {
            !a.y.is_nan() && !b.y.is_nan() && (a.unreliable || b.unreliable) == unreliable
        };
        let line = |points: &[Point]| {
            let mut line = vec![frame.position(points[0].x, points[0].y)];
            for point in &points[1..] {
                let (from, to) = (line[line.len() - 1], frame.position(point.x, point.y));
                match self.between {
                    Between::Slope => line.push(to),
                    Between::Earlier => line.extend([(to.0, from.1), to]),
                    Between::Later => line.extend([(from.0, to.1), to]),
                }
            }
            line
        };
        let stretches = series.points.chunk_by(is_drawn);
        Vec::from_iter(stretches.filter(|points| points.len() > 1).map(line))
    }

    /// Every point of a short series. Of a long one, the ends of each stretch, finite or infinite, and
    /// points at even distances along the line between them.
    fn marked(self, frame: &Frame, points: &[Point], phase: f64) -> Vec<Point> {
        let may_have_mark =
            |point: &Point| !point.y.is_nan() && (self.marks_zeros || point.y != 0.0);
        let all = Vec::from_iter(points.iter().copied().filter(may_have_mark));
        if all.len() <= MAX_FULLY_MARKED {
            return all;
        }
        let are_alike = |a: &Point, b: &Point| {
            may_have_mark(b) == may_have_mark(a) && a.y.is_finite() == b.y.is_finite()
        };
        let mut marked = Vec::new();
        for stretch in points.chunk_by(are_alike).filter(|s| may_have_mark(&s[0])) {
            let positions = stretch.iter().map(|point| frame.position(point.x, point.y));
            let chosen = spread(&Vec::from_iter(positions), phase);
            marked.extend(chosen.into_iter().map(|index| stretch[index]));
        }
        marked
    }
}

/// The indices of a line's ends, and of positions about [`MARK_SPACING`] apart along it.
fn spread(line: &[Position], phase: f64) -> Vec<usize> {
    let (last, mut chosen) = (line.len() - 1, vec![0]);
    let mut spacings = phase;
    for index in 1..last {
        spacings += distance(line[index - 1], line[index]) / MARK_SPACING;
        if spacings >= 1.0 {
            spacings = spacings.fract();
            let is_clear_of =
                |other: usize| distance(line[other], line[index]) > MARK_SPACING / 4.0;
            if is_clear_of(chosen[chosen.len() - 1]) && is_clear_of(last) {
                chosen.push(index);
            }
        }
    }
    chosen.extend((last > 0).then_some(last));
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chart::Axis;

    const PEN: Pen = Pen {
        between: Between::Slope,
        marks_zeros: true,
    };

    fn frame(x: Axis, points: &[Point]) -> Frame {
        let (xs, ys): (Vec<f64>, Vec<f64>) = points.iter().map(|point| (point.x, point.y)).unzip();
        Frame::new(x.fit(&xs), Axis::fitted("").fit(&ys), 0.0)
    }

    #[test]
    fn marks_spread_evenly_over_a_logarithmic_axis_and_differ_by_phase() {
        let points = Vec::from_iter((10..=10_000).map(|x| Point::new(x.into(), 1.0)));
        let frame = frame(Axis::logarithmic("", 0.0), &points);
        let across = |phase| {
            let marked = PEN.marked(&frame, &points, phase).into_iter();
            Vec::from_iter(marked.map(|point| frame.position(point.x, point.y).0))
        };
        let (marks, others) = (across(0.0), across(0.5));
        let inner = &marks[1..marks.len() - 1];
        assert!(inner.len() >= 9);
        assert!(inner.is_sorted_by(|a, b| (b - a - MARK_SPACING).abs() < 4.0));
        assert!(inner.iter().all(|mark| !others.contains(mark)));
    }

    #[test]
    fn a_long_series_marks_a_lone_point_and_where_it_turns_infinite() {
        let y = |x: u32| match x {
            500 | 502 => f64::NAN,
            701.. => f64::INFINITY,
            _ => 1.0,
        };
        let points = Vec::from_iter((0..1000).map(|x| Point::new(x.into(), y(x))));
        let marked = PEN.marked(&frame(Axis::fitted(""), &points), &points, 0.0);
        for x in [0.0, 501.0, 700.0, 701.0, 999.0] {
            assert!(marked.iter().any(|point| point.x == x), "{x}");
        }
        assert!(marked.len() < 20 && marked.iter().all(|point| !point.y.is_nan()));
    }

    #[test]
    fn a_step_has_the_value_of_the_earlier_or_the_later_point() {
        let series = Series {
            label: String::new(),
            column: String::new(),
            style: Style::REFERENCE,
            points: vec![Point::new(1.0, 2.0), Point::new(5.0, 7.0)],
        };
        let frame = frame(Axis::fitted(""), &series.points);
        for (between, corner) in [(Between::Earlier, (5.0, 2.0)), (Between::Later, (1.0, 7.0))] {
            let line = [(1.0, 2.0), corner, (5.0, 7.0)].map(|(x, y)| frame.position(x, y));
            assert_eq!(Pen { between, ..PEN }.lines(&frame, &series, false), [line]);
        }
    }
}
