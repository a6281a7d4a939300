//! The flags that ask for a recipe, for messages that say what to give.

use std::fmt::Display;
use std::path::Path;

use mutopt_core::CmaSettings;

use super::Campaign;
use super::draft::Draft;

impl Campaign {
    /// The flags of `mutopt run` that, beside a grid, ask for this campaign.
    pub fn recipe_flags(&self) -> String {
        let (settings, usual) = (self.method().cma_settings(), CmaSettings::default());
        let draft = Draft {
            seed: Some(self.recipe.seed),
            method: Some(self.method().kind()),
            population: (settings.map(|it| it.population())).filter(|&it| it != usual.population()),
            step_size: (settings.map(|it| it.step_size())).filter(|&it| it != usual.step_size()),
            generations: settings.and_then(|it| it.generations()),
            ..Draft::of_question(self.question())
        };
        draft.recipe_flags()
    }
}

impl Draft {
    /// The flags that name this draft's recipe.
    pub(crate) fn recipe_flags(&self) -> String {
        let question = self.question();
        let problem = if self.has_custom_fitness() {
            let file = self.fitness_file.as_deref().unwrap_or(Path::new("FILE"));
            flag("fitness", Some(file.display()))
        } else {
            flag(
                "problem",
                Some(&question.problem).filter(|_| !question.is_default()),
            )
        };
        let flags = [
            flag("seed", self.seed),
            flag("method", Some(self.method_or_default())),
            flag("population", self.population),
            flag("step-size", self.step_size),
            flag("generations", self.generations),
            problem,
            flag("start", self.start),
            flag("target", self.target),
        ];
        Vec::from_iter(flags.into_iter().flatten()).join(" ")
    }
}

fn flag(name: &str, value: Option<impl Display>) -> Option<String> {
    value.map(|value| format!("--{name} {value}"))
}
