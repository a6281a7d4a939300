//! Chooses what a comparison's plot has across, and sorts the entries into panels by the rest.

use std::collections::{BTreeMap, HashMap, HashSet};

use mutopt_core::Problem;

use super::{Comparison, Entry};
use crate::{names, wording};

/// What the horizontal axis shows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Across {
    N,
    Lambda,
    K,
}

impl Across {
    /// Whichever has the most values. λ counts as typed, and K within one family of problems.
    pub(super) fn choose(comparison: &Comparison) -> Self {
        let (mut sizes, mut lambdas, mut questions) =
            (HashSet::new(), HashSet::new(), HashSet::new());
        for entry in &comparison.entries {
            sizes.insert(entry.cell.n());
            lambdas.extend(lambda_names(comparison, entry));
            questions.insert(entry.question);
        }
        let mut families = HashMap::<_, HashSet<_>>::new();
        for question in questions {
            let problem = &comparison.questions[question].problem;
            let family = families.entry(family(problem)).or_default();
            family.insert(problem.k());
        }
        let ks = families.values().map(HashSet::len).max().unwrap_or(0);
        match sizes.len().max(lambdas.len()) {
            most if ks > most => Self::K,
            most if sizes.len() == most => Self::N,
            _ => Self::Lambda,
        }
    }

    /// Where an entry is on the axis. A problem with no K has a panel to itself, and is at 0.
    pub(super) fn place(self, comparison: &Comparison, entry: &Entry) -> u64 {
        match self {
            Self::N => entry.cell.n() as u64,
            Self::Lambda => entry.cell.lambda(),
            Self::K => (comparison.questions[entry.question].problem.k()).unwrap_or(0) as u64,
        }
    }
}

/// The entries of one panel.
pub(super) struct Group<'a> {
    /// Such as `jump:K`, for all of a family's problems.
    pub(super) family: String,
    /// What the panel says of the problem, n and λ, in markup. What varies within it is `None`.
    pub(super) labels: [Option<String>; 3],
    /// The places on the axis that have entries, ascending.
    pub(super) places: Vec<u64>,
    pub(super) entries: Vec<&'a Entry>,
}

/// By problem as typed, then by n, then by λ with numbers before functions of n.
pub(super) fn groups(comparison: &Comparison, across: Across) -> Vec<Group<'_>> {
    let mut first_of_family = HashMap::new();
    let problems = comparison.questions.iter().enumerate();
    let problems = Vec::from_iter(problems.map(|(index, question)| match across {
        Across::K => *(first_of_family.entry(family(&question.problem))).or_insert(index),
        _ => index,
    }));
    let mut lambda_order = HashMap::new();
    let mut groups = BTreeMap::<_, Vec<&Entry>>::new();
    for entry in &comparison.entries {
        let n = (across != Across::N).then_some(entry.cell.n());
        let names = match across {
            Across::Lambda => vec![None],
            _ => lambda_names(comparison, entry),
        };
        for name in names {
            let number = name.as_ref().and_then(|name| name.parse().ok());
            let next = (number.unwrap_or(u64::MAX), lambda_order.len());
            let order = *lambda_order.entry(name.clone()).or_insert(next);
            let key = (problems[entry.question], n, order, name);
            groups.entry(key).or_default().push(entry);
        }
    }
    let groups = groups.into_iter();
    groups
        .map(|((.., lambda), entries)| group(comparison, across, lambda, entries))
        .collect()
}

fn group<'a>(
    comparison: &Comparison,
    across: Across,
    lambda_name: Option<String>,
    entries: Vec<&'a Entry>,
) -> Group<'a> {
    let mut places = Vec::from_iter(entries.iter().map(|entry| across.place(comparison, entry)));
    places.sort_unstable();
    places.dedup();
    let varies = |what: Across| what == across && places.len() > 1;
    let (problem, cell) = (
        &comparison.questions[entries[0].question].problem,
        entries[0].cell,
    );
    let lambda = match lambda_name {
        Some(name) => Some(lambda_label(&name)),
        None if comparison.is_best_lambda => Some("at the best $λ$".into()),
        None => (!varies(Across::Lambda)).then(|| wording::lambda_label(cell.lambda())),
    };
    let labels = [
        Some(match varies(Across::K) {
            true => family(problem),
            false => wording::problem_label(problem),
        }),
        (!varies(Across::N)).then(|| wording::size_label(cell.n())),
        lambda,
    ];
    Group {
        family: family(problem),
        labels,
        places,
        entries,
    }
}

/// The entry's λ as typed, or a single `None` where each entry has its own.
fn lambda_names(comparison: &Comparison, entry: &Entry) -> Vec<Option<String>> {
    match entry.lambda_names.as_slice() {
        _ if comparison.is_best_lambda => vec![None],
        [] => vec![Some(entry.cell.lambda().to_string())],
        names => names.iter().cloned().map(Some).collect(),
    }
}

/// Such as "λ = 8" or "λ = sqrt(n)", with the n in italics.
fn lambda_label(name: &str) -> String {
    if let Ok(lambda) = name.parse() {
        return wording::lambda_label(lambda);
    }
    let chars = Vec::from_iter(names::for_legend(&[name]).concat().chars());
    let words = chars.chunk_by(|a, b| a.is_alphabetic() == b.is_alphabetic());
    let words = words.map(|word| match word {
        ['n'] => "$n$".to_owned(),
        _ => String::from_iter(word),
    });
    format!("$λ$ = {}", String::from_iter(words))
}

/// The problem's name in markup, with the letter K for its K.
fn family(problem: &Problem) -> String {
    let name = problem.to_string();
    match problem.k() {
        Some(k) => name.replacen(&format!(":{k}"), ":$K$", 1),
        None => name,
    }
}
