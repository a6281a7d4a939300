//! The whole fixed-target or fixed-budget curve.

use mutopt_core::{BudgetPoint, Process, TargetPoint};
use serde::{Deserialize, Serialize};

use super::stages::{self, Stage};
use super::{Findings, Request, names};
use crate::error::{Error, Notes};
use crate::grid::Case;
use crate::parse::{Budget, Parsed};
use crate::subject::{Subject, Subjects};
use crate::value::Value;
use crate::work::Work;

/// The request of `mutopt profile`.
#[derive(Clone, clap::Args, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    /// Whose curves to compute.
    #[command(flatten)]
    pub subjects: Subjects,
    /// Which curve to compute
    #[arg(long, value_enum)]
    pub by: By,
    /// The last budget of --by budget, such as 5000 or 1e12 [default: until 99.9% of runs have ended]
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    pub budget: Option<Parsed<Budget>>,
}

/// The choices of `--by`.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum By {
    /// The expected runtime to each fitness
    Target,
    /// The expected fitness and the probability of success after each number of generations
    Budget,
}

/// What one subject gives.
pub struct Curve {
    /// Its place among the subjects.
    pub subject: usize,
    /// Its points.
    pub points: Points,
}

/// The points of either curve.
pub enum Points {
    /// By ascending target.
    Target(Vec<TargetPoint>),
    /// By ascending budget.
    Budget(Vec<BudgetPoint>),
}

impl Profile {
    fn stages(&self) -> [Stage; 2] {
        match self.by {
            By::Target => [Stage::Mean, Stage::TargetCurve],
            By::Budget => [Stage::Mean, Stage::BudgetCurve],
        }
    }
}

impl Request for Profile {
    type Answer = Curve;

    fn check(&self, case: Case<'_>, findings: &mut Findings) -> Result<(), Error> {
        if self.budget.is_some() && self.by == By::Target {
            return Err(Error::Input(
                "--budget ends the curve by budget; use --target to end that by target".into(),
            ));
        }
        Process::check_size(case.cell.n())?;
        self.subjects.check(case, findings)
    }

    fn seconds(&self, case: Case<'_>) -> f64 {
        stages::seconds(case, &self.subjects, &self.stages())
    }

    fn answer(&self, work: &mut Work<'_>) -> Result<Vec<Curve>, Error> {
        let ([mean, curve], mut curves) = (self.stages(), Vec::new());
        let end = self.budget.as_ref().map(|budget| budget.value.0);
        for run in stages::runs(work, &self.subjects, &self.stages())? {
            run.stage(work, mean, |process| process.expectation());
            let points = run.stage(work, curve, |process| match self.by {
                By::Target => process.by_target().map(Points::Target),
                By::Budget => process.by_budget(end).map(Points::Budget),
            })?;
            let subject = run.index;
            curves.push(Curve { subject, points });
        }
        Ok(curves)
    }

    fn columns(&self) -> Vec<String> {
        match self.by {
            By::Target => names(&["operator", "target", "expectation"]),
            By::Budget => names(&["operator", "generations", "expected_fitness", "success"]),
        }
    }

    fn rows(&self, _: Case<'_>, curve: &Curve, _: Notes<'_>) -> Result<Vec<Vec<Value>>, Error> {
        let name = Value::from(self.subjects.iter().nth(curve.subject).map(Subject::name));
        Ok(match &curve.points {
            Points::Target(points) => Vec::from_iter(
                points
                    .iter()
                    .map(|it| vec![name.clone(), Value::whole(it.target), it.expectation.into()]),
            ),
            Points::Budget(points) => Vec::from_iter(points.iter().map(|it| {
                let (fitness, success) = (it.expected_fitness.into(), it.success.into());
                vec![name.clone(), Value::whole(it.generations), fitness, success]
            })),
        })
    }
}
