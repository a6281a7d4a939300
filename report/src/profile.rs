//! The figures of `mutopt profile`, which need no dataset.
//!
//! The fixed-target curve is drawn in steps, since a target that no string has is met with the next
//! fitness that one has. It begins at the last target that every run meets at its start. The axis of
//! success ends at 1, unless the greatest success is between 10⁻¹² and 0.1.

use std::ops::Range;

use mutopt_core::{BudgetPoint, Cell, Question, TargetPoint};

use crate::chart::{Axis, Between, Chart, LineChart, Point, Series, Style, side_by_side};
use crate::{names, wording};

/// An axis of time is logarithmic if its curves differ in scale by more than this.
const WIDEST_LINEAR_RATIO: f64 = 30.0;
/// On such an axis, an expected runtime up to this counts as none. It is below the lowest tick.
const NEGLIGIBLE: f64 = 0.0099;
/// The axis of success ends at 1, unless the greatest success is in this range.
const SMALL_SUCCESS: Range<f64> = 1e-12..0.1;

/// One operator's curve in one cell.
pub struct Curve<P> {
    /// The problem, the start and the target.
    pub question: Question,
    /// The cell.
    pub cell: Cell,
    /// The algorithm, or the user's label for it.
    pub algorithm: String,
    /// The operator or file, as the user wrote it.
    pub name: String,
    /// Whether its runtime to the last target is infinite.
    pub is_endless: bool,
    /// By ascending target or budget.
    pub points: Vec<P>,
}

/// The expected runtime against the target, as SVG. The points' runtimes are in `unit`, which is
/// "generations" or "evaluations".
pub fn fixed_target_plot(curves: &[Curve<TargetPoint>], unit: &str) -> String {
    // Evaluating the first string takes no generation.
    let at_start = f64::from(unit == "evaluations");
    let mut series = series(curves, |point| (point.target, point.expectation));
    // The axis begins at the last target that every run of every curve meets at its start.
    let met_at_once = series.iter().filter_map(|series| {
        let met = series.points.iter().take_while(|point| point.y == at_start);
        Some(met.last().or(series.points.first())?.x)
    });
    let first = met_at_once.fold(f64::INFINITY, f64::min);
    (series.iter_mut()).for_each(|series| series.points.retain(|point| point.x >= first));
    // From halfway up each curve to its end.
    let upper_halves = series.iter().flat_map(|series| {
        let times = series.points.iter().map(|point| point.y);
        let times =
            Vec::from_iter(times.filter(|&time| time > at_start + NEGLIGIBLE && time.is_finite()));
        [times.get(times.len() / 2).copied(), times.last().copied()]
    });
    let label = &wording::expected(unit);
    let y = if differ_in_scale(upper_halves.flatten()) {
        Axis::logarithmic(label, NEGLIGIBLE)
    } else {
        Axis::linear(label, 0.0)
    };
    let mut chart = LineChart::new("target", Axis::fitted("Target fitness"), y, series);
    // A target that no string has is met with the next fitness that one does have.
    chart.pen.between = Between::Later;
    (chart.about(subject(curves))).to_svg("Expected runtime to each target")
}

/// The expected fitness and the chance of success against the budget, side by side, as SVG.
/// The points' `generations` hold the budget in `unit`, which is "generations" or "evaluations".
pub fn fixed_budget_plot(curves: &[Curve<BudgetPoint>], unit: &str) -> String {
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
    let label = &format!("Budget, in {unit}");
    let x = match differ_in_scale(scales.flatten()) {
        true => Axis::logarithmic(label, 0.0),
        false => Axis::fitted(label),
    };
    let panel = |y: Axis, value: fn(&BudgetPoint) -> f64| {
        let mut series = series(curves, |point| (point.generations, value(point)));
        for (series, _) in series.iter_mut().zip(curves).filter(|it| it.1.is_endless) {
            series.label += " (∞)";
        }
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
    let panels = [fitness.about(subject(curves)), success];
    side_by_side(&panels, "Expected fitness and success after each budget")
}

fn differ_in_scale(values: impl Iterator<Item = f64>) -> bool {
    let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
    let (low, high) = values.fold((f64::INFINITY, 0.0), widen);
    high > WIDEST_LINEAR_RATIO * low
}

fn series<P>(curves: &[Curve<P>], position: impl Fn(&P) -> (f64, f64)) -> Vec<Series> {
    let names = names::for_legend(&Vec::from_iter(curves.iter().map(|curve| &curve.name)));
    let series = |(index, (curve, name)): (usize, (&Curve<P>, String))| {
        let positions = curve.points.iter().map(&position);
        let mut label = vec![name];
        label.extend(labels(curves, curve, false));
        Series {
            label: label.join(", "),
            column: String::new(),
            style: Style::distinct(index),
            points: Vec::from_iter(positions.map(|(x, y)| Point::new(x, y))),
        }
    };
    curves.iter().zip(names).enumerate().map(series).collect()
}

/// As much of the question and the cell as all curves share.
fn subject<P>(curves: &[Curve<P>]) -> String {
    (curves.first()).map_or(String::new(), |first| {
        labels(curves, first, true).join(", ")
    })
}

/// Those of `curve`'s algorithm, problem, start, target, n and λ that all curves share, or those that they do not.
fn labels<P>(curves: &[Curve<P>], curve: &Curve<P>, shared: bool) -> Vec<String> {
    let is_plus = curves.iter().all(|curve| curve.algorithm == "plus");
    let all_of = |curve: &Curve<P>| {
        [
            String::from_iter(
                names::for_legend(&[&curve.algorithm])
                    .into_iter()
                    .filter(|_| !is_plus),
            ),
            wording::problem_label(&curve.question.problem),
            Vec::from_iter(wording::setting(&curve.question)).join(", "),
            wording::size_label(curve.cell.n()),
            wording::lambda_label(curve.cell.lambda()),
        ]
    };
    let all = Vec::from_iter(curves.iter().map(all_of));
    let is_wanted = |(part, label): &(usize, String)| {
        !label.is_empty() && all.iter().all(|other| other[*part] == *label) == shared
    };
    let own = all_of(curve).into_iter().enumerate();
    own.filter(is_wanted).map(|(_, label)| label).collect()
}
