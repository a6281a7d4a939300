//! Why a draft cannot go on with a stored campaign, and what to type instead.

use super::Search;
use super::difference::{Difference, differences};
use super::draft::SearchDraft;
use super::flags::{Flag, spelled};
use crate::error::Error;

impl SearchDraft {
    /// What `stored` has that this draft does not ask for, and how to mend the command, as in
    /// "seed 1, not 2; to go on with it, give `--seed 1`". It names no default that the user did not type.
    pub(crate) fn conflict_with(&self, stored: &Search) -> Result<Option<String>, Error> {
        let wanted = match self.completed_by(stored).recipe() {
            Err(Error::NotForNewton(setting)) if self.method.is_none() => {
                return Ok(Some(format!(
                    "method newton, which has no {setting}; to go on with it, leave out the settings of sep-CMA-ES"
                )));
            }
            wanted => wanted?,
        };
        let differences = differences(&stored.recipe, &wanted);
        if differences.is_empty() {
            return Ok(None);
        }
        let given = self.given_flags();
        let is_given = |it: &&Difference| given.iter().any(|flag| setting(flag) == it.flag);
        let (contradicted, omitted): (Vec<_>, Vec<_>) = differences.iter().partition(is_given);
        let mut has = Vec::from_iter(contradicted.iter().map(ToString::to_string));
        if !omitted.is_empty() {
            let omitted = Vec::from_iter(omitted.iter().map(|it| it.ours.as_str())).join(" and ");
            has.push(format!(
                "{omitted}, which a command with both n and λ must repeat"
            ));
        }
        let (has, remedy) = (has.join(", and "), remedy(given, stored, &differences));
        Ok(Some(format!("{has}; to go on with it, {remedy}")))
    }
}

/// The flags to give, and those of `given` to leave out, so that none of the `differences` is left.
fn remedy(mut given: Vec<Flag>, stored: &Search, differences: &[Difference]) -> String {
    let differs = |name: &str| differences.iter().any(|it| it.flag == name);
    let is_concerned = |flag: &Flag| match setting(flag) {
        "population" | "step-size" | "generations" if differs("method") => true,
        name => differs(name),
    };
    let mut needed = SearchDraft::of_recipe(&stored.recipe).given_flags();
    needed.retain(is_concerned);
    let is_needed = |name| needed.iter().any(|flag| flag.name == name);
    given.retain(|flag| is_concerned(flag) && !is_needed(flag.name));

    let mut steps = Vec::new();
    if !given.is_empty() {
        let names = Vec::from_iter(given.iter().map(|flag| format!("`{}`", flag.name)));
        steps.push(format!("leave out {}", names.join(", ")));
    }
    if is_needed("fitness") {
        steps.push(format!(
            "give `{}`, with the FILE that it began with",
            spelled(&needed)
        ));
    } else if !needed.is_empty() {
        steps.push(format!("give `{}`", spelled(&needed)));
    }
    steps.join(" and ")
}

/// The [`Difference::flag`] of the setting that a flag gives.
fn setting(flag: &Flag) -> &'static str {
    match flag.name {
        "fitness" => "problem",
        name => name,
    }
}
