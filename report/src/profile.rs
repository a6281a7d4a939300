//! The figures of `mutopt profile`, which need no dataset.

use std::ops::Range;

use mutopt_core::{BudgetPoint, Cell, TargetPoint};

use crate::chart::{Axis, Between, Chart, LineChart, Point, Series, Style, side_by_side};
use crate::markup;
use crate::wording::{lambda_label, size_label};

/// An axis of generations is logarithmic if its curves differ in scale by more than this.
const WIDEST_LINEAR_RATIO: f64 = 30.0;
/// On such an axis, an expected runtime up to this counts as none. It is below the lowest tick.
const NEGLIGIBLE: f64 = 0.0099;
/// The axis of success ends at 1, unless the greatest success is in this range.
const SMALL_SUCCESS: Range<f64> = 1e-12..0.1;
/// A wider name would not fit the legend. This is in units of the font's size.
const MAX_NAME_WIDTH: f64 = 26.0;

/// One operator's curve in one cell.
pub struct Curve<P> {
    /// The cell.
    pub cell: Cell,
    /// The operator or file, as the user wrote it.
    pub name: String,
    /// By ascending target or budget.
    pub points: Vec<P>,
}

/// The most curves that a figure tells apart.
pub const MAX_CURVES: usize = Style::DISTINCT;

/// The expected runtime against the target, as SVG. `question` says what the curves are about.
pub fn fixed_target_plot(question: &str, curves: &[Curve<TargetPoint>]) -> String {
    let mut series = series(curves, |point| (point.target, point.expectation));
    // The axis begins at the last target that every run of every curve meets at its start.
    let met_at_once = series.iter().filter_map(|series| {
        let met = series.points.iter().take_while(|point| point.y == 0.0);
        Some(met.last().or(series.points.first())?.x)
    });
    let first = met_at_once.fold(f64::INFINITY, f64::min);
    (series.iter_mut()).for_each(|series| series.points.retain(|point| point.x >= first));
    // From halfway up each curve to its end.
    let upper_halves = series.iter().flat_map(|series| {
        let times = series.points.iter().map(|point| point.y);
        let times = Vec::from_iter(times.filter(|&time| time > NEGLIGIBLE && time.is_finite()));
        [times.get(times.len() / 2).copied(), times.last().copied()]
    });
    let label = "Expected generations";
    let y = if differ_in_scale(upper_halves.flatten()) {
        Axis::logarithmic(label, NEGLIGIBLE)
    } else {
        Axis::linear(label, 0.0)
    };
    let mut chart = LineChart::new("target", Axis::fitted("Target fitness"), y, series);
    // A target that no string has is met with the next fitness that one does have.
    chart.pen.between = Between::Later;
    (chart.about(subject(question, curves))).to_svg("Expected runtime to each target")
}

/// The expected fitness and the chance of success against the budget, side by side, as SVG.
/// `question` says what the curves are about.
pub fn fixed_budget_plot(question: &str, curves: &[Curve<BudgetPoint>]) -> String {
    // Where each curve has made half of its gain in fitness, and where it ends.
    let scales = curves.iter().filter_map(|curve| {
        let (first, last) = (curve.points.first()?, curve.points.last()?);
        let half = first.expected_fitness / 2.0 + last.expected_fitness / 2.0;
        let halfway = curve
            .points
            .iter()
            .find(|point| point.expected_fitness > half)?;
        Some([halfway.generations, last.generations])
    });
    let label = "Budget, in generations";
    let x = match differ_in_scale(scales.flatten()) {
        true => Axis::logarithmic(label, 0.0),
        false => Axis::fitted(label),
    };
    let panel = |y: Axis, value: fn(&BudgetPoint) -> f64| {
        let series = series(curves, |point| (point.generations, value(point)));
        LineChart::new("generations", x.clone(), y, series)
    };
    let fitness = panel(Axis::fitted("Expected fitness"), |point| {
        point.expected_fitness
    });
    let points = curves.iter().flat_map(|curve| &curve.points);
    let greatest = points.map(|point| point.success).fold(0.0, f64::max);
    let top = if SMALL_SUCCESS.contains(&greatest) {
        greatest
    } else {
        1.0
    };
    let success = panel(Axis::linear("Probability of success", top), |point| {
        point.success
    });
    let panels = [fitness.about(subject(question, curves)), success];
    side_by_side(&panels, "Expected fitness and success after each budget")
}

fn differ_in_scale(values: impl Iterator<Item = f64>) -> bool {
    let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
    let (low, high) = values.fold((f64::INFINITY, 0.0), widen);
    high > WIDEST_LINEAR_RATIO * low
}

fn series<P>(curves: &[Curve<P>], position: impl Fn(&P) -> (f64, f64)) -> Vec<Series> {
    let series = |(index, curve): (usize, &Curve<P>)| {
        let positions = curve.points.iter().map(&position);
        let mut label = vec![legend_name(curves, &curve.name)];
        label.extend(cell_labels(curves, curve.cell, false));
        Series {
            label: label.join(", "),
            column: String::new(),
            style: Style::distinct(index),
            points: Vec::from_iter(positions.map(|(x, y)| Point::new(x, y))),
        }
    };
    curves.iter().enumerate().map(series).collect()
}

/// The question, and as much of the cell as all curves share.
fn subject<P>(question: &str, curves: &[Curve<P>]) -> String {
    let mut parts = vec![plain(question)];
    parts
        .extend((curves.first()).map_or(Vec::new(), |curve| cell_labels(curves, curve.cell, true)));
    parts.join(", ")
}

/// Those of `cell`'s n and λ that all curves share, or those that they do not.
fn cell_labels<P>(curves: &[Curve<P>], cell: Cell, shared: bool) -> Vec<String> {
    let same_n = curves.iter().all(|curve| curve.cell.n() == cell.n());
    let same_lambda = curves
        .iter()
        .all(|curve| curve.cell.lambda() == cell.lambda());
    let n = (same_n == shared).then(|| size_label(cell.n()));
    let lambda = (same_lambda == shared).then(|| lambda_label(cell.lambda()));
    n.into_iter().chain(lambda).collect()
}

/// A name that fits the legend. If it then reads like another, it also gets its place among the names.
fn legend_name<P>(curves: &[Curve<P>], name: &str) -> String {
    let short = |name: &str| shortened(&plain(name));
    let mut names = curves.iter().map(|curve| curve.name.as_str());
    let is_ambiguous = (names.clone()).any(|other| other != name && short(other) == short(name));
    match names.position(|other| other == name) {
        Some(index) if is_ambiguous => format!("{} (no. {})", short(name), index + 1),
        _ => short(name),
    }
}

/// As much of the start and the end of `name` as fits.
fn shortened(name: &str) -> String {
    let fits = |text: &str| markup::width(text, 1.0) <= MAX_NAME_WIDTH;
    if fits(name) {
        return name.to_owned();
    }
    let chars = Vec::from_iter(name.chars());
    let ends = |count: usize| {
        let (start, end) = (
            &chars[..count / 3],
            &chars[chars.len() - count + count / 3..],
        );
        String::from_iter(start.iter().chain(&['…']).chain(end))
    };
    let fitting = (0..chars.len()).map(ends).take_while(|text| fits(text));
    fitting.last().unwrap_or_default()
}

/// A user's text, with nothing that markup or XML would act on.
fn plain(text: &str) -> String {
    let safe = |c: char| match c {
        '$' => '＄',
        '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    mutopt_text::replace_controls(text)
        .chars()
        .map(safe)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_can_neither_reorder_its_legend_nor_start_a_formula() {
        assert_eq!(plain("a\u{202e}b\n$k$\u{ffff}.csv"), "a�b�＄k＄�.csv");
    }

    #[test]
    fn long_names_keep_both_ends_and_stay_distinct() {
        let filler = "x".repeat(50);
        let curves = [("a", 1), ("b", 1), ("b", 2)].map(|(start, middle)| Curve::<()> {
            cell: Cell::new(5, 1).unwrap(),
            name: format!("{start}/{filler}/{middle}/{filler}/best.csv"),
            points: Vec::new(),
        });
        let [a, b, c] = [0, 1, 2].map(|index| legend_name(&curves, &curves[index].name));
        assert!(a.starts_with("a/x") && a.ends_with("x/best.csv") && a.chars().count() < 50);
        assert!(b.ends_with("best.csv (no. 2)") && c.ends_with("best.csv (no. 3)"));
    }
}
