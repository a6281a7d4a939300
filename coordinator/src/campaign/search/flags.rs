//! The flags that ask for a recipe, for messages that say what to give.

use std::fmt::Display;
use std::path::Path;

use super::Search;
use super::draft::SearchDraft;

impl Search {
    /// The flags of `mutopt run` that, beside a grid, ask for this campaign.
    pub(crate) fn recipe_flags(&self) -> String {
        SearchDraft::of_recipe(&self.recipe).recipe_flags()
    }
}

impl SearchDraft {
    /// The flags that ask for this draft's recipe. They always name the method, and never plain OneMax.
    pub(crate) fn recipe_flags(&self) -> String {
        let draft = Self {
            method: Some(self.method_or_default()),
            problem: (self.problem.clone()).filter(|_| !self.question().is_default()),
            ..self.clone()
        };
        spelled(&draft.given_flags())
    }

    /// The parts of a recipe that this draft names.
    pub(super) fn given_flags(&self) -> Vec<Flag> {
        let problem = if self.has_custom_fitness() {
            let file = self.fitness_file.as_deref().unwrap_or(Path::new("FILE"));
            flag("fitness", Some(file.display()))
        } else {
            flag("problem", self.problem.as_ref())
        };
        let flags = [
            flag("seed", self.seed),
            flag("method", self.method),
            flag("population", self.population),
            flag("step-size", self.step_size),
            flag("generations", self.generations),
            problem,
            flag("start", self.start),
            flag("target", self.target),
        ];
        flags.into_iter().flatten().collect()
    }
}

pub(super) struct Flag {
    /// Without its dashes.
    pub(super) name: &'static str,
    value: String,
}

/// The flags as they are typed.
pub(super) fn spelled(flags: &[Flag]) -> String {
    let spell = |Flag { name, value }: &Flag| format!("--{name} {value}");
    Vec::from_iter(flags.iter().map(spell)).join(" ")
}

fn flag(name: &'static str, value: Option<impl Display>) -> Option<Flag> {
    let value = value?.to_string();
    Some(Flag { name, value })
}
