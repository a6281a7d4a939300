//! How the optima change with n.

use super::{
    MAX_SERIES, by_size, cells_by_lambda, distribution_point, finish_by_size, lambda_series,
    runtime_point,
};
use crate::chart::{Axis, Chart, LineChart, Point, Style};
use crate::exhibit::{Exhibit, Heading, Section};
use crate::study::{CellStats, Size};
use crate::thinning;

const RUNTIME: &str = "Expected runtime, in generations";

pub(super) fn one_bit_flips(sizes: &[Size], is_papers: bool) -> Exhibit {
    let series = by_size(sizes, |cell| Some(distribution_point(cell, cell.one_bit)));
    let chart = LineChart::by_lambda(Axis::linear("Probability $P(1)$", 1.0), series);
    let heading = Heading::new(Section::Patterns, "one-bit-flips", "$P(1)$ across $n$")
        .say("The optimal probability of flipping one bit.")
        .say_if(
            is_papers,
            "The paper's first conjecture is that it stays at 1 up to some $λ$ that grows with $n$.",
        );
    finish_by_size(&chart, sizes, heading)
}

pub(super) fn two_bit_flips(sizes: &[Size]) -> Exhibit {
    let series = by_size(sizes, |cell| Some(distribution_point(cell, cell.two_bits)));
    let chart = LineChart::by_lambda(Axis::linear("Probability $P(2)$", 0.1), series);
    let heading = Heading::new(Section::Patterns, "two-bit-flips", "$P(2)$ across $n$")
        .say("The optimal probability of flipping two bits.");
    finish_by_size(&chart, sizes, heading)
}

pub(super) fn distance_to_random_search(sizes: &[Size]) -> Exhibit {
    let series = by_size(sizes, |cell| {
        Some(distribution_point(cell, cell.distance_to_random_search))
    });
    let chart = LineChart::by_lambda(Axis::logarithmic("Distance to random search", 0.0), series);
    let title = "Distance to random search";
    let heading = Heading::new(Section::Patterns, "distance-to-random-search", title)
        .say("The largest difference of any $P(k)$ from Bin$_{>0}(n, 1/2)$.")
        .say("The paper's second conjecture is that it tends to zero as $λ$ grows.");
    finish_by_size(&chart, sizes, heading)
}

pub(super) fn runtime_by_lambda(sizes: &[Size], is_papers: bool) -> Exhibit {
    let series = by_size(sizes, |cell| {
        Some(runtime_point(cell, cell.summary.expectation))
    });
    let y = Axis::logarithmic(RUNTIME, 0.0);
    let heading = Heading::new(
        Section::Patterns,
        "runtime-by-lambda",
        "Runtime against $λ$",
    )
    .say(if is_papers {
        "The optimal expected runtime, which tends to $1 − 2^{−n}$ as $λ$ grows."
    } else {
        "The optimal expected runtime."
    });
    finish_by_size(&LineChart::by_lambda(y, series), sizes, heading)
}

/// There is none unless some λ has several sizes.
pub(super) fn runtime_by_n(sizes: &[Size]) -> Exhibit {
    let all = cells_by_lambda(sizes);
    let chosen = thinning::geometrically(&all, MAX_SERIES, |&(lambda, _)| lambda);
    let point = |cell: &&CellStats| Point {
        x: cell.summary.n as f64,
        ..runtime_point(cell, cell.summary.expectation)
    };
    let series = chosen.iter().enumerate().map(|(index, (lambda, cells))| {
        let style = Style::ordered(index, chosen.len());
        lambda_series(*lambda, style, cells.iter().map(point).collect())
    });
    let heading = Heading::new(Section::Patterns, "runtime-by-n", "Runtime against $n$")
        .say("The optimal expected runtime. A power of $n$ is a straight line.")
        .say_thinned(chosen.len(), all.len(), "values of $λ$");
    let y = Axis::logarithmic(RUNTIME, 0.0);
    LineChart::new("n", Axis::size(), y, series.collect()).under(heading)
}
