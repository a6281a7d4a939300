//! Every figure: which data it takes, and what its caption says.

mod comparison;
mod distributions;
mod patterns;
mod search;

use mutopt_core::Question;

use crate::chart::{Chart, LineChart, Point, Series, Style};
use crate::exhibit::{Exhibit, Heading};
use crate::study::{CellStats, Detail, Size};
use crate::thinning;
use crate::wording::{lambda_label, size_label};

/// The most sizes that share one figure.
const MAX_SIZES: usize = 11;

/// The figures of one n, in the page's order.
pub(crate) fn of_size(size: &Size, detail: &Detail) -> Vec<Exhibit> {
    vec![
        distributions::by_lambda(size, detail),
        distributions::heat_map(size, detail),
        distributions::by_strength(size, detail),
        distributions::tail(size, detail),
        comparison::regrets(size),
        search::convergence(size, detail),
        search::losses(size, detail),
        search::stacked_runs(size, detail),
    ]
}

/// The figures of the whole grid, in the page's order.
pub(crate) fn across_sizes(question: &Question, sizes: &[Size]) -> Vec<Exhibit> {
    // The paper's conjectures are about its own question.
    let is_papers = question.is_default();
    let figures = [
        Some(patterns::one_bit_flips(sizes, is_papers)),
        Some(patterns::two_bit_flips(sizes)),
        is_papers.then(|| patterns::distance_to_random_search(sizes)),
        Some(patterns::runtimes(sizes, is_papers)),
        comparison::dynamic_flip_gap(question, sizes),
        Some(search::best_run_losses(sizes)),
        Some(search::deviations(sizes)),
        Some(search::time(sizes)),
    ];
    figures.into_iter().flatten().collect()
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
    let chosen = thinning::geometrically(&curves, MAX_SIZES, |(size, _)| size.n as u64);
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
