//! A comparison as a figure: its limits, its axes, its curves and the shape of its grid.

use std::collections::BTreeMap;

use super::panels::{self, Across, Group};
use super::{Comparison, Entry};
use crate::chart::{Axis, MAX_CURVES, Panel, PanelGrid, Point, Series, Style};
use crate::{names, wording};

/// More panels would be too small to read on a page.
const MAX_PANELS: usize = 24;
const MAX_COLUMNS: usize = 5;
const MAX_ROWS: usize = 6;
/// An axis of ratios shows at least these, so that rounding does not look like a difference.
const LEAST_RATIOS: [f64; 2] = [1.0, 1.01];

pub(super) fn check(comparison: &Comparison) -> Result<(), String> {
    let lines = comparison.subjects.len();
    if lines > MAX_CURVES {
        return Err(format!(
            "a plot of {lines} curves is past the limit of {MAX_CURVES}; ask for fewer operators or files"
        ));
    }
    let across = Across::choose(comparison);
    let groups = panels::groups(comparison, across);
    if groups.len() <= MAX_PANELS {
        return Ok(());
    }
    let flags = [
        ("--problem", differ_in(&groups, 0)),
        ("--n", across != Across::N && differ_in(&groups, 1)),
        (
            "--lambda",
            across != Across::Lambda && differ_in(&groups, 2),
        ),
    ];
    let flags = flags.into_iter().filter(|&(_, makes_panels)| makes_panels);
    Err(format!(
        "a plot of {} panels is past the limit of {MAX_PANELS}; shorten {}",
        groups.len(),
        Vec::from_iter(flags.map(|(flag, _)| flag)).join(" or ")
    ))
}

pub(super) fn draw(comparison: &Comparison) -> String {
    let across = Across::choose(comparison);
    let groups = panels::groups(comparison, across);
    let is_in_title = [0, 1, 2].map(|part| differ_in(&groups, part));
    let labels = |group: &Group, of_title: bool| {
        let parts = group.labels.iter().zip(is_in_title);
        let parts = parts.filter(|&(_, is_in_title)| is_in_title == of_title);
        Vec::from_iter(parts.filter_map(|(label, _)| label.clone()))
    };
    let names = names::for_legend(&comparison.subjects);
    let panel = |group: &Group| Panel {
        title: labels(group, true).join(", "),
        series: series(comparison, across, group, &names),
    };
    let panels = Vec::from_iter(groups.iter().map(panel));
    let mut subject = groups.first().map_or(Vec::new(), |g| labels(g, false));
    subject.extend(
        comparison
            .setting()
            .iter()
            .map(|it| it.trim_start_matches("of ").to_owned()),
    );

    let (quantity, y, y_covers) = if comparison.has_ratios {
        let quantity = match comparison.is_best_lambda {
            true => format!("Ratio to the optimum at that $λ$, in {}", comparison.unit),
            false => format!("Ratio to the optimum, in {}", comparison.unit),
        };
        (quantity.clone(), Axis::fitted(&quantity), &LEAST_RATIOS[..])
    } else {
        let quantity = wording::expected(comparison.unit);
        (quantity.clone(), Axis::linear(&quantity, 0.0), &[][..])
    };
    let grid = PanelGrid {
        subject: subject.join(", "),
        x: horizontal_axis(across, &groups),
        y,
        y_covers,
        columns: columns(&groups),
        panels,
        if_empty: match groups.is_empty() {
            true => "There is nothing to show.",
            false => "Every runtime is 0, so there are no ratios.",
        },
    };
    grid.to_svg(&quantity)
}

/// Whether the panels differ in one of their [`Group::labels`].
fn differ_in(groups: &[Group], part: usize) -> bool {
    (groups.windows(2)).any(|pair| pair[0].labels[part] != pair[1].labels[part])
}

/// A series for each subject, which is broken where it lacks an entry.
fn series(comparison: &Comparison, across: Across, group: &Group, names: &[String]) -> Vec<Series> {
    let key = |entry: &Entry| (entry.subject, across.place(comparison, entry));
    let height = |entry: &Entry| match comparison.has_ratios && entry.runtime.is_finite() {
        true => entry.ratio.unwrap_or(f64::NAN),
        false => entry.runtime,
    };
    let heights = BTreeMap::from_iter(group.entries.iter().map(|e| (key(e), height(e))));
    let series = |(subject, name): (usize, &String)| {
        let point = |&place: &u64| {
            let height = heights.get(&(subject, place)).copied();
            Point::new(place as f64, height.unwrap_or(f64::NAN))
        };
        Series {
            label: name.clone(),
            column: String::new(),
            style: Style::distinct(subject),
            points: group.places.iter().map(point).collect(),
        }
    };
    names.iter().enumerate().map(series).collect()
}

/// Linear or logarithmic, whichever leaves the smaller widest gap between the points.
fn horizontal_axis(across: Across, groups: &[Group]) -> Axis {
    let curves = groups.iter().filter(|group| group.places.len() > 1);
    let mut places = Vec::from_iter(curves.flat_map(|group| &group.places).map(|&x| x as f64));
    places.sort_unstable_by(f64::total_cmp);
    let widest_gap = |scale: fn(f64) -> f64| {
        let gaps = || places.windows(2).map(|x| scale(x[1]) - scale(x[0]));
        gaps().fold(0.0, f64::max) / gaps().sum::<f64>()
    };
    let (label, base) = match across {
        Across::N => ("Problem size $n$", 10),
        Across::Lambda => ("Offspring $λ$", 2),
        Across::K => ("$K$", 10),
    };
    match widest_gap(f64::ln) < widest_gap(|x| x) {
        true => Axis::powers(label, base),
        false => Axis::fitted(label),
    }
}

/// A row for each family, problem or n, if that makes a full grid of a good shape.
fn columns(groups: &[Group]) -> usize {
    let row_length = |shared_labels: usize| {
        let rows = Vec::from_iter(groups.chunk_by(|a, b| {
            a.family == b.family && a.labels[..shared_labels] == b.labels[..shared_labels]
        }));
        let length = rows.first()?.len();
        let is_full = rows.iter().all(|row| row.len() == length);
        let fits = (2..=MAX_ROWS).contains(&rows.len()) && (2..=MAX_COLUMNS).contains(&length);
        (is_full && fits).then_some(length)
    };
    (0..3).find_map(row_length).unwrap_or(match groups.len() {
        0 | 1 => 1,
        2 | 4 => 2,
        3 | 5 | 6 | 9 => 3,
        _ => 4,
    })
}
