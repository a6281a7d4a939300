//! Exact runtimes, with their spread and their regret.

use mutopt_core::{Control, Mutator, passes_filter};
use serde::{Deserialize, Serialize};

use super::policy::find_plan;
use super::stages::{self, Run, Stage};
use super::{Request, Summary, Unit, owned};
use crate::case::Case;
use crate::cost;
use crate::error::{Error, Note, Notes};
use crate::findings::Findings;
use crate::optimum::Optima;
use crate::parse::{Budget, Parsed, Probability, Strengths};
use crate::subject::{Subject, Subjects};
use crate::value::Value;
use crate::work::Work;

/// The request of `mutopt evaluate`.
#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Evaluate {
    /// What to evaluate.
    #[command(flatten)]
    pub subjects: Subjects,
    /// Also print the optimal runtime, and what each operator loses to it. For a policy,
    /// that is the best policy of its kind
    #[arg(long)]
    pub regret: bool,
    /// Also print that optimal runtime, and each runtime divided by it
    #[arg(long)]
    pub ratio: bool,
    /// Measure each policy against the best policy on these strengths, such as 1,2,4 or 2^0..2^5. Without
    /// --regret or --ratio, it prints both
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    pub strengths: Option<Parsed<Strengths>>,
    /// Also print the runtime's standard deviation
    #[arg(long)]
    pub stddev: bool,
    /// Also print the probability of success within a budget of B, such as 5000, 1e12 or 2^40
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    pub budget: Option<Parsed<Budget>>,
    /// Also print the least budget that succeeds with probability Q, such as 0.5. May be repeated
    #[arg(long, value_name = "Q", value_delimiter = ',')]
    #[arg(allow_negative_numbers = true)]
    pub quantile: Vec<Parsed<Probability>>,
    /// What budgets, quantiles, plots and tables for a paper count [default: generations, but plots and
    /// tables of --best-lambda count evaluations]
    #[arg(long, value_enum)]
    pub unit: Option<Unit>,
    /// Of the λ given, keep only the one with the fewest fitness evaluations
    #[arg(long)]
    pub best_lambda: bool,
}

/// What one subject gives, as far as it was asked for.
pub struct Evaluation {
    /// Its place among the subjects.
    pub subject: usize,
    /// The expected number of generations.
    pub expectation: f64,
    /// That of evaluations.
    pub evaluations: f64,
    /// Where runs stick, if that is infinite.
    pub stuck_level: Option<usize>,
    /// The runtime that it is measured against.
    pub optimum: Option<f64>,
    /// What that counts: evaluations where the cost of a generation varies, since the optimum has the fewest of those.
    pub unit_of_optimum: Unit,
    /// That of the number of generations.
    pub stddev: Option<f64>,
    /// The probability of success within the budget.
    pub success: Option<f64>,
    /// Each probability, with the least budget that succeeds with it.
    pub quantiles: Vec<(f64, f64)>,
}

impl Evaluation {
    /// Its own runtime, in the unit of its optimum.
    fn measured(&self) -> f64 {
        self.unit_of_optimum
            .pick(self.expectation, self.evaluations)
    }

    /// What it loses to the optimum. Two infinite runtimes have no difference.
    pub fn regret(&self) -> Option<f64> {
        Some(self.measured() - self.optimum?).filter(|regret| !regret.is_nan())
    }

    /// The runtime divided by the optimum, unless both are 0 or both infinite.
    pub fn ratio(&self) -> Option<f64> {
        Some(self.measured() / self.optimum?).filter(|ratio| !ratio.is_nan())
    }
}

impl Evaluate {
    /// Whether it has the regret, and whether the ratio.
    pub fn measures(&self) -> (bool, bool) {
        match (self.regret, self.ratio) {
            (false, false) if self.strengths.is_some() => (true, true),
            asked => asked,
        }
    }

    fn has_optimum(&self) -> bool {
        self.measures() != (false, false)
    }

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

    /// How many subjects need the best static distribution, and how many a best policy.
    fn rivals(&self, case: Case<'_>) -> (usize, usize) {
        let subjects = || self.subjects.iter().filter(|_| self.has_optimum());
        let policies = subjects().filter(|it| it.is_own_policy(case)).count();
        (subjects().count() - policies, policies)
    }

    /// The kind of policy that a run is measured against, unless that is the best static distribution.
    fn rival(&self, case: Case<'_>, run: &Run<'_>) -> Result<Option<Control>, Error> {
        Ok(match (&run.mutator, &self.strengths) {
            (Mutator::Policy(_), Some(listed)) => Some(listed.value.control()),
            (Mutator::Policy(policy), None) => Some(policy.control(case.question)?),
            _ => None,
        })
    }

    fn evaluate(&self, work: &mut Work<'_>, run: &Run<'_>) -> Result<Evaluation, Error> {
        let (case, unit) = (work.case, self.unit.unwrap_or_default());
        let ([expectation, evaluations], stuck_level) = run.mean(work)?;
        let stddev = (self.stddev).then(|| run.stage(work, Stage::Deviation, |it| Ok(it.stddev())));
        let success = self.budget.as_ref().map(|budget| {
            match unit.generations_within(budget.value.0, case.cost()) {
                Some(generations) => run.stage(work, Stage::Success, |it| it.success(generations)),
                None => Ok(0.0),
            }
        });
        let qs = Vec::from_iter(self.quantiles().map(|q| q.value.0));
        let times = match qs.is_empty() {
            true => Vec::new(),
            false => run.stage(work, Stage::Quantiles, |it| it.quantiles(&qs))?,
        };
        // No budget at all succeeds with probability 0.
        let budget = |(q, time)| {
            (
                q,
                if q > 0.0 {
                    unit.of(time, case.cost())
                } else {
                    0.0
                },
            )
        };
        Ok(Evaluation {
            subject: run.index,
            expectation,
            evaluations,
            stuck_level,
            optimum: None,
            unit_of_optimum: if run.mutator.sets_lambda() {
                Unit::Evaluations
            } else {
                Unit::of_optima(case)
            },
            stddev: stddev.transpose()?,
            success: success.transpose()?,
            quantiles: qs.into_iter().zip(times).map(budget).collect(),
        })
    }

    /// Gives each evaluation its optimum, which is found once for all that share it.
    fn measure(
        &self,
        work: &mut Work<'_>,
        optima: &mut Optima,
        evaluated: &mut [(Run<'_>, Evaluation)],
    ) -> Result<(), Error> {
        let (case, mut best_policies) = (work.case, Vec::new());
        for (run, evaluation) in evaluated {
            let rival = self.rival(case, run)?;
            let optimum = match &rival {
                Some(control) => best_policy(work, control, &mut best_policies)?,
                None => optima.find(work, None)?.map_or(f64::INFINITY, |it| {
                    evaluation
                        .unit_of_optimum
                        .pick(it.expectation(), it.evaluations)
                }),
            };
            evaluation.optimum = Some(optimum);
            if matches!(run.mutator, Mutator::Pair(..))
                && !case.question.algorithm.seeks_crossover()
            {
                work.warn(format!(
                    "{} has its own crossover, but its optimum has the default one; for the best of both, ask for the crossover optimal",
                    run.name
                ));
            } else if run.mutator != Mutator::BestStrengths
                && !passes_filter(optimum, evaluation.measured())
            {
                let why = match rival {
                    Some(Control::Strengths(_)) => {
                        "so it uses other strengths than those of --strengths"
                    }
                    _ => "so that is only a local one",
                };
                work.warn(format!(
                    "{} beats the optimum found for {case}, {why}",
                    run.name
                ));
            }
        }
        Ok(())
    }
}

/// The least runtime of a control. `known` has those that are found already.
fn best_policy(
    work: &mut Work<'_>,
    control: &Control,
    known: &mut Vec<(Control, f64)>,
) -> Result<f64, Error> {
    if let Some(&(_, runtime)) = known.iter().find(|it| it.0 == *control) {
        return Ok(runtime);
    }
    let key = format!("best policy {}", known.len());
    let plan = find_plan(work, control, false, &key, "finding the best policy")?;
    let least = match control.sets_lambda() {
        true => plan.evaluations,
        false => Unit::of_optima(work.case).pick(plan.expectation, plan.evaluations),
    };
    known.push((control.clone(), least));
    Ok(least)
}

impl Request for Evaluate {
    type Answer = Evaluation;

    fn check(&self, case: Case<'_>, findings: &mut Findings) -> Result<bool, Error> {
        let (question, n) = (case.question, case.cell.n());
        case.check_exact()?;
        if self.budget.is_some() || !self.quantile.is_empty() {
            (self.unit.unwrap_or_default()).check_budgets(case, &self.subjects)?;
        }
        findings.cost_varies |= self.subjects.cost_varies(case);
        if self.has_optimum() && self.subjects.cost_varies(case) {
            let why = "where the cost of a generation varies, the optimum, the regret and the ratio count evaluations";
            findings.add(Note::Info(why.to_owned()));
        }
        let (others, policies) = self.rivals(case);
        if others > 0 {
            case.check_optimum(None)?;
        }
        let any_exists = self.subjects.check(case, findings)?;
        for own in self
            .subjects
            .iter()
            .filter(|it| policies > 0 && it.is_own_policy(case))
        {
            // A file is read again only where its kind matters.
            let takes_every_kind =
                question.algorithm.is_default() && Control::Distribution.check(question, n).is_ok();
            let matters = own.sets_lambda(case) || !(takes_every_kind || self.strengths.is_some());
            match matters.then(|| own.policy_in(case)).flatten() {
                Some(policy) if policy.sets_lambda() && self.strengths.is_some() => {
                    return Err(Error::Input(
                        "--strengths does not go with a policy that sets λ".into(),
                    ));
                }
                Some(policy) => {
                    let why =
                        |error| Error::from(error).of(&format!("{} has no optimum", own.name()));
                    policy.control(question)?.check(question, n).map_err(why)?;
                }
                None => {}
            }
        }
        if any_exists && others > 0 && policies > 0 {
            findings.add(Note::Info(
                "the optimum of a policy file is the best policy of its kind; \
                 that of the other rows is the best static distribution"
                    .to_owned(),
            ));
        }
        match &self.strengths {
            Some(_) if policies == 0 => Err(Error::Input(
                "--strengths says what a policy is measured against, but no policy is given".into(),
            )),
            // Where no policy can exist, the other subjects still can.
            Some(listed) if Control::Strength.check(question, n).is_ok() => {
                listed.value.control().check(question, n)?;
                Ok(any_exists)
            }
            _ => Ok(any_exists),
        }
    }

    fn seconds(&self, case: Case<'_>) -> f64 {
        let solves =
            self.rivals(case).0 > 0 && !self.subjects.iter().any(|it| it.optimum() == Some(None));
        stages::seconds(case, &self.subjects, &self.stages())
            + f64::from(solves) * cost::optimum_seconds(case, None)
    }

    fn answer(&self, work: &mut Work<'_>) -> Result<Vec<Evaluation>, Error> {
        let (mut optima, (others, policies)) = (Optima::default(), self.rivals(work.case));
        if others > 0 {
            optima.expect(work, None);
        }
        let runs = stages::runs(work, &self.subjects, &self.stages(), &mut optima)?;
        let rivals = runs
            .iter()
            .filter(|_| policies > 0)
            .filter_map(|run| self.rival(work.case, run).ok()?);
        work.expect(
            rivals
                .map(|it| cost::plan_seconds(work.case, &it))
                .fold(0.0, f64::max),
        );
        let mut evaluated = Vec::new();
        for run in runs {
            let evaluation = self.evaluate(work, &run)?;
            evaluated.push((run, evaluation));
        }
        if self.has_optimum() {
            self.measure(work, &mut optima, &mut evaluated)?;
        }
        Ok(evaluated
            .into_iter()
            .map(|(_, evaluation)| evaluation)
            .collect())
    }

    fn summary(evaluation: &Evaluation) -> Summary {
        Summary {
            optimum: evaluation.optimum,
            ..Summary::new(
                evaluation.subject,
                [evaluation.expectation, evaluation.evaluations],
            )
        }
    }

    fn names(&self) -> Vec<String> {
        self.subjects.names()
    }

    fn picks_lambda(&self) -> bool {
        self.best_lambda
    }

    fn unit(&self) -> Option<Unit> {
        self.unit
    }

    fn remark(&self) -> Option<&'static str> {
        let has_ratios_of_policies =
            self.measures().1 && self.subjects.iter().any(Subject::is_policy);
        has_ratios_of_policies.then_some(match self.strengths {
            Some(_) => "A policy's optimum is the best policy on the listed strengths.",
            None => "A policy's optimum is the best policy of its kind.",
        })
    }

    fn columns(&self) -> Vec<String> {
        let (regret, ratio) = self.measures();
        let asked = [
            ("optimum", self.has_optimum()),
            ("regret", regret),
            ("ratio", ratio),
            ("stddev", self.stddev),
            ("success", self.budget.is_some()),
        ];
        let mut columns = owned(&["operator", "expectation", "evaluations"]);
        columns.extend(asked.iter().filter(|it| it.1).map(|it| it.0.to_owned()));
        columns.extend(self.quantiles().map(|q| format!("quantile_{}", q.text)));
        columns
    }

    fn rows(
        &self,
        _: Case<'_>,
        answer: &Evaluation,
        name: &str,
        _: Notes<'_>,
    ) -> Result<Vec<Vec<Value>>, Error> {
        let (regret, ratio) = self.measures();
        let mut row = vec![
            name.into(),
            answer.expectation.into(),
            answer.evaluations.into(),
        ];
        row.extend(answer.optimum.map(Value::Number));
        row.extend(regret.then(|| answer.regret().into()));
        row.extend(ratio.then(|| answer.ratio().into()));
        row.extend(answer.stddev.map(Value::Number));
        row.extend(answer.success.map(Value::Number));
        row.extend(answer.quantiles.iter().map(|&(_, it)| Value::whole(it)));
        Ok(vec![row])
    }
}
