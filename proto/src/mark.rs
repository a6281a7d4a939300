//! How a worker and a coordinator tell whether they mean the same by a task.

use sha2::{Digest, Sha256};

use crate::recipe::Recipe;
use crate::wire;

/// Tells the recipe of a campaign from any other.
#[derive(Clone, Debug, PartialEq)]
pub enum RecipeMark {
    /// A search's recipe is small, and stands for itself.
    Search(Recipe),
    /// A sweep's is hashed.
    Sweep(wire::SweepMark),
}

impl RecipeMark {
    /// The mark of the sweep with this recipe and these problems, by number.
    pub fn of_sweep(recipe: &str, problems: &[String]) -> Self {
        Self::Sweep(wire::SweepMark {
            recipe_sha256: Sha256::digest(recipe).to_vec(),
            problems: problems.to_vec(),
        })
    }

    /// What a worker has computed its tasks with, if it names anything that this release knows.
    pub fn in_greeting(greeting: &wire::Greeting) -> Option<Self> {
        let search = || Recipe::from_wire(greeting.recipe, greeting.question.as_ref()).ok();
        (greeting.sweep.clone().map(Self::Sweep)).or_else(|| search().map(Self::Search))
    }

    /// Names this recipe in a greeting.
    pub fn put_in(&self, greeting: &mut wire::Greeting) {
        match self {
            Self::Search(recipe) => (greeting.recipe, greeting.question) = recipe.to_wire(),
            Self::Sweep(mark) => greeting.sweep = Some(mark.clone()),
        }
    }

    /// Whether each task under `earlier` has the same result under this recipe.
    pub fn continues(&self, earlier: &Self) -> bool {
        match (self, earlier) {
            (Self::Sweep(now), Self::Sweep(earlier)) => {
                now.recipe_sha256 == earlier.recipe_sha256
                    && now.problems.starts_with(&earlier.problems)
            }
            _ => self == earlier,
        }
    }
}

#[cfg(test)]
mod tests {
    use mutopt_core::Method;

    use super::*;

    fn sweep(recipe: &str, problems: &str) -> RecipeMark {
        RecipeMark::of_sweep(recipe, &Vec::from_iter(problems.split(' ').map(Into::into)))
    }

    #[test]
    fn a_sweep_goes_on_only_while_its_problems_keep_their_numbers() {
        let earlier = sweep("solve", "a b");
        for (now, continues) in [
            (sweep("solve", "a b"), true),
            (sweep("solve", "a b c"), true),
            (sweep("solve", "a"), false),
            (sweep("solve", "b a"), false),
            (sweep("policy", "a b"), false),
            (RecipeMark::Search(Recipe::new(1, Method::Newton)), false),
        ] {
            assert_eq!(now.continues(&earlier), continues, "{now:?}");
            let mut greeting = wire::Greeting::default();
            now.put_in(&mut greeting);
            assert_eq!(RecipeMark::in_greeting(&greeting), Some(now));
        }
    }
}
