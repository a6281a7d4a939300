//! Exact runtimes, with their spread and their regret.

use mutopt_core::{Control, Mutator, Process, passes_filter};
use serde::{Deserialize, Serialize};

use super::stages::{self, Run, Stage};
use super::{Findings, Request, names};
use crate::cost;
use crate::error::{Error, Note, Notes};
use crate::grid::Case;
use crate::optimum::Optimum;
use crate::parse::{Budget, Parsed, Probability};
use crate::subject::{Subject, Subjects};
use crate::value::Value;
use crate::work::Work;

/// The request of `mutopt evaluate`.
#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Evaluate {
    /// What to evaluate.
    #[command(flatten)]
    pub subjects: Subjects,
    /// Also print the optimal runtime, and how many generations each operator loses to it. For a policy,
    /// that is the best policy of its kind
    #[arg(long)]
    pub regret: bool,
    /// Also print the runtime's standard deviation
    #[arg(long)]
    pub stddev: bool,
    /// Also print the probability of success within B generations, such as 5000, 1e12 or 2^40
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    pub budget: Option<Parsed<Budget>>,
    /// Also print the least budget that succeeds with probability Q, such as 0.5. May be repeated
    #[arg(long, value_name = "Q", value_delimiter = ',')]
    #[arg(allow_negative_numbers = true)]
    pub quantile: Vec<Parsed<Probability>>,
}

/// What one subject gives, as far as it was asked for.
pub struct Evaluation {
    /// Its place among the subjects.
    pub subject: usize,
    /// The expected number of generations.
    pub expectation: f64,
    /// The runtime that it is measured against.
    pub optimum: Option<f64>,
    /// That of the number of generations.
    pub stddev: Option<f64>,
    /// The probability of success within the budget.
    pub success: Option<f64>,
    /// Each probability, with the least budget that succeeds with it.
    pub quantiles: Vec<(f64, f64)>,
}

impl Evaluate {
    /// Each once, since JSON has no room for two columns of one name.
    fn quantiles(&self) -> impl Iterator<Item = &Parsed<Probability>> {
        let mut seen = std::collections::HashSet::new();
        self.quantile.iter().filter(move |q| seen.insert(&q.text))
    }

    fn stages(&self) -> Vec<Stage> {
        let stages = [
            Some(Stage::Mean),
            self.stddev.then_some(Stage::Deviation),
            self.budget.as_ref().map(|_| Stage::Success),
            self.quantile.first().map(|_| Stage::Quantiles),
        ];
        stages.into_iter().flatten().collect()
    }

    fn needs_static_optimum(&self) -> bool {
        self.regret && !self.subjects.iter().all(Subject::is_own_policy)
    }

    fn evaluate(&self, work: &mut Work<'_>, run: &Run<'_>) -> Result<Evaluation, Error> {
        let expectation = run.stage(work, Stage::Mean, |it| it.expectation());
        let stddev = (self.stddev).then(|| run.stage(work, Stage::Deviation, |it| it.stddev()));
        let success = (self.budget.as_ref())
            .map(|budget| run.stage(work, Stage::Success, |it| it.success(budget.value.0)));
        let qs = Vec::from_iter(self.quantiles().map(|q| q.value.0));
        let budgets = match qs.is_empty() {
            true => Vec::new(),
            false => run.stage(work, Stage::Quantiles, |it| it.quantiles(&qs))?,
        };
        Ok(Evaluation {
            subject: run.index,
            expectation,
            optimum: None,
            stddev,
            success: success.transpose()?,
            quantiles: qs.into_iter().zip(budgets).collect(),
        })
    }
}

impl Request for Evaluate {
    type Answer = Evaluation;

    fn check(&self, case: Case<'_>, findings: &mut Findings) -> Result<(), Error> {
        if self.budget.is_some() || !self.quantile.is_empty() {
            Process::check_size(case.cell.n())?;
        }
        if self.needs_static_optimum() {
            case.question.check_solvable(case.cell.n())?;
            if self.subjects.iter().any(Subject::is_own_policy) {
                findings.notes.insert(Note::Info(MIXED.to_owned()));
            }
        }
        self.subjects.check(case, findings)
    }

    fn seconds(&self, case: Case<'_>) -> f64 {
        stages::seconds(case, &self.subjects, &self.stages())
    }

    fn answer(&self, work: &mut Work<'_>) -> Result<Vec<Evaluation>, Error> {
        let runs = stages::runs(work, &self.subjects, &self.stages())?;
        // Each run's rival: the best policy of a control, or else the best distribution.
        let (mut rivals, mut distinct) = (Vec::new(), Vec::new());
        for run in runs.iter().filter(|_| self.regret) {
            let control = match &run.mutator {
                Mutator::Policy(policy) => Some(policy.control(work.kernel.question())?),
                _ => None,
            };
            let known = distinct.iter().position(|known| *known == control);
            rivals.push(known.unwrap_or_else(|| {
                work.expect(rival_seconds(work.case(), control.as_ref()));
                distinct.push(control);
                distinct.len() - 1
            }));
        }
        let evaluations = runs.iter().map(|run| self.evaluate(work, run));
        let mut evaluations = evaluations.collect::<Result<Vec<_>, _>>()?;
        let optima = distinct.iter().map(|it| rival_runtime(work, it.as_ref()));
        let optima = optima.collect::<Result<Vec<_>, _>>()?;
        for ((evaluation, run), rival) in evaluations.iter_mut().zip(&runs).zip(rivals) {
            evaluation.optimum = Some(optima[rival]);
            let may_win = run.mutator == Mutator::BestStrengths;
            if !may_win && !passes_filter(optima[rival], evaluation.expectation) {
                let (name, cell) = (run.subject.name(), work.cell);
                work.warn(format!(
                    "{name} beats the optimum found for {cell}, so that is only a local one"
                ));
            }
        }
        Ok(evaluations)
    }

    fn columns(&self) -> Vec<String> {
        let mut columns = names(&["operator", "expectation", "evaluations"]);
        columns.extend(
            names(&["optimum", "regret"])
                .into_iter()
                .filter(|_| self.regret),
        );
        columns.extend(self.stddev.then(|| "stddev".to_owned()));
        columns.extend(self.budget.as_ref().map(|_| "success".to_owned()));
        columns.extend(self.quantiles().map(|q| format!("quantile_{}", q.text)));
        columns
    }

    fn rows(
        &self,
        case: Case<'_>,
        answer: &Evaluation,
        _: Notes<'_>,
    ) -> Result<Vec<Vec<Value>>, Error> {
        let name = self.subjects.iter().nth(answer.subject).map(Subject::name);
        let evaluations = case.evaluations(answer.expectation);
        let mut row = vec![name.into(), answer.expectation.into(), evaluations.into()];
        if let Some(optimum) = answer.optimum {
            // Two infinite runtimes have no difference.
            let regret = Some(answer.expectation - optimum).filter(|regret| !regret.is_nan());
            row.extend([optimum.into(), regret.into()]);
        }
        row.extend(
            answer
                .stddev
                .into_iter()
                .chain(answer.success)
                .map(Value::from),
        );
        row.extend(answer.quantiles.iter().map(|&(_, it)| Value::whole(it)));
        Ok(vec![row])
    }
}

const MIXED: &str = "the optimum of a policy file is the best policy of its kind; \
    that of the other rows is the best static distribution";

fn rival_seconds(case: Case<'_>, control: Option<&Control>) -> f64 {
    match control {
        Some(_) => cost::policy_seconds(case),
        None => cost::optimum_seconds(case, None),
    }
}

/// Warns of whatever makes the regrets doubtful.
fn rival_runtime(work: &mut Work<'_>, control: Option<&Control>) -> Result<f64, Error> {
    let (kernel, cell) = (work.kernel, work.cell);
    if let Some(control) = control {
        let seconds = cost::policy_seconds(work.case());
        let detail = || "finding the best policy".to_owned();
        let plan = work.named_step(seconds, detail, |it| {
            kernel.best_policy(cell.lambda(), control, it)
        });
        return Ok(plan?.expectation);
    }
    let optimum = match Optimum::find(work, None) {
        Err(error @ mutopt_core::Error::NoFiniteRuntime) => {
            work.warn(format!("{cell}: {error}"));
            return Ok(f64::INFINITY);
        }
        optimum => optimum?,
    };
    if let Optimum::Distribution(solved) = &optimum {
        if !solved.solution.converged() {
            work.warn(format!(
                "the optimum for {cell} did not converge, so its regrets may be too low"
            ));
        }
        if let Some(note) = solved.disagreement(kernel.question()) {
            work.warn(format!("the optimum for {cell}: {note}"));
        }
    }
    Ok(optimum.expectation())
}
