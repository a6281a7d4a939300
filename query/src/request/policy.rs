//! The best mutation at each level.

use clap::ValueHint;
use clap::builder::TypedValueParser;
use mutopt_core::{Control, Mutation, Mutator, Operator, Plan, Planning, ZeroFlips};
use serde::{Deserialize, Serialize};

use super::{Request, Summary, distribution_in, owned};
use crate::case::Case;
use crate::cost;
use crate::error::{Error, Note, Notes};
use crate::files::Input;
use crate::findings::Findings;
use crate::optimum::Optima;
use crate::parse::{MinRate, Parsed, Strengths};
use crate::subject::Subject;
use crate::value::Value;
use crate::work::Work;

/// The request of `mutopt policy`.
#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Policy {
    /// What to choose at each level
    #[arg(long, value_enum, value_name = "NAME")]
    #[arg(default_value_t, ignore_case = true)]
    pub control: ControlName,
    /// Choose among these strengths only, such as 1,2,4 or 2^0..2^5 [default: all]
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    pub strengths: Option<Parsed<Strengths>>,
    /// Choose no rate below this, such as 0.01, 1/n or 1/n^2 [default: 0]
    #[arg(long, value_name = "RATE", allow_hyphen_values = true)]
    pub min_rate: Option<Parsed<MinRate>>,
    /// Maximise each generation's expected gain in fitness, instead of minimising the runtime
    #[arg(long)]
    pub greedy: bool,
    /// Of the λ given, keep only the one with the fewest fitness evaluations
    #[arg(long)]
    pub best_lambda: bool,
    /// Draw this policy file over the best policy, with what it loses at each level
    #[arg(long, value_name = "FILE", value_hint = ValueHint::AnyPath)]
    #[arg(value_parser = Input::parser().map(Subject::Policy))]
    pub policy: Option<Subject>,
}

/// The choices of `--control`.
#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ControlName {
    /// How many bits to flip
    #[default]
    Strength,
    /// A distribution of the number of bits to flip
    Distribution,
    /// The rate of standard bit mutation
    Sbm,
    /// The same, with one flip in place of none
    SbmShift,
    /// The same, drawn again until a bit flips
    SbmResample,
}

impl Policy {
    /// What may be chosen in a case. Refuses flags that do not go together.
    pub fn control(&self, case: Case<'_>) -> Result<Control, Error> {
        let refusal = |message: &str| Err(Error::Input(message.to_owned()));
        if self.strengths.is_some() && self.control != ControlName::Strength {
            return refusal("--strengths goes with --control strength only");
        }
        if self.min_rate.is_some() && !self.is_rate() {
            return refusal("--min-rate needs --control sbm, sbm-shift or sbm-resample");
        }
        let rate = |zero_flips| {
            let least = self.min_rate.as_ref().map(|it| it.value.at(case));
            Ok(Control::Rate {
                zero_flips,
                min_rate: least.unwrap_or(Ok(0.0))?,
            })
        };
        match (self.control, &self.strengths) {
            (ControlName::Strength, None) => Ok(Control::Strength),
            (ControlName::Strength, Some(listed)) => Ok(listed.value.control()),
            (ControlName::Distribution, _) => Ok(Control::Distribution),
            (ControlName::Sbm, _) => rate(ZeroFlips::Keep),
            (ControlName::SbmShift, _) => rate(ZeroFlips::Shift),
            (ControlName::SbmResample, _) => rate(ZeroFlips::Resample),
        }
    }

    fn is_rate(&self) -> bool {
        !matches!(
            self.control,
            ControlName::Strength | ControlName::Distribution
        )
    }

    /// What each level gets, such as "best sbm rate".
    pub fn choice(&self) -> String {
        let aim = if self.greedy { "greedy" } else { "best" };
        let what = match self.control {
            ControlName::Strength if self.strengths.is_some() => "listed strength",
            ControlName::Strength => "strength",
            ControlName::Distribution => "distribution",
            ControlName::Sbm => "sbm rate",
            ControlName::SbmShift => "sbm-shift rate",
            ControlName::SbmResample => "sbm-resample rate",
        };
        let bound = self.min_rate.as_ref().map(|it| format!(" ≥ {}", it.value));
        format!("{aim} {what}{}", bound.unwrap_or_default())
    }

    /// The columns of one choice.
    pub fn choice_columns(&self) -> [&'static str; 2] {
        match self.is_rate() {
            true => ["rate", "operator"],
            false => ["k", "probability"],
        }
    }

    /// A level's rows under those: one for a rate, or one for each strength.
    pub fn choice_rows(&self, n: usize, mutation: &Mutation) -> Result<Vec<[Value; 2]>, Error> {
        if self.is_rate() {
            let name = mutation.operator().map(ToString::to_string);
            return Ok(vec![[mutation.rate(n).into(), name.into()]]);
        }
        let distribution = mutation.distribution(n)?;
        let row = |&(k, probability): &(usize, f64)| [k.into(), probability.into()];
        Ok(distribution.support().iter().map(row).collect())
    }
}

/// One step of `work`, which should expect [`cost::policy_seconds`]. `key` names it in a checkpoint.
pub(super) fn find_plan(
    work: &mut Work<'_>,
    control: &Control,
    is_greedy: bool,
    key: &str,
    detail: &str,
) -> Result<Plan, Error> {
    let (kernel, lambda, journal) = (work.kernel, work.lambda(), work.journal.clone());
    work.named_step(
        cost::policy_seconds(work.case),
        || detail.to_owned(),
        |progress| {
            let mut planning =
                match journal.recall(key, |it| Planning::resume(kernel, lambda, it).ok()) {
                    Some(kept) => kept,
                    None if is_greedy => Planning::greedy(kernel, lambda, control)?,
                    None => Planning::best(kernel, lambda, control)?,
                };
            loop {
                let plan = planning.step_with_progress(kernel, progress)?;
                journal.note_step(key, plan.is_some(), || planning.checkpoint());
                match plan {
                    Some(plan) => return Ok(plan),
                    None => progress(planning.share_done()),
                }
            }
        },
    )
}

fn explain_infinite(work: &mut Work<'_>, name: &str, mutator: &Mutator) -> Result<(), Error> {
    let process = work.kernel.process_of(work.lambda(), mutator)?;
    work.explain_infinite(name, (&process, mutator), false);
    Ok(())
}

impl Request for Policy {
    type Answer = Plan;

    const IS_PARALLEL: bool = false;

    fn check(&self, case: Case<'_>, findings: &mut Findings) -> Result<bool, Error> {
        case.check_exact()?;
        self.control(case)?.check(case.question, case.cell.n())?;
        if let Some(own) = &self.policy {
            own.check(case, findings)?;
            if !own.is_own_policy(case) {
                return Err(Error::Input(
                    "--policy needs a mutation for each level".into(),
                ));
            }
        }
        Ok(true)
    }

    fn seconds(&self, case: Case<'_>) -> f64 {
        cost::policy_seconds(case)
    }

    fn answer(&self, work: &mut Work<'_>) -> Result<Vec<Plan>, Error> {
        let (control, detail) = (self.control(work.case)?, format!("the {}", self.choice()));
        work.expect(cost::policy_seconds(work.case));
        let plan = find_plan(work, &control, self.greedy, "policy", &detail)?;
        if plan.expectation.is_infinite() {
            let name = if self.greedy {
                "the greedy policy"
            } else {
                "the best policy"
            };
            explain_infinite(work, name, &plan.policy.clone().into())?;
        }
        if let Some(own) = &self.policy {
            let (names, mutator) = (work.names, own.mutator(work, &mut Optima::default())?);
            explain_infinite(work, &names[0], &mutator)?;
        }
        Ok(vec![plan])
    }

    fn summary(plan: &Plan) -> Summary {
        Summary::new(0, [plan.expectation, plan.evaluations])
    }

    fn names(&self) -> Vec<String> {
        self.policy.iter().map(Subject::name).collect()
    }

    fn picks_lambda(&self) -> bool {
        self.best_lambda
    }

    fn check_seconds(&self, case: Case<'_>) -> f64 {
        cost::policy_runtime_seconds(case)
    }

    fn found_in(&self, case: Case<'_>, rows: &[Vec<Value>]) -> Option<Mutator> {
        let choice = |rows: &[Vec<Value>]| {
            let mutation: Mutation = match &rows[0][..] {
                [.., Value::Text(name)] => name.parse::<Operator>().ok()?.try_into().ok()?,
                _ => distribution_in(case, rows)?.into(),
            };
            let Value::Count(level) = rows[0][1] else {
                return None;
            };
            Some((level as usize, mutation))
        };
        let choices: Option<Vec<_>> = rows.chunk_by(|a, b| a[1] == b[1]).map(choice).collect();
        Some(
            mutopt_core::Policy::new(case.cell.n(), choices?)
                .ok()?
                .into(),
        )
    }

    fn columns(&self) -> Vec<String> {
        let [first, second] = self.choice_columns();
        owned(&["expectation", "level", "remaining", first, second])
    }

    fn rows(
        &self,
        case: Case<'_>,
        plan: &Plan,
        _: &str,
        notes: Notes<'_>,
    ) -> Result<Vec<Vec<Value>>, Error> {
        let mut rows = Vec::new();
        for (level, mutation) in plan.policy.iter() {
            for [first, second] in self.choice_rows(case.cell.n(), mutation)? {
                let (mean, remaining) = (plan.expectation.into(), plan.remaining[level].into());
                rows.push(vec![mean, level.into(), remaining, first, second]);
            }
        }
        if rows.is_empty() {
            notes(Note::Warning(format!(
                "{case} has no rows: the start meets the target, so the runtime is 0"
            )));
        }
        Ok(rows)
    }
}
