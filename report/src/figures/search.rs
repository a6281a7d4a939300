//! How the optimiser fared: convergence, losses, agreement between runs, and time.

use super::{by_size, cells_by_lambda, finish_by_size, lambda_series, runtime_point, share};
use crate::chart::{Axis, Between, Chart, Layer, LineChart, Point, Series, Stack, Style};
use crate::exhibit::{Exhibit, Heading, Section};
use crate::study::{CellStats, Detail, NEGLIGIBLE_LOSS, Size, Support, Trace, probability};
use crate::wording::{cell_label, size_label, strength_label};
use crate::{number, thinning};

/// The most points on a curve of sorted losses.
const MAX_RANKS: usize = 200;
const TIMED_LAMBDAS: usize = 3;
const UNREFINED: &str = "Without a refinement, the best run stands in for the optimum.";

/// A chart of runs measured from the optimum. The CSV also measures them from the best run, as the
/// paper does. `series` measures from the runtime that its argument picks out of a cell.
fn from_optimum(
    x_column: &'static str,
    [x, y]: [Axis; 2],
    series: impl Fn(fn(&CellStats) -> f64) -> Vec<Series>,
) -> LineChart {
    let mut chart = LineChart::new(x_column, x, y, series(CellStats::optimum));
    for series in &mut chart.series {
        series.column += "_vs_optimum";
    }
    chart.undrawn = series(|cell| cell.best_run);
    chart
}

pub(super) fn convergence(size: &Size, detail: &Detail) -> Exhibit {
    let cell = &size.cells[detail.traces.cell];
    let axes = [
        Axis::fitted("Evaluations"),
        Axis::logarithmic("Excess runtime, in generations", 0.0),
    ];
    let mut chart = from_optimum("evaluation", axes, |origin| {
        let point = |&(evaluation, runtime): &(u64, f64)| {
            Point::new(evaluation as f64, runtime - origin(cell))
        };
        let series = |(index, (run, trace)): (usize, &(u32, Trace))| Series {
            label: format!("run {run}"),
            column: format!("run{run}"),
            style: Style::distinct(index),
            points: trace.iter().map(point).collect(),
        };
        detail.traces.runs.iter().enumerate().map(series).collect()
    });
    chart.pen.between = Between::Earlier;
    let heading = Heading::new(Section::Search, "convergence", "Convergence")
        .of_size(size.n)
        .say("The best runtime found so far, less the optimum, at the middle $λ$.")
        .say_if(cell.refinement.is_none(), UNREFINED)
        .say_thinned(
            chart.series.len(),
            cell.summary.runs as usize,
            "runs, the first",
        );
    chart
        .about(cell_label(size.n, cell.lambda()))
        .under(heading)
}

pub(super) fn losses(size: &Size, detail: &Detail) -> Exhibit {
    let cells = || {
        let chosen = detail.runtimes.iter();
        chosen.map(|(index, runtimes)| (&size.cells[*index], runtimes))
    };
    let axes = [
        Axis::fitted("Runs, sorted by loss"),
        Axis::logarithmic("Relative loss", 0.0),
    ];
    let chart = from_optimum("rank", axes, |origin| {
        let series = |(index, (cell, runtimes)): (usize, (&CellStats, &Vec<f64>))| {
            let loss = |rank: usize| share(runtimes[rank] - origin(cell), origin(cell));
            let points = thinning::evenly(runtimes.len(), MAX_RANKS)
                .into_iter()
                .map(|rank| Point::new((rank + 1) as f64, loss(rank)))
                .collect();
            let style = Style::ordered(index, detail.runtimes.len());
            lambda_series(cell.lambda(), style, points)
        };
        cells().enumerate().map(series).collect()
    });
    let most_runs = cells().map(|(_, runtimes)| runtimes.len()).max();
    let title = "Relative loss of the runs";
    let heading = Heading::new(Section::Search, "relative-loss", title)
        .of_size(size.n)
        .say("How far each run ended above the optimum.")
        .say("The filter keeps the runs within $10^{−9}$ of the best one.")
        .say_if(
            cells().any(|(cell, _)| cell.refinement.is_none()),
            UNREFINED,
        )
        .say_thinned(chart.series.len(), size.cells.len(), "values of $λ$")
        .say_thinned(MAX_RANKS, most_runs.unwrap_or(0), "ranks");
    chart.about(size_label(size.n)).under(heading)
}

pub(super) fn best_run_losses(sizes: &[Size]) -> Exhibit {
    let series = by_size(sizes, |cell| {
        Some(runtime_point(cell, cell.refinement?.best_run_loss))
    });
    let y = Axis::logarithmic("Relative loss of the best run", NEGLIGIBLE_LOSS);
    let chart = LineChart::by_lambda(y, series).or_say("No cell has been refined.");
    let heading = Heading::new(Section::Search, "best-run-loss", "Loss of the best run")
        .say("How far the best run of each cell ended above the optimum.")
        .say("A loss above $10^{−9}$ means that the runs stalled.");
    finish_by_size(&chart, sizes, heading)
}

pub(super) fn stacked_runs(size: &Size, detail: &Detail) -> Exhibit {
    let cell = &size.cells[detail.distributions.cell];
    let (runs, supports): (Vec<u32>, Vec<&Support>) = detail
        .distributions
        .runs
        .iter()
        .map(|(run, support)| (*run, support))
        .unzip();
    let all = supports.iter().copied().flatten().copied();
    let (strengths, used) = thinning::heaviest(all, Style::DISTINCT);
    let layer = |(index, &k): (usize, &usize)| Layer {
        label: strength_label(k),
        column: format!("k{k}"),
        style: Style::distinct(index),
        shares: supports
            .iter()
            .map(|support| probability(support, k))
            .collect(),
    };
    let mut layers: Vec<Layer> = strengths.iter().enumerate().map(layer).collect();
    if used > strengths.len() {
        let rest = |support: &&Support| {
            let others = support.iter().filter(|(k, _)| !strengths.contains(k));
            others.fold(0.0, |sum, (_, probability)| sum + probability)
        };
        let shares = supports.iter().map(rest).collect();
        layers.push(Layer {
            label: "other".into(),
            column: "other".into(),
            style: Style::REMAINDER,
            shares,
        });
    }
    let heading = Heading::new(
        Section::Search,
        "stacked-runs",
        "The distribution of each run",
    )
    .of_size(size.n)
    .say("The runs that pass the filter, at the $λ$ where they differ most.")
    .say("Strengths rise from the bottom.")
    .say_if(
        cell.is_stalled(),
        "The runs stalled, so none of these is the optimal distribution.",
    )
    .say_thinned(
        runs.len(),
        cell.summary.selected_runs as usize,
        "such runs, the first",
    );
    Stack {
        subject: cell_label(size.n, cell.lambda()),
        runs,
        layers,
    }
    .under(heading)
}

pub(super) fn deviations(sizes: &[Size]) -> Exhibit {
    let series = by_size(sizes, |cell| {
        let point = Point::new(cell.lambda() as f64, cell.summary.max_stddev);
        (cell.summary.selected_runs > 1).then_some(point)
    });
    let chart = LineChart::by_lambda(Axis::logarithmic("Largest standard deviation", 0.0), series)
        .or_say("No cell has two selected runs to compare.");
    let heading = Heading::new(
        Section::Search,
        "standard-deviation",
        "Agreement between runs",
    )
    .say("The largest standard deviation of any $P(k)$ over the runs that pass the filter,")
    .say("wherever at least two do.");
    finish_by_size(&chart, sizes, heading)
}

/// There is none unless some λ has several sizes.
pub(super) fn time(sizes: &[Size]) -> Exhibit {
    let all = cells_by_lambda(sizes);
    let chosen = thinning::geometrically(&all, TIMED_LAMBDAS, |&(lambda, _)| lambda);
    let mut series = Vec::new();
    for (index, &&(lambda, ref cells)) in chosen.iter().enumerate() {
        let point = |cell: &&CellStats| Some(Point::new(cell.summary.n as f64, cell.mean_seconds?));
        let points: Vec<Point> = cells.iter().filter_map(point).collect();
        let style = Style::distinct(index);
        let fit = fit_series(lambda, style, &points);
        series.extend((!points.is_empty()).then(|| lambda_series(lambda, style, points)));
        series.extend(fit);
    }
    let heading = Heading::new(Section::Search, "time", "Time against $n$")
        .say("The mean time of a run, on whichever workers computed it.")
        .say("Dashed lines are least-squares power laws through the larger sizes.")
        .say_thinned(chosen.len(), all.len(), "values of $λ$");
    let y = Axis::logarithmic("Seconds per run", 0.0);
    let chart = LineChart::new("n", Axis::size(), y, series);
    chart.or_say("The dataset has no timings.").under(heading)
}

/// Fixed costs hide the growth at small n, so the fit is to the larger half, or the last three.
fn fit_series(lambda: u64, style: Style, points: &[Point]) -> Option<Series> {
    let larger = &points[(points.len() / 2).min(points.len().saturating_sub(3))..];
    if larger.len() < 2 {
        return None;
    }
    let (factor, exponent) = power_law(larger);
    Some(Series {
        label: format!("∝ $n^{{{}}}$", number::fixed(exponent, 2)),
        column: format!("fit_lambda{lambda}"),
        style: style.as_fit(),
        points: larger
            .iter()
            .map(|point| Point::new(point.x, factor * point.x.powf(exponent)))
            .collect(),
    })
}

/// The factor and exponent that fit two or more points best on logarithmic axes.
fn power_law(points: &[Point]) -> (f64, f64) {
    let mean = |value: &dyn Fn(f64, f64) -> f64| {
        points
            .iter()
            .map(|point| value(point.x.ln(), point.y.ln()))
            .sum::<f64>()
            / points.len() as f64
    };
    let (mean_x, mean_y) = (mean(&|x, _| x), mean(&|_, y| y));
    let exponent = mean(&|x, y| (x - mean_x) * (y - mean_y)) / mean(&|x, _| (x - mean_x).powi(2));
    ((mean_y - exponent * mean_x).exp(), exponent)
}
