//! The whole fixed-target or fixed-budget curve.

use mutopt_core::{BudgetPoint, Process, TargetPoint};
use serde::{Deserialize, Serialize};

use super::stages::{self, Stage};
use super::{Request, Summary, Unit, owned};
use crate::case::Case;
use crate::error::{Error, Notes};
use crate::findings::Findings;
use crate::optimum::Optima;
use crate::parse::{Budget, Parsed};
use crate::subject::Subjects;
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
    /// What --budget and the plot count. With evaluations, the rows gain that column [default: generations]
    #[arg(long, value_enum)]
    pub unit: Option<Unit>,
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
    /// The runtime to the last target.
    pub expectation: f64,
    /// The same in evaluations.
    pub evaluations: f64,
    /// Its points, in generations.
    pub points: Points,
}

/// The points of either curve.
#[derive(Serialize, Deserialize)]
pub enum Points {
    /// By ascending target.
    Target(Vec<TargetPoint>),
    /// By ascending budget.
    Budget(Vec<BudgetPoint>),
}

impl Profile {
    fn has_evaluations(&self) -> bool {
        self.unit == Some(Unit::Evaluations)
    }

    fn stages(&self) -> [Stage; 2] {
        match self.by {
            By::Target => [Stage::Mean, Stage::TargetCurve],
            By::Budget => [Stage::Mean, Stage::BudgetCurve],
        }
    }
}

impl Request for Profile {
    type Answer = Curve;

    fn check(&self, case: Case<'_>, findings: &mut Findings) -> Result<bool, Error> {
        if self.budget.is_some() && self.by == By::Target {
            return Err(Error::Input(
                "--budget needs --by budget; the curve by target ends at --target".into(),
            ));
        }
        if self.has_evaluations() && self.budget.as_ref().is_some_and(|it| it.value.0 < 1.0) {
            return Err(Error::Input(
                "--budget must be at least 1 evaluation, for the first string".into(),
            ));
        }
        case.check_exact()?;
        match self.by {
            By::Target => Process::check_size(case.cell.n())?,
            By::Budget => (self.unit.unwrap_or_default()).check_budgets(case, &self.subjects)?,
        }
        self.subjects.check(case, findings)
    }

    fn seconds(&self, case: Case<'_>) -> f64 {
        stages::seconds(case, &self.subjects, &self.stages())
    }

    fn answer(&self, work: &mut Work<'_>) -> Result<Vec<Curve>, Error> {
        let (stages, unit, mut curves) = (self.stages(), self.unit.unwrap_or_default(), Vec::new());
        let within = |budget| {
            unit.generations_within(budget, work.case.cost())
                .unwrap_or(0.0)
        };
        let end = self.budget.as_ref().map(|budget| within(budget.value.0));
        for run in stages::runs(work, &self.subjects, &stages, &mut Optima::default())? {
            let (subject, ([expectation, evaluations], _)) = (run.index, run.mean(work)?);
            let points = run.stage(work, stages[1], |process| match self.by {
                By::Target => process.by_target().map(Points::Target),
                By::Budget => process.by_budget(end).map(Points::Budget),
            })?;
            curves.push(Curve {
                subject,
                expectation,
                evaluations,
                points,
            });
        }
        Ok(curves)
    }

    fn summary(curve: &Curve) -> Summary {
        Summary::new(curve.subject, [curve.expectation, curve.evaluations])
    }

    /// Its `expectation` is that of each target, and `--unit` gives the evaluations.
    fn cost_columns(&self) -> &'static [&'static str] {
        &[]
    }

    fn names(&self) -> Vec<String> {
        self.subjects.names()
    }

    fn unit(&self) -> Option<Unit> {
        self.unit
    }

    fn columns(&self) -> Vec<String> {
        let evaluations = &["evaluations"][..usize::from(self.has_evaluations())];
        owned(&match self.by {
            By::Target => [&["operator", "target", "expectation"], evaluations].concat(),
            By::Budget => [
                &["operator", "generations"],
                evaluations,
                &["expected_fitness", "success"],
            ]
            .concat(),
        })
    }

    fn rows(
        &self,
        case: Case<'_>,
        curve: &Curve,
        name: &str,
        _: Notes<'_>,
    ) -> Result<Vec<Vec<Value>>, Error> {
        let shown = |evaluations: f64| self.has_evaluations().then_some(evaluations);
        let by_target = |point: &TargetPoint| {
            let mut row = vec![
                name.into(),
                Value::whole(point.target),
                point.expectation.into(),
            ];
            row.extend(shown(point.evaluations).map(Value::Number));
            row
        };
        let by_budget = |point: &BudgetPoint| {
            let mut row = vec![name.into(), Value::whole(point.generations)];
            row.extend(
                shown(Unit::Evaluations.of(point.generations, case.cost())).map(Value::whole),
            );
            row.extend([point.expected_fitness, point.success].map(Value::Number));
            row
        };
        Ok(match &curve.points {
            Points::Target(points) => points.iter().map(by_target).collect(),
            Points::Budget(points) => points.iter().map(by_budget).collect(),
        })
    }
}
