//! Finding out which campaign a store held, when its own record of that is lost.
//!
//! The results' checksums depend on the question, the seed, the method and its settings. A salvage
//! tries those of the dataset, `status.json` and the command, and seeds below 65,536. One of those
//! sources must also give the grid.

use std::path::Path;

use mutopt_core::{MethodName, Question};

use crate::campaign::{Campaign, Draft, Search, SearchDraft, Sweep};
use crate::error::Error;
use crate::export::exported_campaign;
use crate::folder;
use crate::status::Status;
use crate::store::Provenance;

/// Seeds below this are tried in turn. A checksum has 32 bits, so a wrong recipe fits by chance in
/// about one of 10⁴ salvages that have to try them all.
const SEEDS_TRIED: u64 = 1 << 16;

/// The campaign of the dataset in `dir`, or else one from `draft` that the store's results admit.
pub(crate) fn lost_campaign(
    dir: &Path,
    draft: &Draft,
    results: &Provenance,
) -> Result<Campaign, Error> {
    let exported = exported_campaign(&folder::dataset_dir(dir))?;
    if let Some(campaign) = exported.and_then(|campaign| results.adopt(campaign)) {
        tracing::info!("the store's record of its campaign is lost; the dataset gives {campaign}");
        return Ok(campaign);
    }
    let published = Status::published(dir).unwrap_or_default().campaign;
    let seems_sweep = draft.sweep.study.is_some() || published.starts_with(Sweep::TITLE);
    let campaign = if results.has_answers() || (results.is_empty() && seems_sweep) {
        lost_sweep(dir, draft, results, &published)?
    } else {
        Campaign::Search(lost_search(dir, draft.of_search()?, results, &published)?)
    };
    tracing::info!("the store's record of its campaign is lost; recording it anew as {campaign}");
    Ok(campaign)
}

/// The sweep of `draft`. No other can be guessed, since its input files are part of it. `published`
/// describes the campaign that was last served.
fn lost_sweep(
    dir: &Path,
    draft: &Draft,
    results: &Provenance,
    published: &str,
) -> Result<Campaign, Error> {
    let asked = (draft.sweep.study.as_ref()).map(|_| draft.resolve(None));
    (asked.transpose()?.and_then(|asked| results.adopt(asked))).ok_or_else(|| {
        let need = match published.strip_prefix(Sweep::TITLE) {
            Some(words) => format!("the command that it had, `{words}`, and the same input files"),
            None => "the command, flags and input files that it was started with".into(),
        };
        let dir = dir.into();
        Error::LostCampaign { dir, need }
    })
}

/// The grid of `draft`, with a recipe that the results admit.
fn lost_search(
    dir: &Path,
    draft: &SearchDraft,
    results: &Provenance,
    published: &str,
) -> Result<Search, Error> {
    let clues = Search::clues_in(published);
    let mut seeds = [draft.seed, clues.seed]
        .into_iter()
        .chain((0..SEEDS_TRIED).map(Some));
    let candidates: Vec<_> = (questions_to_try(draft, clues).iter())
        .flat_map(|question| {
            methods_to_try(draft).map(|method| SearchDraft::of_question(question).or(method))
        })
        .collect();
    let fits = |candidate: &SearchDraft, seed| {
        let recipe = SearchDraft {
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
                "{}, and the --seed, --method and settings that it was started with, and any --problem, --fitness, --start and --target",
                grid_flags(draft)
            ))
        })?;
    let whole = SearchDraft {
        n: draft.n.clone(),
        lambda: draft.lambda.clone(),
        runs: draft.runs,
        fitness_file: draft.fitness_file.clone(),
        ..recipe
    };
    whole.resolve(None).map_err(|error| match error {
        Error::Incomplete(_) | Error::NoLambda => lacking(format!(
            "{}, and {}",
            grid_flags(&whole),
            whole.recipe_flags()
        )),
        other => other,
    })
}

/// The question of `draft`, that which was last published, and plain OneMax.
fn questions_to_try(draft: &SearchDraft, published: SearchDraft) -> Vec<Question> {
    // The published status names the problem, but does not hold a fitness file's values.
    let published = published.or(SearchDraft {
        problem: draft.problem.clone().filter(|_| draft.has_custom_fitness()),
        ..SearchDraft::default()
    });
    let mut questions = vec![draft.question(), published.question(), Question::default()];
    questions.dedup();
    questions
}

/// The method and settings of `draft`, and then each method as it is by default.
fn methods_to_try(draft: &SearchDraft) -> [SearchDraft; 3] {
    let plain = |method| SearchDraft {
        method: Some(method),
        ..SearchDraft::default()
    };
    let named = SearchDraft {
        method: draft.method,
        population: draft.population,
        step_size: draft.step_size,
        generations: draft.generations,
        ..SearchDraft::default()
    };
    [named, plain(MethodName::Cma), plain(MethodName::Newton)]
}

/// The flags of a grid that `draft` would need. A fitness file gives its own n.
fn grid_flags(draft: &SearchDraft) -> &'static str {
    if draft.has_custom_fitness() {
        "its --lambda and --runs"
    } else {
        "its --n, --lambda and --runs"
    }
}
