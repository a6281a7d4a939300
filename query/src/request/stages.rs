//! Taking each subject of a case through the stages of its analysis, with progress.

use std::borrow::Cow;

use mutopt_core::{Mutator, Process};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::case::Case;
use crate::cost;
use crate::error::Error;
use crate::optimum::Optima;
use crate::subject::{Subject, Subjects};
use crate::work::Work;

/// Something to compute for a subject. All others need the mean first. Checkpoints know a stage by
/// its place, so a new one comes last.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    Mean,
    Deviation,
    Success,
    Quantiles,
    TargetCurve,
    BudgetCurve,
}

impl Stage {
    /// Where the mean takes `runtime` seconds.
    fn seconds(self, case: Case<'_>, runtime: f64) -> f64 {
        match self {
            Self::Mean => runtime,
            Self::Deviation | Self::TargetCurve => cost::pass_seconds(runtime),
            Self::Success | Self::Quantiles => cost::walk_seconds(case, runtime),
            Self::BudgetCurve => 3.0 * cost::walk_seconds(case, runtime),
        }
    }

    fn description(self) -> &'static str {
        match self {
            Self::Mean => "evaluating",
            Self::Deviation => "the standard deviation of",
            Self::Success => "the success probability of",
            Self::Quantiles => "the quantiles of",
            Self::TargetCurve => "the fixed-target curve of",
            Self::BudgetCurve => "the fixed-budget curve of",
        }
    }
}

/// Roughly what the stages of all subjects take. Dense distributions take nearly all of any long
/// evaluation, so each subject counts as one.
pub(super) fn seconds(case: Case<'_>, subjects: &Subjects, stages: &[Stage]) -> f64 {
    let optima = subjects.iter().filter_map(Subject::optimum);
    (subjects.iter().count() * stages.len()) as f64 * cost::runtime_seconds(case, case.cell.n())
        + optima
            .map(|it| cost::optimum_seconds(case, it))
            .sum::<f64>()
}

/// One subject in one case.
pub(super) struct Run<'a> {
    /// Its place among the subjects.
    pub(super) index: usize,
    pub(super) name: Cow<'a, str>,
    pub(super) mutator: Mutator,
    process: Process<'a>,
    follows_lambda: bool,
    runtime_seconds: f64,
}

/// The run of each subject that exists in the case. `work` then expects all of `stages` for each.
pub(super) fn runs<'a>(
    work: &mut Work<'a>,
    subjects: &Subjects,
    stages: &[Stage],
    optima: &mut Optima,
) -> Result<Vec<Run<'a>>, Error> {
    let (case, mut planned, mut runs) = (work.case, Vec::new(), Vec::new());
    // An optimum is found last, when all that is to come is known.
    for (index, subject) in subjects.iter().enumerate() {
        let mutator = match (subject.check_fit(case), subject.optimum()) {
            (Err(Error::Impossible(_)), _) => continue,
            (_, None) => Some(subject.mutator(work, optima)?),
            (_, Some(family)) => {
                optima.expect(work, family);
                None
            }
        };
        let seconds = match &mutator {
            Some(mutator) => cost::mutator_seconds(case, mutator),
            None => cost::runtime_seconds(case, cost::SPARSE_STRENGTHS),
        };
        (stages.iter()).for_each(|stage| work.expect(stage.seconds(case, seconds)));
        planned.push((index, subject, mutator, seconds));
    }
    for (index, subject, mutator, runtime_seconds) in planned {
        let mutator = match mutator.map_or_else(|| subject.mutator(work, optima), Ok) {
            // The search has said why.
            Err(Error::NoAnswer) => {
                work.lacks_a_subject = true;
                continue;
            }
            mutator => mutator?,
        };
        runs.push(Run {
            index,
            name: case.name_of(&work.names[index]),
            process: work.kernel.process_of(work.lambda(), &mutator)?,
            mutator,
            follows_lambda: subject.follows_lambda(case),
            runtime_seconds,
        });
    }
    Ok(runs)
}

impl Run<'_> {
    /// The first stage: the generations and the evaluations. If they are infinite, it also gives the level at
    /// which runs stick.
    pub(super) fn mean(&self, work: &mut Work<'_>) -> Result<([f64; 2], Option<usize>), Error> {
        let means = self.stage(work, Stage::Mean, |it| {
            Ok([it.expectation(), it.evaluations()])
        })?;
        let explain = || {
            work.explain_infinite(
                &self.name,
                (&self.process, &self.mutator),
                self.follows_lambda,
            )
        };
        Ok((means, means[0].is_infinite().then(explain).flatten()))
    }

    pub(super) fn stage<T: Serialize + DeserializeOwned>(
        &self,
        work: &mut Work<'_>,
        stage: Stage,
        answer: impl FnOnce(&Process<'_>) -> Result<T, mutopt_core::Error>,
    ) -> Result<T, Error> {
        let (seconds, journal) = (
            stage.seconds(work.case, self.runtime_seconds),
            work.journal.clone(),
        );
        let detail = || format!("{} {}", stage.description(), self.name);
        let key = || format!("stage {} of subject {}", stage as u8, self.index);
        let answer = work.named_step(seconds, detail, |progress| {
            journal.once(key, || {
                let process = self.process.with_progress(progress);
                process.expectation_from(&journal.bookmark(|| format!("subject {}", self.index)));
                answer(&process)
            })
        });
        Ok(answer?)
    }
}
