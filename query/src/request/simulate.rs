//! Runs on real bit strings, beside its exact runtime.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{Request, Summary, owned};
use crate::case::Case;
use crate::error::{Error, Notes};
use crate::findings::Findings;
use crate::optimum::Optima;
use crate::parse::count;
use crate::sample::name::{Checksum, Name};
use crate::sample::{Sample, Sampling};
use crate::subject::{Subject, Subjects};
use crate::value::Value;
use crate::work::Work;

/// The request of `mutopt simulate`.
#[derive(Clone, clap::Args, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Simulate {
    /// What to run, which must be one subject.
    #[command(flatten)]
    pub subjects: Subjects,
    /// Independent runs, such as 100 or 1e4, up to 10^9
    #[arg(long, value_name = "R", default_value_t = 1000)]
    #[arg(value_parser = count(1..=Self::MAX_RUNS), allow_negative_numbers = true)]
    pub runs: u64,
    /// The same seed gives the same runs
    #[arg(long, value_name = "S", default_value_t = 1)]
    #[arg(value_parser = count(0..=u64::MAX), allow_negative_numbers = true)]
    pub seed: u64,
    /// Also add the runs to this folder, in the format of IOHanalyzer and iohinspector
    #[arg(long, value_name = "DIR")]
    pub ioh: Option<PathBuf>,
}

impl Simulate {
    /// The most runs of one sample.
    pub const MAX_RUNS: u64 = Sampling::MAX_RUNS;

    fn subject(&self) -> Result<&Subject, Error> {
        match Vec::from_iter(self.subjects.iter())[..] {
            [subject] => Ok(subject),
            _ => Err(Error::Input(
                "simulate takes one operator, not a list".into(),
            )),
        }
    }
}

impl Request for Simulate {
    type Answer = Sample;

    fn check(&self, case: Case<'_>, findings: &mut Findings) -> Result<bool, Error> {
        self.subject()?;
        match case.check_exact() {
            // An algorithm with no exact model can still be run.
            Err(Error::Impossible(_)) if self.subject()?.optimum().is_none() => {}
            checked => checked?,
        }
        findings.cost_varies |= self.subjects.cost_varies(case);
        self.subjects.check(case, findings)
    }

    /// It has one case, so any figure will do.
    fn seconds(&self, _: Case<'_>) -> f64 {
        1.0
    }

    fn answer(&self, work: &mut Work<'_>) -> Result<Vec<Sample>, Error> {
        let (runs, seed, ioh) = (self.runs, self.seed, self.ioh.clone());
        let (sampling, subject) = (Sampling { runs, seed, ioh }, self.subject()?);
        let (lambda, progress) = (work.lambda(), work.progress);
        sampling.check(work.kernel, lambda)?;
        let mutator = subject.mutator(work, &mut Optima::default())?;
        let is_labelled = work.names[0] != subject.name();
        let has_own_name = is_labelled
            || matches!(
                subject,
                Subject::Operator(_) | Subject::Optimal(_) | Subject::Default
            );
        let content = match has_own_name || self.ioh.is_none() {
            true => None,
            false => Checksum::of(&mutator)?,
        };
        let text = match subject {
            // It has no name, like a file that is piped in.
            Subject::Given(_) if !is_labelled => "-",
            _ => &work.case.name_of(&work.names[0]),
        };

        // Either phase may take nearly all of the time, so each reports its own share.
        let exact = |share| progress(share, &|| "computing the exact runtime".into());
        exact(0.0);
        let name = Name { text, content };
        let sampler = sampling.prepare((work.kernel, work.case.cell), &mutator, name, &exact)?;
        let caveat = sampler.caveat();
        let running =
            |share, done| progress(share, &|| format!("{done} of {runs} runs done{caveat}"));
        running(0.0, 0);
        let (sample, warnings) = sampler.run(running)?;
        warnings.into_iter().for_each(|warning| work.warn(warning));
        Ok(vec![sample])
    }

    fn summary(sample: &Sample) -> Summary {
        Summary::new(
            0,
            [sample.expectation, sample.evaluations].map(|it| it.unwrap_or(f64::NAN)),
        )
    }

    fn cost_columns(&self) -> &'static [&'static str] {
        &[
            "mean_evaluations",
            "standard_error_evaluations",
            "evaluations",
        ]
    }

    fn costs(sample: &Sample) -> Vec<Value> {
        let values = [
            Some(sample.mean_evaluations),
            sample.standard_error_evaluations,
            sample.evaluations,
        ];
        values.map(Value::from).into()
    }

    fn names(&self) -> Vec<String> {
        self.subjects.names()
    }

    fn columns(&self) -> Vec<String> {
        owned(&["operator", "runs", "mean", "standard_error", "expectation"])
    }

    fn rows(
        &self,
        _: Case<'_>,
        sample: &Sample,
        name: &str,
        _: Notes<'_>,
    ) -> Result<Vec<Vec<Value>>, Error> {
        Ok(vec![vec![
            name.into(),
            self.runs.into(),
            sample.mean.into(),
            sample.standard_error.into(),
            sample.expectation.into(),
        ]])
    }
}
