//! The optimal distributions of one n.

use std::collections::BTreeSet;
use std::iter;
use std::ops::RangeInclusive;

use super::{distribution_point, lambda_series};
use crate::chart::{Axis, Chart, HeatMap, LineChart, Point, Series, Style};
use crate::exhibit::{Exhibit, Heading, Section};
use crate::study::{CellStats, Detail, Size, Support, probability};
use crate::thinning;
use crate::wording::{random_search_label, size_label, strength_label};

/// How many of the largest λ are drawn beside random search.
const LARGEST_LAMBDAS: usize = 5;
/// Beyond this n, a linear axis would crush the small strengths, which have most of the mass.
const MAX_LINEAR_N: usize = 128;
/// Beyond this n, random search has thousands of strengths on a sliver of the axis.
const MAX_UNSAMPLED_N: usize = 10_000;
/// How many of them are drawn then. The number is odd, so that the peak is among them.
const BELL_POINTS: usize = 61;
/// They span the strengths of at least this probability: more than five standard deviations a side.
const BELL_FLOOR: f64 = 1e-10;
const PROBABILITY: &str = "Probability $P(k)$";

fn heading(slug: &'static str, title: &str, size: &Size) -> Heading {
    Heading::new(Section::Distributions, slug, title).of_size(size.n)
}

/// A series over λ for each strength. `zero` is what a probability of zero is plotted as.
fn strength_series(size: &Size, detail: &Detail, strengths: &[usize], zero: f64) -> Vec<Series> {
    let series = |(index, &k): (usize, &usize)| {
        let point = |(cell, optimum): (&CellStats, &Support)| {
            let value = probability(optimum, k);
            distribution_point(cell, if value > 0.0 { value } else { zero })
        };
        Series {
            label: strength_label(k),
            column: format!("k{k}"),
            style: Style::distinct(index),
            points: size.cells.iter().zip(&detail.optima).map(point).collect(),
        }
    };
    strengths.iter().enumerate().map(series).collect()
}

pub(super) fn by_lambda(size: &Size, detail: &Detail) -> Exhibit {
    let all = detail.optima.iter().flatten().copied();
    let (strengths, used) = thinning::heaviest(all, Style::DISTINCT);
    let series = strength_series(size, detail, &strengths, 0.0);
    let mut chart = LineChart::by_lambda(Axis::linear(PROBABILITY, 1.0), series);
    chart.pen.marks_zeros = false;
    let heading = heading("probability-by-lambda", "$P(k)$ against $λ$", size)
        .say("The probability of flipping exactly $k$ bits in the optimal distribution.")
        .say_thinned(
            strengths.len(),
            used,
            "strengths in use, those that reach highest",
        );
    chart.about(size_label(size.n)).under(heading)
}

pub(super) fn heat_map(size: &Size, detail: &Detail) -> Exhibit {
    let mut map = HeatMap::new(detail.least_strength()..=size.n);
    for (cell, optimum) in size.cells.iter().zip(&detail.optima) {
        map.add_column(cell.lambda(), optimum, cell.is_unreliable());
    }
    let heading = heading("heat-map", "Every strength at every $λ$", size)
        .say("One column for each $λ$. White is a probability of exactly zero.")
        .say_if(
            map.is_pooled(),
            "Neighbouring large strengths are summed into one row.",
        );
    map.under(heading)
}

pub(super) fn by_strength(size: &Size, detail: &Detail) -> Exhibit {
    let first = size.cells.len().saturating_sub(LARGEST_LAMBDAS);
    let shown = size.cells.len() - first;
    let mut series = Vec::new();
    for (index, (cell, optimum)) in size
        .cells
        .iter()
        .zip(&detail.optima)
        .skip(first)
        .enumerate()
    {
        let points = outline(
            detail.least_strength()..=size.n,
            optimum,
            cell.is_unreliable(),
        );
        series.push(lambda_series(
            cell.lambda(),
            Style::ordered(index, shown),
            points,
        ));
    }
    series.push(Series {
        label: random_search_label(size.n),
        column: "random_search".into(),
        style: Style::REFERENCE,
        points: bell(size.n, &detail.random_search),
    });
    let label = "Mutation strength $k$";
    let x = if size.n > MAX_LINEAR_N {
        Axis::powers(label, 10)
    } else {
        Axis::fitted(label)
    };
    let mut chart = LineChart::new("k", x, Axis::linear(PROBABILITY, 0.0), series);
    chart.pen.marks_zeros = false;
    let heading = heading("probability-by-strength", "$P(k)$ against $k$", size)
        .say("The optimal distributions at the largest $λ$, beside random search (dashed).");
    chart.about(size_label(size.n)).under(heading)
}

/// The curve of a distribution over `all` strengths. At large n, a stretch of zeros keeps only its
/// ends.
fn outline(all: RangeInclusive<usize>, support: &Support, unreliable: bool) -> Vec<Point> {
    let strengths: BTreeSet<usize> = if *all.end() <= MAX_LINEAR_N {
        all.collect()
    } else {
        let around = support
            .iter()
            .flat_map(|&(k, _)| [k.saturating_sub(1), k, k.saturating_add(1)]);
        around
            .chain([*all.start(), 1, *all.end()])
            .filter(|k| all.contains(k))
            .collect()
    };
    let point = |k: usize| Point {
        x: k as f64,
        y: probability(support, k),
        unreliable,
    };
    strengths.into_iter().map(point).collect()
}

/// The curve of random search, in a number of points that does not grow with a large n.
fn bell(n: usize, random_search: &Support) -> Vec<Point> {
    let mut points = outline(1..=n, random_search, false);
    if n <= MAX_UNSAMPLED_N {
        return points;
    }
    points.retain(|point| point.y >= BELL_FLOOR);
    let sample = thinning::evenly(points.len(), BELL_POINTS).into_iter();
    iter::once(Point::new(1.0, 0.0))
        .chain(sample.map(|index| points[index]))
        .chain([Point::new(n as f64, 0.0)])
        .collect()
}

pub(super) fn tail(size: &Size, detail: &Detail) -> Exhibit {
    let large = detail
        .optima
        .iter()
        .flatten()
        .filter(|&&(k, _)| k > size.n / 2);
    let (strengths, used) = thinning::heaviest(large.map(|&(k, _)| (k, k as f64)), Style::DISTINCT);
    let series = strength_series(size, detail, &strengths, f64::NAN);
    let chart = LineChart::by_lambda(Axis::linear(PROBABILITY, 0.0), series)
        .about(size_label(size.n))
        .or_say("No distribution here flips more than half of the bits.");
    let heading = heading("large-strengths", "The large-$k$ tail", size)
        .say("The strengths above $n/2$, wherever their probability is not zero.")
        .say_thinned(strengths.len(), used, "such strengths, the largest");
    chart.under(heading)
}
