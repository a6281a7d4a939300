//! How what a user asks for combines with a stored sweep.

use std::path::PathBuf;

use mutopt_query::task::Study;

use super::Sweep;
use crate::campaign::words::MAX_FLAG_BYTES;
use crate::error::Error;

/// The parts of a sweep that a user has named: a whole command, or lists in place of the stored ones.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct SweepDraft {
    /// The command with its flags.
    pub study: Option<Study>,
    /// The files that the command may name.
    pub inputs: Vec<PathBuf>,
    /// The problem sizes, as typed.
    pub n: Option<String>,
    /// The numbers of offspring, as typed.
    pub lambda: Option<String>,
    /// The problems, as typed.
    pub problem: Option<String>,
    /// The algorithms, as typed.
    pub algorithm: Option<String>,
}

impl SweepDraft {
    /// `study` with this draft's lists in place of its own.
    pub fn over(&self, study: Study) -> Result<Study, mutopt_query::Error> {
        study.with_grid_of(self.lists())
    }

    /// Whether it names any list.
    pub fn has_lists(&self) -> bool {
        self.lists() != [None; 4]
    }

    fn lists(&self) -> [Option<&str>; 4] {
        [&self.n, &self.lambda, &self.problem, &self.algorithm].map(Option::as_deref)
    }

    /// The sweep that this draft asks for, in a folder that holds `stored`.
    pub(crate) fn amend(&self, stored: &Sweep) -> Result<Sweep, Error> {
        let study = match &self.study {
            Some(study) => study.clone(),
            None if self.has_lists() => self.over(stored.planned.study.clone())?,
            None => return Ok(stored.clone()),
        };
        Sweep::new(study, stored.problems())
    }

    /// What `stored` has that this draft does not ask for, and what to type. `of_search` is anything
    /// named beside it that only a search has.
    pub(crate) fn conflict_with(
        &self,
        stored: &Sweep,
        of_search: Option<&str>,
    ) -> Result<Option<String>, Error> {
        let command = stored.command();
        let has = match (&self.study, of_search) {
            (Some(study), _) if study.recipe()? == stored.recipe() => return Ok(None),
            // The command is the same, so an input file has changed.
            (Some(study), _) if study.to_string() == stored.words() => {
                let has = stored.difference_from(study);
                return Ok(Some(format!(
                    "{has}; to go on with this command, restore the file"
                )));
            }
            (Some(study), _) => stored.difference_from(study),
            (None, Some(flag)) => format!("the command `{command}`, which {flag} cannot amend"),
            // Together they ask for a search, in any folder.
            (None, None) if self.n.is_some() && self.lambda.is_some() => {
                format!(
                    "the command `{command}`, which must be repeated to give both --n and --lambda"
                )
            }
            (None, None) => {
                // Named problems take the place of a fitness file, which is part of the recipe.
                let wanted = self.over(stored.planned.study.clone())?;
                if self.problem.is_none() || wanted.recipe()? == stored.recipe() {
                    return Ok(None);
                }
                stored.difference_from(&wanted)
            }
        };
        let remedy = stored.quoted();
        Ok(Some(format!("{has}; to go on with it, give {remedy}")))
    }
}

impl Sweep {
    /// The command with its flags, for a message that says what to type.
    pub(super) fn quoted(&self) -> String {
        match self.words() {
            words if words.len() <= MAX_FLAG_BYTES => format!("`{words}`"),
            _ => format!("`{}` with the flags that it had", self.command()),
        }
    }
}
