//! How the recipes of two campaigns differ, in words.

use std::fmt::{self, Display};

use mutopt_core::{CmaSettings, Question};
use mutopt_dataset::Shortest;
use mutopt_proto::Recipe;

use super::Search;

/// One setting in which two recipes differ. It displays like "seed 1, not 2".
pub(super) struct Difference {
    /// The flag that gives the setting, without its dashes. `problem` also stands for `fitness`.
    pub(super) flag: &'static str,
    /// What the first recipe has, like "seed 1".
    pub(super) ours: String,
    theirs: String,
}

impl Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, not {}", self.ours, self.theirs)
    }
}

impl Search {
    /// Why this campaign's results are of no use to `wanted`, as in "seed 1, not 2".
    pub(crate) fn difference(&self, wanted: &Self) -> Option<String> {
        let differences = differences(&self.recipe, &wanted.recipe);
        let words = differences.iter().map(Difference::to_string);
        words.reduce(|all, next| format!("{all}, and {next}"))
    }
}

/// The settings of sep-CMA-ES are compared only if both recipes use it.
pub(super) fn differences(ours: &Recipe, theirs: &Recipe) -> Vec<Difference> {
    let budget = |settings: CmaSettings| match settings.generations() {
        Some(generations) => generations.to_string(),
        None => "100·n²".to_owned(),
    };
    let mut differences = vec![
        contrast("seed", ours.seed, theirs.seed),
        contrast("method", ours.method.kind(), theirs.method.kind()),
    ];
    if let Some((ours, theirs)) = (ours.method.cma_settings()).zip(theirs.method.cma_settings()) {
        differences.extend([
            contrast("population", ours.population(), theirs.population()),
            contrast("step-size", ours.step_size(), theirs.step_size()),
            contrast("generations", budget(ours), budget(theirs)),
        ]);
    }
    differences.extend(contrast_questions(&ours.question, &theirs.question));
    differences.into_iter().flatten().collect()
}

fn differ(flag: &'static str, ours: impl Display, theirs: impl Display) -> Option<Difference> {
    let (ours, theirs) = (ours.to_string(), theirs.to_string());
    Some(Difference { flag, ours, theirs })
}

fn contrast<T: PartialEq + Display>(flag: &'static str, ours: T, theirs: T) -> Option<Difference> {
    if ours == theirs {
        return None;
    }
    differ(flag, format!("{} {ours}", flag.replace('-', " ")), theirs)
}

fn contrast_questions(ours: &Question, theirs: &Question) -> [Option<Difference>; 3] {
    let tables = (ours.problem.custom_fitness()).zip(theirs.problem.custom_fitness());
    [
        match tables {
            Some((ours, theirs)) => contrast_tables(ours, theirs),
            None => contrast("problem", &ours.problem, &theirs.problem),
        },
        match (ours.start, theirs.start) {
            (None, None) => None,
            (None, Some(theirs)) => differ("start", "a random start", format!("level {theirs}")),
            (Some(ours), None) => differ("start", format!("start {ours}"), "a random one"),
            (Some(ours), Some(theirs)) => contrast("start", ours, theirs),
        },
        match (ours.target, theirs.target) {
            (None, None) => None,
            (None, Some(theirs)) => differ("target", "the optimum as its target", theirs),
            (Some(ours), None) => differ("target", format!("target {ours}"), "the optimum"),
            (Some(ours), Some(theirs)) => contrast("target", ours, theirs),
        },
    ]
}

/// Names the first row in which two fitness functions differ.
fn contrast_tables(ours: &[f64], theirs: &[f64]) -> Option<Difference> {
    if ours.len() != theirs.len() {
        let ours = format!("a fitness function for n = {}", ours.len() - 1);
        return differ("problem", ours, theirs.len() - 1);
    }
    let ones = std::iter::zip(ours, theirs).position(|(ours, theirs)| ours != theirs)?;
    let ours = format!("fitness {} at ones = {ones}", Shortest(ours[ones]));
    differ("problem", ours, Shortest(theirs[ones]))
}
