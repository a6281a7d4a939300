//! Taking each subject of a case through the stages of its analysis, with progress.

use mutopt_core::{Mutator, Process};

use crate::cost;
use crate::error::Error;
use crate::grid::Case;
use crate::subject::{Subject, Subjects};
use crate::work::Work;

/// Something to compute for a subject. All others need the mean first.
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
    (subjects.iter().count() * stages.len()) as f64 * cost::runtime_seconds(case, case.cell.n())
}

/// One subject in one case.
pub(super) struct Run<'a> {
    /// Its place among the subjects.
    pub(super) index: usize,
    pub(super) subject: &'a Subject,
    pub(super) mutator: Mutator,
    process: Process<'a>,
    runtime_seconds: f64,
}

/// The run of each subject. `work` then expects all of `stages` for each.
pub(super) fn runs<'a, 'w: 'a>(
    work: &mut Work<'w>,
    subjects: &'a Subjects,
    stages: &[Stage],
) -> Result<Vec<Run<'a>>, Error> {
    let (case, mut runs) = (work.case(), Vec::new());
    for (index, subject) in subjects.iter().enumerate() {
        let mutator = subject.mutator(work)?;
        let runtime_seconds = cost::mutator_seconds(case, &mutator);
        (stages.iter()).for_each(|stage| work.expect(stage.seconds(case, runtime_seconds)));
        runs.push(Run {
            index,
            subject,
            process: work.kernel.process_of(case.cell.lambda(), &mutator)?,
            mutator,
            runtime_seconds,
        });
    }
    Ok(runs)
}

impl Run<'_> {
    pub(super) fn stage<T>(
        &self,
        work: &mut Work<'_>,
        stage: Stage,
        answer: impl FnOnce(&Process<'_>) -> T,
    ) -> T {
        let seconds = stage.seconds(work.case(), self.runtime_seconds);
        let detail = || format!("{} {}", stage.description(), self.subject.name());
        work.named_step(seconds, detail, |it| {
            answer(&self.process.with_progress(it))
        })
    }
}
