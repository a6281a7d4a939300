//! What a user asks of a campaign, in flags or in a file, and the draft that both come to.

use mutopt_coordinator::Draft;

use super::grid::GridFlags;
use crate::failure::Failure;
use crate::input::{QuestionArgs, read_fitness, warn_of_rounded_target};

#[derive(Default, clap::Args)]
#[group(skip)]
pub(super) struct Request {
    #[command(flatten)]
    pub(super) grid: GridFlags,

    #[command(flatten, next_help_heading = "Question")]
    pub(super) question: QuestionArgs,
}

impl Request {
    /// The draft of this request, with its gaps filled from `file`. It reads any fitness file, whose n
    /// stands in for that of a preset.
    pub(super) fn over(&self, file: &Self) -> Result<Draft, Failure> {
        let mut draft = self.grid.draft().or(file.grid.draft());
        let (ours, theirs) = (&self.question, &file.question);
        draft.start = ours.start.or(theirs.start);
        draft.target = ours.target.or(theirs.target);
        let function = match (&ours.problem, &ours.fitness) {
            (None, None) => theirs,
            _ => ours,
        };
        draft.problem.clone_from(&function.problem);
        if let Some(path) = &function.fitness {
            let problem = read_fitness(path).map_err(Failure::input)?;
            warn_of_rounded_target(&problem, draft.target);
            let own_n = problem.custom_fitness().map(|table| vec![table.len() - 1]);
            draft.n = self.grid.listed_n().or(file.grid.listed_n()).or(own_n);
            (draft.problem, draft.fitness_file) = (Some(problem), Some(path.clone()));
        }
        Ok(draft)
    }
}
