//! Every figure: which data it takes, and what its caption says.

mod comparison;
mod distributions;
mod patterns;
mod search;

use std::collections::BTreeMap;

use mutopt_core::Question;

use crate::chart::{Chart, LineChart, Point, Series, Style};
use crate::exhibit::{Exhibit, Heading};
use crate::study::{CellStats, Detail, Size, cells};
use crate::thinning;
use crate::wording::{lambda_label, size_label};

/// The most values of n, or of λ, that share one figure.
const MAX_SERIES: usize = 11;

/// The figures of one n, in the page's order. Those whose curves would be single dots are not drawn.
pub(crate) fn of_size(size: &Size, detail: &Detail) -> Vec<Exhibit> {
    let has_lambdas = size.cells.len() > 1;
    let has_strengths = size.n > detail.least_strength();
    let has_steps = (detail.traces.runs.iter()).any(|(_, trace)| trace.len() > 1);
    let has_runs = detail.runtimes.iter().any(|(_, runs)| runs.len() > 1);
    vec![
        distributions::by_lambda(size, detail).drawn_if(has_lambdas),
        distributions::heat_map(size, detail),
        distributions::by_strength(size, detail).drawn_if(has_strengths),
        distributions::tail(size, detail).drawn_if(has_lambdas),
        comparison::regrets(size).drawn_if(has_lambdas),
        search::convergence(size, detail).drawn_if(has_steps),
        search::losses(size, detail).drawn_if(has_runs),
        search::stacked_runs(size, detail),
    ]
}

/// The figures of the whole grid, in the page's order. Those against λ are drawn if there are several
/// λ, and those against n if there are several n.
pub(crate) fn across_sizes(question: &Question, sizes: &[Size]) -> Vec<Exhibit> {
    // The paper's conjectures are about its own question.
    let is_papers = question.is_default();
    let has_lambdas = sizes.iter().any(|size| size.cells.len() > 1);
    let has_sizes = cells_by_lambda(sizes)
        .iter()
        .any(|(_, cells)| cells.len() > 1);
    let figures = [
        Some(patterns::one_bit_flips(sizes, is_papers).drawn_if(has_lambdas)),
        Some(patterns::two_bit_flips(sizes).drawn_if(has_lambdas)),
        is_papers.then(|| patterns::distance_to_random_search(sizes).drawn_if(has_lambdas)),
        Some(patterns::runtime_by_lambda(sizes, is_papers).drawn_if(has_lambdas)),
        has_sizes.then(|| patterns::runtime_by_n(sizes)),
        comparison::dynamic_flip_gap(question, sizes).map(|gap| gap.drawn_if(has_lambdas)),
        (!has_lambdas && has_sizes).then(|| comparison::regrets_by_n(sizes)),
        Some(search::best_run_losses(sizes).drawn_if(has_lambdas)),
        Some(search::deviations(sizes).drawn_if(has_lambdas)),
        Some(search::time(sizes).drawn_if(has_sizes)),
    ];
    figures.into_iter().flatten().collect()
}

/// Each λ, ascending, with its cells. If some λ has several, those that have only one are left out.
fn cells_by_lambda(sizes: &[Size]) -> Vec<(u64, Vec<&CellStats>)> {
    let mut by_lambda = BTreeMap::<_, Vec<_>>::new();
    for cell in cells(sizes) {
        by_lambda.entry(cell.lambda()).or_default().push(cell);
    }
    if by_lambda.values().any(|cells| cells.len() > 1) {
        by_lambda.retain(|_, cells| cells.len() > 1);
    }
    by_lambda.into_iter().collect()
}

/// A series for each of a spread of `sizes`.
fn by_size(sizes: &[Size], point: impl Fn(&CellStats) -> Option<Point>) -> Vec<Series> {
    let shown = shown_sizes(sizes, point).into_iter();
    shown.map(|(_, series)| series).collect()
}

/// [`by_size`], with the size of each series.
fn shown_sizes(
    sizes: &[Size],
    point: impl Fn(&CellStats) -> Option<Point>,
) -> Vec<(&Size, Series)> {
    let mut curves: Vec<(&Size, Vec<Point>)> = sizes
        .iter()
        .map(|size| (size, size.cells.iter().filter_map(&point).collect()))
        .collect();
    curves.retain(|(_, points)| !points.is_empty());
    let chosen = thinning::geometrically(&curves, MAX_SERIES, |(size, _)| size.n as u64);
    let shown = chosen.iter().enumerate().map(|(index, (size, points))| {
        let series = Series {
            label: size_label(size.n),
            column: format!("n{}", size.n),
            style: Style::ordered(index, chosen.len()),
            points: points.clone(),
        };
        (*size, series)
    });
    shown.collect()
}

/// Finishes a figure made with [`by_size`].
fn finish_by_size(chart: &LineChart, sizes: &[Size], heading: Heading) -> Exhibit {
    chart.under(heading.say_thinned(chart.series.len(), sizes.len(), "sizes"))
}

/// A point at the cell's λ, for something derived from its distribution.
fn distribution_point(cell: &CellStats, y: f64) -> Point {
    Point {
        x: cell.lambda() as f64,
        y,
        unreliable: cell.is_unreliable(),
    }
}

/// A point at the cell's λ, for something derived from its runtime.
fn runtime_point(cell: &CellStats, y: f64) -> Point {
    Point {
        x: cell.lambda() as f64,
        y,
        unreliable: !cell.is_converged(),
    }
}

/// `part` over `whole`. It is 0 if both are 0, as when the start already meets the target.
fn share(part: f64, whole: f64) -> f64 {
    if part == 0.0 { 0.0 } else { part / whole }
}

fn lambda_series(lambda: u64, style: Style, points: Vec<Point>) -> Series {
    Series {
        label: lambda_label(lambda),
        column: format!("lambda{lambda}"),
        style,
        points,
    }
}
