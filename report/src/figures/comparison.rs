//! The optimum beside other operators.

use std::slice;

use mutopt_core::Question;

use super::{runtime_point, share, shown_sizes};
use crate::chart::{Axis, Chart, LineChart, Point, Series, Style};
use crate::exhibit::{Exhibit, Heading, Section};
use crate::number;
use crate::study::{Baseline, CellStats, MAX_COMPARED_N, OPERATORS, Size, cells, has_dynamic_flip};
use crate::wording::{lambda_label, size_label};

/// A regret below this many generations is rounding, beside a runtime of at least [`LEAST_ONEMAX_RUNTIME`].
const NEGLIGIBLE_REGRET: f64 = 1e-12;
/// No runtime on plain OneMax is shorter. Below it, rounding shrinks with the runtime.
const LEAST_ONEMAX_RUNTIME: f64 = 0.5;
const REGRET_TITLE: &str = "Regret of common operators";
const TOO_COSTLY: &str = "Left out to keep the report quick.";
const ALL_INFINITE: &str = "Every runtime is infinite, the optimum's too.";
const THINNED: &str = "Costly cells are left out; mutopt evaluate --regret computes any of them.";
const POLICIES_THINNED: &str = "Distributions are left out where they cost too much; \
    mutopt policy --control distribution computes them.";

/// A point at the cell's λ, for something derived from its baseline, if it has one.
fn compared(cell: &CellStats, y: impl Fn(&Baseline, f64) -> Option<f64>) -> Option<Point> {
    let y = y(cell.baseline.as_ref()?, cell.summary.expectation)?;
    Some(runtime_point(cell, y))
}

/// Owns up to the cells of `sizes` that have no baseline.
fn say_omissions(heading: Heading, sizes: &[Size]) -> Heading {
    let is_too_large = |size: &Size| size.n > MAX_COMPARED_N;
    let is_thinned =
        |size: &Size| !is_too_large(size) && size.cells.iter().any(|cell| cell.baseline.is_none());
    let limit = format!(
        "Nothing is compared above $n$ = {}, where dense operators and dynamic-flip cost too much.",
        number::count(MAX_COMPARED_N as u64)
    );
    heading
        .say_if(sizes.iter().any(is_thinned), THINNED)
        .say_if(sizes.iter().any(is_too_large), limit)
}

/// Each family of operators has a colour, and each member of it a mark.
fn operator_style(index: usize) -> Style {
    let (colour, mark) = match index {
        0 => (9, 3),
        1..=3 => (0, index - 1),
        4..=6 => (1, index + 1),
        _ => (2, [3, 4, 8][index - 7]),
    };
    Style::distinct(colour).with_mark(mark)
}

/// The regret up to which any cell of `sizes` may show only rounding.
fn negligible_regret(sizes: &[Size]) -> f64 {
    let optima = cells(sizes).map(|cell| cell.summary.expectation);
    NEGLIGIBLE_REGRET * (optima.fold(0.0, f64::max) / LEAST_ONEMAX_RUNTIME).min(1.0)
}

/// Against λ, at one n.
pub(super) fn regrets(size: &Size) -> Exhibit {
    let heading = Heading::new(Section::Comparison, "regret", REGRET_TITLE).of_size(size.n);
    let chart = |y, series| LineChart::by_lambda(y, series).about(size_label(size.n));
    regrets_against(
        slice::from_ref(size),
        |cell| cell.lambda() as f64,
        chart,
        heading,
    )
}

/// Against n, where each size has the same one λ.
pub(super) fn regrets_by_n(sizes: &[Size]) -> Exhibit {
    let heading = Heading::new(Section::Comparison, "regret-by-n", REGRET_TITLE);
    let subject = cells(sizes).next().map(|cell| lambda_label(cell.lambda()));
    let chart =
        |y, series| LineChart::new("n", Axis::size(), y, series).about(subject.unwrap_or_default());
    regrets_against(sizes, |cell| cell.summary.n as f64, chart, heading)
}

fn regrets_against(
    sizes: &[Size],
    x: fn(&CellStats) -> f64,
    chart: impl FnOnce(Axis, Vec<Series>) -> LineChart,
    heading: Heading,
) -> Exhibit {
    let series = |(index, name): (usize, &str)| {
        let regret = |cell| {
            let point = compared(cell, |baseline, best| {
                Some(baseline.operators[index] - best)
            })?;
            Some(Point {
                x: x(cell),
                ..point
            })
        };
        Series {
            label: name.into(),
            column: name.into(),
            style: operator_style(index),
            points: cells(sizes).filter_map(regret).collect(),
        }
    };
    let series: Vec<Series> = OPERATORS.into_iter().enumerate().map(series).collect();
    let regrets = || series.iter().flat_map(|series| &series.points).map(|p| p.y);
    let negligible = negligible_regret(sizes);
    let is_beaten = regrets().any(|regret| regret < -negligible);
    let has_infinite = regrets().any(f64::is_infinite);
    let is_compared = regrets().next().is_some();
    let chart = chart(
        Axis::logarithmic("Regret, in generations", negligible),
        series,
    )
    .or_say(if is_compared {
        ALL_INFINITE
    } else {
        TOO_COSTLY
    });
    let heading = heading
        .say("How many more generations each of the paper's ten operators needs than the optimum.")
        .say_if(
            is_beaten,
            "A regret below zero means that the search missed the optimum.",
        )
        .say_if(
            has_infinite,
            "On the row $∞$, the operator can get stuck, or needs over $10^{308}$ generations.",
        );
    chart.under(say_omissions(heading, sizes))
}

/// What the best strengths and distributions save. There is none if no size has policies.
pub(super) fn dynamic_flip_gap(question: &Question, sizes: &[Size]) -> Option<Exhibit> {
    let is_defined = |size: &Size| has_dynamic_flip(question, size.n);
    if !sizes.iter().any(is_defined) {
        return None;
    }
    let saving = |cell: &CellStats, runtime: fn(&Baseline) -> Option<f64>| {
        compared(cell, |baseline, best| {
            Some(share(100.0 * (best - runtime(baseline)?), best))
        })
    };
    let shown = shown_sizes(sizes, |cell| saving(cell, |baseline| baseline.dynamic_flip));
    let (mut series, mut dashed, mut is_thinned) = (Vec::new(), Vec::new(), false);
    for (index, (size, strengths)) in shown.into_iter().enumerate() {
        let point = |cell| saving(cell, |baseline| baseline.dynamic_distribution);
        let points = Vec::from_iter(size.cells.iter().filter_map(point));
        is_thinned |= points.len() < strengths.points.len();
        dashed.extend((!points.is_empty()).then(|| Series {
            label: format!("{}, distributions", strengths.label),
            column: format!("{}_distributions", strengths.column),
            // One point makes no line, so it gets its size's mark, hollow for filled or the reverse.
            style: match points.len() {
                1 => strengths.style.with_mark(index + Style::DISTINCT / 2),
                _ => strengths.style.as_fit(),
            },
            points,
        }));
        series.push(Series {
            label: format!("{}, strengths", strengths.label),
            ..strengths
        });
    }
    let shown = series.len();
    series.append(&mut dashed);
    let chart = LineChart::by_lambda(Axis::linear("Runtime saved by control, %", 1.0), series);
    let title = "What parameter control could gain";
    let heading = Heading::new(Section::Comparison, "dynamic-flip-gap", title)
        .say("The share of the optimal static runtime that is saved by choosing, for each fitness,")
        .say("the best strength (dynamic-flip) or the best distribution of strengths.")
        .say_if(is_thinned, POLICIES_THINNED)
        .say_if(
            !sizes.iter().all(is_defined),
            "It is undefined at sizes where the fitness does not tell the level.",
        );
    let heading = say_omissions(heading, sizes).say_thinned(shown, sizes.len(), "sizes");
    Some(chart.or_say(TOO_COSTLY).under(heading))
}
