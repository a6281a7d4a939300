//! Users' names for operators and files, as labels that fit and can be told apart.

use std::collections::HashMap;

use crate::markup::{self, latex_width, with_code_points};

/// A wider name would not fit a legend, or a page beside a table's leading columns. These are in
/// units of the font's size.
const MAX_LEGEND_WIDTH: f64 = 26.0;
const MAX_LATEX_WIDTH: f64 = 20.0;

/// In markup, for a figure.
pub(crate) fn for_legend(names: &[impl AsRef<str>]) -> Vec<String> {
    told_apart(names, |name| {
        let fits = |text: &str| markup::width(text, 1.0) <= MAX_LEGEND_WIDTH;
        shortened(&markup::literal(name), fits)
    })
}

/// In markup, with only characters that LaTeX prints.
pub(crate) fn for_latex(names: &[impl AsRef<str>]) -> Vec<String> {
    told_apart(names, |name| {
        let fits = |text: &str| latex_width(&with_code_points(text)) <= MAX_LATEX_WIDTH;
        with_code_points(&shortened(&markup::literal(name), fits))
    })
}

/// In markup, at full length.
pub(crate) fn whole(names: &[impl AsRef<str>]) -> Vec<String> {
    told_apart(names, markup::literal)
}

/// The label of each name. Different names with one label also get their places among the names.
fn told_apart(names: &[impl AsRef<str>], label: impl Fn(&str) -> String) -> Vec<String> {
    let names = || names.iter().map(AsRef::as_ref);
    let labels = Vec::from_iter(names().map(label));
    // For each label, the first place of each name that has it.
    let mut places = HashMap::<&str, HashMap<&str, usize>>::new();
    for (index, (name, label)) in names().zip(&labels).enumerate() {
        let of_label = places.entry(label).or_default();
        of_label.entry(name).or_insert(index + 1);
    }
    let numbered = |(name, label): (&str, &String)| match &places[label.as_str()] {
        of_label if of_label.len() > 1 => format!("{label} (no. {})", of_label[name]),
        _ => label.clone(),
    };
    names().zip(&labels).map(numbered).collect()
}

/// As much of the start and the end of `name` as fits.
fn shortened(name: &str, fits: impl Fn(&str) -> bool) -> String {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_names_keep_both_ends_and_stay_distinct() {
        let filler = "x".repeat(50);
        let names = [("a", 1), ("b", 1), ("b", 2), ("b", 1)]
            .map(|(start, middle)| format!("{start}/{filler}/{middle}/{filler}/best.csv"));
        for labels in [for_legend(&names), for_latex(&names)] {
            let [a, b, c, d] = labels.try_into().unwrap();
            assert!(a.starts_with("a/x") && a.ends_with("x/best.csv") && a.chars().count() < 50);
            assert!(b.ends_with("best.csv (no. 2)") && c.ends_with("best.csv (no. 3)"));
            assert_eq!(d, b);
        }
    }
}
