//! What a user asks of a campaign, in flags or in a file, and the draft that both come to.

use mutopt_coordinator::{Draft, SweepDraft};
use mutopt_core::Problem;
use mutopt_query::Note;
use mutopt_query::QuestionFlags;
use mutopt_query::parse::Lambdas;

use super::file::CampaignFile;
use super::grid::GridFlags;
use crate::failure::Failure;

const ALGORITHM_HELP: &str =
    "Other algorithms for the sweep that the folder has. The optimiser's runs are for plus only";

#[derive(Default, clap::Args)]
#[group(skip)]
#[command(mut_arg("problem", |it| it.help(format!("One of {} [default: onemax]", Problem::choices()))))]
#[command(mut_arg("algorithm", |it| it.help(ALGORITHM_HELP)))]
#[command(mut_arg("crossover", |it| it.hide(true)))]
#[command(mut_arg("crossover_distribution", |it| it.hide(true)))]
#[command(mut_arg("adapt", |it| it.hide(true)))]
pub(super) struct Request {
    #[command(flatten)]
    pub(super) grid: GridFlags,

    #[command(flatten, next_help_heading = "Question")]
    pub(super) question: QuestionFlags,
}

impl Request {
    /// The draft of these flags, of what the same command line asks of a `sweep`, and of a `file`.
    pub(super) fn draft(
        &self,
        sweep: SweepDraft,
        file: Option<CampaignFile>,
    ) -> Result<Draft, Failure> {
        match (sweep.study.as_ref().map(|study| study.command()), file) {
            (Some(command), Some(_)) => Err(Failure::input(format!(
                "give a campaign file or the command `{command}`, not both; in a file, write command = \"{command}\" beside that command's flags"
            ))),
            (Some(command), None) if sweep.has_lists() => Err(Failure::input(format!(
                "give --n, --lambda, --problem and --algorithm after `{command}`, as its own flags"
            ))),
            (Some(_), None) => self.of_sweep(sweep),
            (None, Some(CampaignFile::Sweep(study, inputs))) => {
                let mut whole = SweepDraft::default();
                (whole.study, whole.inputs) = (Some(sweep.over(*study)?), inputs);
                self.of_sweep(whole)
            }
            (None, Some(CampaignFile::Search(file))) => {
                let mut draft = self.over(&file, sweep)?;
                draft.only_for_search = Some("a campaign file with no `command`".into());
                Ok(draft)
            }
            (None, None) => self.over(&Self::default(), sweep),
        }
    }

    /// The draft of a whole command, beside which these flags may name nothing of a search.
    fn of_sweep(&self, sweep: SweepDraft) -> Result<Draft, Failure> {
        if let Some(flag) = self.grid.only_for_search() {
            return Err(Failure::input(format!(
                "--{flag} is for the optimiser's runs, and a campaign with a command has none; leave it out"
            )));
        }
        if let Some(flag) = self.fixed_part() {
            return Err(Failure::input(format!(
                "give --{flag} with the command's own flags: after it, or as a key beside it in the file"
            )));
        }
        let mut draft = Draft::default();
        draft.sweep = sweep;
        Ok(draft)
    }

    /// The first flag of the question that no sweep can change.
    fn fixed_part(&self) -> Option<&'static str> {
        let question = &self.question;
        (question.fitness.as_ref().map(|_| "fitness"))
            .or(question.start.as_ref().map(|_| "start"))
            .or(question.target.as_ref().map(|_| "target"))
            .or(question.adapt.as_ref().map(|_| "adapt"))
            .or(question.crossover.as_ref().map(|_| "crossover"))
            .or((question.crossover_distribution.as_ref()).map(|_| "crossover-distribution"))
    }

    /// The draft of flags with no command, which may amend either kind of campaign. Its gaps are filled
    /// from `file`. It reads any fitness file, whose n stands in for that of a preset.
    fn over(&self, file: &Self, sweep: SweepDraft) -> Result<Draft, Failure> {
        let mut whole = Draft::default();
        let flag = self.grid.only_for_search().or(self.fixed_part());
        whole.only_for_search = flag.map(|flag| format!("--{flag}"));
        whole.refusal_of_search = (sweep.lambda.as_deref()).and_then(|text| {
            let refusal = text.parse::<Lambdas>().err()?;
            Some(format!(
                "invalid value '{text}' for '--lambda <LIST>': {refusal}"
            ))
        });
        whole.sweep = sweep;

        let mut draft = self.grid.draft().or(file.grid.draft());
        let (ours, theirs) = (&self.question, &file.question);
        if let Some(flag) = ours.beyond_plus() {
            whole.refusal_of_search = Some(format!("the optimiser's runs have no {flag}"));
            return Ok(whole);
        }
        let function = match (&ours.problem[..], &ours.fitness) {
            ([], None) => theirs,
            _ => ours,
        };
        let flags = QuestionFlags {
            start: ours.start.clone().or(theirs.start.clone()),
            target: ours.target.clone().or(theirs.target.clone()),
            ..function.clone()
        };
        let Ok([question]) = <[_; 1]>::try_from(flags.read(None, &Note::log)?) else {
            whole.refusal_of_search = Some("the campaign has several problems".into());
            return Ok(whole);
        };
        (draft.start, draft.target) = (question.start, question.target);
        if let Some(fitness) = question.problem.custom_fitness() {
            let own_n = Some(vec![fitness.len() - 1]);
            draft.n = self.grid.listed_n().or(file.grid.listed_n()).or(own_n);
        }
        draft.fitness_file = flags.fitness.as_ref().map(|file| file.path().clone());
        let is_given = !flags.problem.is_empty() || flags.fitness.is_some();
        draft.problem = is_given.then_some(question.problem);
        whole.search = draft;
        Ok(whole)
    }
}
