//! The figures of `mutopt profile`, which need no dataset.

use mutopt_core::{BudgetPoint, Cell, TargetPoint};

use crate::chart::{Axis, Chart, LineChart, Point, Series, Style, side_by_side};
use crate::thinning;
use crate::wording::{lambda_label, size_label};

/// A figure cannot show more points of one curve than this.
const MAX_POINTS: usize = 1000;
/// Nor larger numbers, whose differences might overflow.
const LARGEST: f64 = 1e300;
/// An axis of generations is logarithmic if its curves differ in scale by more than this.
const WIDEST_LINEAR_RATIO: f64 = 30.0;
/// On such an axis, an expected runtime up to this counts as none. It is below the lowest tick.
const NEGLIGIBLE: f64 = 0.0099;
/// A longer name would not fit the legend.
const MAX_NAME_CHARS: usize = 44;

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
    let series = series(curves, |point| (point.target, point.expectation));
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
        Axis::linear(label, 1.0)
    };
    let mut chart = LineChart::new(
        "target",
        fitness_axis("Target fitness", curves, |point| point.target),
        y,
        series,
    );
    chart.marks_zeros = false;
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
    let is_logarithmic = differ_in_scale(scales.flatten());
    let panel = |y: Axis, value: fn(&BudgetPoint) -> f64| {
        let mut series = series(curves, |point| (point.generations, value(point)));
        let x = if is_logarithmic {
            (series.iter_mut()).for_each(|series| series.points.retain(|point| point.x > 0.0));
            Axis::logarithmic("Budget, in generations", 0.0)
        } else {
            Axis::linear("Budget, in generations", 1.0)
        };
        LineChart::new("generations", x, y, series)
    };
    let fitness = panel(
        fitness_axis("Expected fitness", curves, |point| point.expected_fitness),
        |point| point.expected_fitness,
    );
    let success = panel(Axis::linear("Probability of success", 1.0), |point| {
        point.success
    });
    let panels = [fitness.about(subject(question, curves)), success];
    side_by_side(&panels, "Expected fitness and success after each budget")
}

/// An axis needs some length, even if every fitness is 0.
fn fitness_axis<P>(label: &str, curves: &[Curve<P>], fitness: impl Fn(&P) -> f64) -> Axis {
    let mut points = curves.iter().flat_map(|curve| &curve.points);
    Axis::linear(label, f64::from(points.all(|point| fitness(point) == 0.0)))
}

fn differ_in_scale(values: impl Iterator<Item = f64>) -> bool {
    let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
    let (low, high) = values.fold((f64::INFINITY, 0.0), widen);
    high > WIDEST_LINEAR_RATIO * low
}

fn series<P>(curves: &[Curve<P>], position: impl Fn(&P) -> (f64, f64)) -> Vec<Series> {
    let within = |value: f64| match value.is_finite() {
        true => value.clamp(-LARGEST, LARGEST),
        false => value,
    };
    let series = |(index, curve): (usize, &Curve<P>)| {
        let shown = thinning::evenly(curve.points.len(), MAX_POINTS).into_iter();
        let positions = shown.map(|index| position(&curve.points[index]));
        let mut label = vec![plain(&curve.name)];
        label.extend(cell_labels(curves, curve.cell, false));
        Series {
            label: label.join(", "),
            column: String::new(),
            style: Style::distinct(index),
            points: Vec::from_iter(positions.map(|(x, y)| Point::new(within(x), within(y)))),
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

/// The end of a user's text, with nothing that markup or XML would act on.
fn plain(text: &str) -> String {
    let text = mutopt_text::replace_controls(text);
    let excess = text.chars().count().saturating_sub(MAX_NAME_CHARS);
    let safe = |c: char| match c {
        '$' => '＄',
        '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    let ellipsis = (excess > 0).then_some('…');
    ellipsis
        .into_iter()
        .chain(text.chars().skip(excess).map(safe))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_can_neither_reorder_its_legend_nor_start_a_formula() {
        assert_eq!(plain("a\u{202e}b\n$k$\u{ffff}.csv"), "a�b�＄k＄�.csv");
    }
}
