//! The best mutation at each level.

use clap::builder::TypedValueParser;
use clap::{Arg, ValueEnum, ValueHint};
use mutopt_core::{
    Control, Distribution, Mutation, Mutator, Operator, Phases, Plan, Planning, ZeroFlips,
};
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
#[command(mut_args(default_lambda))]
#[serde(default, deny_unknown_fields)]
pub struct Policy {
    /// What to choose at each level
    #[arg(long, value_enum, value_name = "NAME")]
    #[arg(default_value_t, ignore_case = true)]
    pub control: ControlName,
    /// Choose among these strengths only, such as 1,2,4 or 2^0..2^5 [default: all]
    #[arg(long, value_name = "LIST", allow_negative_numbers = true)]
    pub strengths: Option<Parsed<Strengths>>,
    /// Use at most M different strengths, and find the best such portfolio
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    pub portfolio: Option<usize>,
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

/// Where the policy chooses λ, `--lambda` is the largest, and may be left out.
fn default_lambda(arg: Arg) -> Arg {
    if arg.get_id() != "lambda" {
        return arg;
    }
    let others = [
        "strength",
        "distribution",
        "sbm",
        "sbm-shift",
        "sbm-resample",
    ];
    let help = arg.get_help().map(|it| {
        format!("{it}. With --control lambda or all, it is the largest, and n by default")
    });
    (arg.required(false).required_unless_present("control"))
        .required_if_eq_any(others.map(|name| ("control", name)))
        .default_value_ifs(["lambda", "all"].map(|name| ("control", name, "n")))
        .help(help.unwrap_or_default())
}

/// The choices of `--control`.
#[derive(Clone, Copy, Default, PartialEq, ValueEnum, Serialize, Deserialize)]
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
    /// The real λ of ollga or ollga-mod
    Lambda,
    /// All four parameters of ollga-mod: k, mutants, take and crossovers
    All,
}

impl ControlName {
    /// Whether it chooses the number of offspring, and so minimises the evaluations.
    pub fn sets_lambda(self) -> bool {
        matches!(self, Self::Lambda | Self::All)
    }
}

impl Policy {
    /// What may be chosen in a case. Refuses flags that do not go together.
    pub fn control(&self, case: Case<'_>) -> Result<Control, Error> {
        let refusal = |message: &str| Err(Error::Input(message.to_owned()));
        if self.strengths.is_some() && self.control != ControlName::Strength {
            return refusal("--strengths goes with --control strength only");
        }
        if self.portfolio.is_some() && self.control != ControlName::Strength {
            return refusal("--portfolio goes with --control strength only");
        }
        if self.greedy && (self.portfolio.is_some() || self.control.sets_lambda()) {
            return refusal(
                "--greedy does not go with --portfolio, --control lambda or --control all",
            );
        }
        if self.best_lambda && self.control.sets_lambda() {
            return refusal("--best-lambda does not go with a control that chooses λ itself");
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
        let (among, most) = (
            self.strengths.as_ref().map(|it| it.value.to_vec()),
            case.cell.lambda(),
        );
        match (self.control, self.portfolio) {
            (ControlName::Strength, None) => {
                Ok(among.map_or(Control::Strength, Control::Strengths))
            }
            (ControlName::Strength, Some(size)) => Ok(Control::Portfolio { size, among }),
            (ControlName::Lambda, _) => Ok(Control::Lambda { most }),
            (ControlName::All, _) => Ok(Control::All { most }),
            (ControlName::Distribution, _) => Ok(Control::Distribution),
            (ControlName::Sbm, _) => rate(ZeroFlips::Keep),
            (ControlName::SbmShift, _) => rate(ZeroFlips::Shift),
            (ControlName::SbmResample, _) => rate(ZeroFlips::Resample),
        }
    }

    fn is_rate(&self) -> bool {
        matches!(
            self.control,
            ControlName::Sbm | ControlName::SbmShift | ControlName::SbmResample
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
            ControlName::Lambda => "λ",
            ControlName::All => "parameters",
        };
        let bound = self.min_rate.as_ref().map(|it| format!(" ≥ {}", it.value));
        let portfolio = self
            .portfolio
            .map(|size| format!(" of a portfolio of {size}"));
        format!("{aim} {what}{}", bound.or(portfolio).unwrap_or_default())
    }

    /// The columns of one choice.
    pub fn choice_columns(&self) -> &'static [&'static str] {
        match self.control {
            ControlName::Lambda => &["level_lambda"],
            ControlName::All => &["k", "mutants", "take", "crossovers"],
            _ if self.is_rate() => &["rate", "operator"],
            _ => &["k", "probability"],
        }
    }

    /// A level's rows under those: one for each strength of a distribution, and otherwise one.
    pub fn choice_rows(&self, n: usize, mutation: &Mutation) -> Result<Vec<Vec<Value>>, Error> {
        let row = match (
            mutation.lambda(),
            mutation.strength().zip(mutation.phases()),
        ) {
            (Some(lambda), _) => vec![lambda.into()],
            (_, Some((k, it))) => vec![
                k.into(),
                it.mutants.into(),
                it.take.into(),
                it.crossovers.into(),
            ],
            _ if self.is_rate() => vec![
                mutation.rate(n).into(),
                mutation.operator().map(ToString::to_string).into(),
            ],
            _ => {
                let row = |&(k, probability): &(usize, f64)| vec![k.into(), probability.into()];
                return Ok(mutation
                    .distribution(n)?
                    .support()
                    .iter()
                    .map(row)
                    .collect());
            }
        };
        Ok(vec![row])
    }

    /// The place of the column `level`, which follows the evaluations if it chooses λ.
    fn level_column(&self) -> usize {
        1 + usize::from(self.control.sets_lambda())
    }
}

/// One step of `work`, which should expect [`cost::plan_seconds`]. `key` names it in a checkpoint.
pub(super) fn find_plan(
    work: &mut Work<'_>,
    control: &Control,
    is_greedy: bool,
    key: &str,
    detail: &str,
) -> Result<Plan, Error> {
    let (kernel, lambda, journal) = (work.kernel, work.lambda(), work.journal.clone());
    work.named_step(
        cost::plan_seconds(work.case, control),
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
        let (control, algorithm) = (self.control(case)?, &case.question.algorithm);
        if algorithm.has_crossover() && !control.sets_lambda() {
            return Err(Error::Impossible(format!(
                "a policy for {algorithm} chooses λ: give --control lambda{}",
                if algorithm.cost(1).is_none() {
                    " or --control all"
                } else {
                    ""
                }
            )));
        }
        control.check_in(case.question, case.cell)?;
        if algorithm.to_string() == "comma" && self.control == ControlName::Strength {
            let why = "comma keeps its fitness by copies of the parent, which no single strength makes, so \
                       --control sbm or `solve` may be far faster";
            findings.add(Note::Info(why.to_owned()));
        }
        findings.cost_varies |= control.sets_lambda();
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
        (self.control(case)).map_or(0.0, |control| cost::plan_seconds(case, &control))
    }

    fn answer(&self, work: &mut Work<'_>) -> Result<Vec<Plan>, Error> {
        let (control, detail) = (self.control(work.case)?, format!("the {}", self.choice()));
        work.expect(cost::plan_seconds(work.case, &control));
        let plan = find_plan(work, &control, self.greedy, "policy", &detail)?;
        if plan.expectation.is_infinite() {
            let name = if self.greedy {
                "the greedy policy"
            } else {
                "the best policy"
            };
            explain_infinite(work, name, &plan.policy.clone().into())?;
        }
        if self.portfolio.is_some() && plan.proven.contains(&false) {
            work.warn(format!(
                "{}: the search was cut short, so a better portfolio may exist",
                work.case
            ));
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
        let at = self.level_column();
        let choice = |rows: &[Vec<Value>]| {
            let mutation: Mutation = match rows[0][at + 2..] {
                [Value::Number(lambda)] => case.question.mutation_with_lambda(lambda).ok()?,
                [
                    Value::Count(k),
                    Value::Count(mutants),
                    Value::Count(take),
                    Value::Count(crossovers),
                ] => {
                    let flip = Mutation::from(Distribution::flip(case.cell.n(), k as usize).ok()?);
                    flip.with_phases(Phases {
                        mutants,
                        take: take as usize,
                        crossovers,
                    })
                    .ok()?
                }
                [_, Value::Text(ref name)] => name.parse::<Operator>().ok()?.try_into().ok()?,
                _ => distribution_in(case, rows, at + 2)?.into(),
            };
            let Value::Count(level) = rows[0][at] else {
                return None;
            };
            Some((level as usize, mutation))
        };
        let choices: Option<Vec<_>> = rows.chunk_by(|a, b| a[at] == b[at]).map(choice).collect();
        Some(
            mutopt_core::Policy::new(case.cell.n(), choices?)
                .ok()?
                .into(),
        )
    }

    fn columns(&self) -> Vec<String> {
        let (means, last) = (
            &["expectation", "evaluations"][..self.level_column()],
            self.portfolio.map(|_| "proven"),
        );
        owned(
            &[
                means,
                &["level", "remaining"],
                self.choice_columns(),
                last.as_slice(),
            ]
            .concat(),
        )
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
            for choice in self.choice_rows(case.cell.n(), mutation)? {
                let mut row = vec![plan.expectation.into(), plan.evaluations.into()];
                row.truncate(self.level_column());
                row.extend(
                    [level.into(), plan.remaining[level].into()]
                        .into_iter()
                        .chain(choice),
                );
                row.extend(self.portfolio.map(|_| plan.proven[level].into()));
                rows.push(row);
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
