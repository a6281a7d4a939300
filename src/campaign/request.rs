//! What a user asks of a campaign, in flags or in a file, and the draft that both come to.

use mutopt_coordinator::Draft;
use mutopt_query::QuestionFlags;

use super::grid::GridFlags;
use crate::failure::Failure;
use crate::logging::log;

const PROBLEM_HELP: &str =
    "One of onemax, leadingones, jump:K, plateau:K and ruggedness:1, :2 or :3 [default: onemax]";

#[derive(Default, clap::Args)]
#[group(skip)]
#[command(mut_arg("problem", |problem| problem.help(PROBLEM_HELP)))]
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
        let function = match (&ours.problem[..], &ours.fitness) {
            ([], None) => theirs,
            _ => ours,
        };
        let flags = QuestionFlags {
            start: ours.start.clone().or(theirs.start.clone()),
            target: ours.target.clone().or(theirs.target.clone()),
            ..function.clone()
        };
        let Ok([question]) = <[_; 1]>::try_from(flags.read(None, &log)?) else {
            return Err(Failure::input(
                "a campaign has one problem; give each its own --out",
            ));
        };
        (draft.start, draft.target) = (question.start, question.target);
        if let Some(fitness) = question.problem.custom_fitness() {
            let own_n = Some(vec![fitness.len() - 1]);
            draft.n = self.grid.listed_n().or(file.grid.listed_n()).or(own_n);
        }
        draft.fitness_file = flags.fitness.as_ref().map(|file| file.path().clone());
        let is_given = !flags.problem.is_empty() || flags.fitness.is_some();
        draft.problem = is_given.then_some(question.problem);
        Ok(draft)
    }
}
