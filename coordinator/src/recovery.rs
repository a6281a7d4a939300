//! Finding out which campaign a store held, when its own record of that is lost.

use std::fmt::Display;
use std::path::Path;

use mutopt_core::{MethodName, Question};

use crate::export::exported_campaign;
use crate::store::Provenance;
use crate::{Campaign, Draft, Error, Status, folder};

/// Seeds below this are tried in turn. A checksum has 32 bits, so of the recipes that this makes, a
/// wrong one fits about once in 10⁴ salvages that are given neither the right one nor a clue.
const SEEDS_TRIED: u64 = 1 << 16;

const GRID: &str = "its --n, --lambda and --runs";

/// The campaign of the dataset in `dir`, or else the grid of `draft` with a recipe that the store's
/// results admit.
pub(crate) fn lost_campaign(
    dir: &Path,
    draft: &Draft,
    results: &Provenance,
) -> Result<Campaign, Error> {
    let exported = exported_campaign(&folder::dataset_dir(dir))?;
    if let Some(campaign) = exported.filter(|campaign| results.admits(&campaign.recipe)) {
        tracing::info!("the store's record of its campaign is lost; the dataset gives {campaign}");
        return Ok(campaign);
    }
    let published = Status::published(dir).unwrap_or_default().campaign;
    let clues = Campaign::clues_in(&published);
    let mut seeds = [draft.seed, clues.seed]
        .into_iter()
        .chain((0..SEEDS_TRIED).map(Some));
    let candidates: Vec<_> = (questions_to_try(draft, clues).iter())
        .flat_map(|question| {
            methods_to_try(draft).map(|method| Draft::of_question(question).or(method))
        })
        .collect();
    let fits = |candidate: &Draft, seed| {
        let recipe = Draft {
            seed,
            ..candidate.clone()
        };
        recipe
            .recipe()
            .is_ok_and(|found| results.admits(&found))
            .then_some(recipe)
    };
    let lacking = |need: String| Error::LostCampaign {
        dir: dir.into(),
        need,
    };
    let recipe = seeds
        .find_map(|seed| candidates.iter().find_map(|candidate| fits(candidate, seed)))
        .ok_or_else(|| {
            lacking(format!(
                "{GRID}, and the --seed, --method and settings that it was started with, and any --problem, --fitness, --start and --target"
            ))
        })?;
    let whole = Draft {
        n: draft.n.clone(),
        lambda: draft.lambda.clone(),
        runs: draft.runs,
        fitness_file: draft.fitness_file.clone(),
        ..recipe
    };
    let campaign = whole.resolve(None).map_err(|error| match error {
        Error::Incomplete(_) => lacking(format!("{GRID}, and {}", recipe_flags(&whole))),
        other => other,
    })?;
    tracing::info!("the store's record of its campaign is lost; going on with {campaign}");
    Ok(campaign)
}

/// The question of `draft`, that which was last published, and plain OneMax.
fn questions_to_try(draft: &Draft, published: Draft) -> Vec<Question> {
    // No words can give a fitness file's values.
    let published = published.or(Draft {
        problem: draft
            .problem
            .clone()
            .filter(|problem| problem.custom_fitness().is_some()),
        ..Draft::default()
    });
    let mut questions = vec![draft.question(), published.question(), Question::default()];
    questions.dedup();
    questions
}

/// The method and settings of `draft`, and then each method as it is by default.
fn methods_to_try(draft: &Draft) -> [Draft; 3] {
    let plain = |method| Draft {
        method: Some(method),
        ..Draft::default()
    };
    let named = Draft {
        method: draft.method,
        population: draft.population,
        step_size: draft.step_size,
        generations: draft.generations,
        ..Draft::default()
    };
    [named, plain(MethodName::Cma), plain(MethodName::Newton)]
}

/// The flags that name the recipe of `draft`.
fn recipe_flags(draft: &Draft) -> String {
    fn flag(name: &str, value: Option<impl Display>) -> Option<String> {
        value.map(|value| format!("--{name} {value}"))
    }
    let question = draft.question();
    let problem = match question.problem.custom_fitness() {
        Some(_) => flag("fitness", draft.fitness_file.as_deref().map(Path::display)),
        None => flag(
            "problem",
            Some(&question.problem).filter(|_| !question.is_default()),
        ),
    };
    let flags = [
        flag("seed", draft.seed),
        flag("method", draft.method.or(Some(MethodName::Cma))),
        flag("population", draft.population),
        flag("step-size", draft.step_size),
        flag("generations", draft.generations),
        problem,
        flag("start", draft.start),
        flag("target", draft.target),
    ];
    Vec::from_iter(flags.into_iter().flatten()).join(" ")
}
