//! What a user asks of a campaign, in flags or in a file, and the draft that both come to.

use mutopt_coordinator::Draft;
use mutopt_query::QuestionFlags;

use super::grid::GridFlags;
use crate::failure::Failure;
use crate::logging::log;

#[derive(Default, clap::Args)]
#[group(skip)]
pub(super) struct Request {
    #[command(flatten)]
    pub(super) grid: GridFlags,

    #[command(flatten, next_help_heading = "Question")]
    pub(super) question: QuestionFlags,
}

impl Request {
    /// The draft of this request, with its gaps filled from `file`. It reads any fitness file, whose n
    /// stands in for that of a preset.
    pub(super) fn over(&self, file: &Self) -> Result<Draft, Failure> {
        let mut draft = self.grid.draft().or(file.grid.draft());
        let (ours, theirs) = (&self.question, &file.question);
        let function = match (&ours.problem, &ours.fitness) {
            (None, None) => theirs,
            _ => ours,
        };
        let flags = QuestionFlags {
            start: ours.start.clone().or(theirs.start.clone()),
            target: ours.target.clone().or(theirs.target.clone()),
            ..function.clone()
        };
        let question = flags.read(None, &log)?;
        (draft.start, draft.target) = (question.start, question.target);
        if let Some(fitness) = question.problem.custom_fitness() {
            let own_n = Some(vec![fitness.len() - 1]);
            draft.n = self.grid.listed_n().or(file.grid.listed_n()).or(own_n);
        }
        draft.fitness_file = flags.fitness.as_ref().map(|file| file.path().clone());
        let is_given = flags.problem.is_some() || flags.fitness.is_some();
        draft.problem = is_given.then_some(question.problem);
        Ok(draft)
    }
}
