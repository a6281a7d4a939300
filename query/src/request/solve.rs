//! The optimal distribution, or the best operator of a family.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use mutopt_core::{Family, Mutator, Operator, Solution};
use serde::{Deserialize, Serialize};

use super::{Request, Summary, Unit, distribution_in, owned};
use crate::case::Case;
use crate::cost;
use crate::error::{Error, Note, Notes};
use crate::findings::Findings;
use crate::optimum::{Found, Optimum};
use crate::parse::Parsed;
use crate::subject::Subject;
use crate::value::Value;
use crate::work::Work;

/// The request of `mutopt solve`.
#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Solve {
    /// Find the best rate or exponent of this operator, and not the best of all distributions
    #[arg(long, value_name = "NAME", value_parser = families(), ignore_case = true)]
    pub family: Option<Parsed<Family>>,
    /// Of the λ given, keep only the one with the fewest fitness evaluations
    #[arg(long)]
    pub best_lambda: bool,
    /// What plots and tables for a paper count [default: generations, but evaluations with --best-lambda,
    /// and where the cost of a generation varies]
    #[arg(long, value_enum)]
    pub unit: Option<Unit>,
}

/// What the column `phase` calls the two distributions of a GA.
const PHASES: [&str; 2] = ["mutation", "crossover"];

fn families() -> impl TypedValueParser<Value = Parsed<Family>> {
    let names = Family::ALL.iter().map(|family| family.as_str());
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}

impl Solve {
    /// The strengths with their probabilities, or for a GA with its best crossover, those of each phase
    /// with its name.
    pub fn entries(
        solution: &Solution,
    ) -> impl Iterator<Item = (usize, f64, Option<&'static str>)> {
        let phases = [Some(&solution.distribution), solution.crossover.as_ref()];
        phases
            .into_iter()
            .flatten()
            .zip(PHASES)
            .flat_map(|(distribution, phase)| {
                let phase = solution.crossover.as_ref().map(|_| phase);
                distribution
                    .support()
                    .iter()
                    .map(move |&(k, probability)| (k, probability, phase))
            })
    }

    fn family(&self) -> Option<Family> {
        self.family.as_ref().map(|family| family.value)
    }
}

impl Request for Solve {
    type Answer = Optimum;

    fn check(&self, case: Case<'_>, _: &mut Findings) -> Result<bool, Error> {
        case.check_optimum(self.family()).map(|()| true)
    }

    fn seconds(&self, case: Case<'_>) -> f64 {
        cost::optimum_seconds(case, self.family())
    }

    fn answer(&self, work: &mut Work<'_>) -> Result<Vec<Optimum>, Error> {
        work.expect(self.seconds(work.case));
        let optimum = Optimum::find(work, self.family())?;
        if let Some(gap) = optimum.found.open_gap() {
            let case = work.case;
            work.warn(format!("{case} did not converge: its KKT gap is {gap:.1e}"));
        }
        Ok(vec![optimum])
    }

    fn summary(optimum: &Optimum) -> Summary {
        Summary {
            has_converged: optimum.found.open_gap().is_none(),
            ..Summary::new(0, [optimum.expectation(), optimum.evaluations])
        }
    }

    fn names(&self) -> Vec<String> {
        vec![Subject::Optimal(self.family.clone()).name()]
    }

    fn picks_lambda(&self) -> bool {
        self.best_lambda
    }

    fn unit(&self) -> Option<Unit> {
        self.unit
    }

    fn check_seconds(&self, case: Case<'_>) -> f64 {
        let is_dense = self.family().is_some_and(|it| it.zero_flips().is_none());
        cost::runtime_seconds(
            case,
            if is_dense {
                case.cell.n()
            } else {
                cost::SPARSE_STRENGTHS
            },
        )
    }

    fn found_in(&self, case: Case<'_>, rows: &[Vec<Value>]) -> Option<Mutator> {
        if case.question.algorithm.seeks_crossover() {
            let count = rows.partition_point(|row| row.last() == Some(&PHASES[0].into()));
            let [strengths, counts] =
                [&rows[..count], &rows[count..]].map(|rows| distribution_in(case, rows, 3));
            return Some(Mutator::Pair(strengths?.into(), counts?.into()));
        }
        match rows.first()?.last()? {
            Value::Text(name) => name
                .parse::<Operator>()
                .ok()?
                .mutator_in(case.question, case.cell)
                .ok(),
            _ => distribution_in(case, rows, 3).map(Into::into),
        }
    }

    fn columns(&self) -> Vec<String> {
        match self.family {
            Some(_) => owned(&["expectation", "parameter", "operator"]),
            None => owned(&["expectation", "kkt_gap", "flat", "k", "probability"]),
        }
    }

    fn last_column(&self, case: Case<'_>) -> Option<[&'static str; 2]> {
        (case.question.algorithm.seeks_crossover()).then_some(["phase", PHASES[0]])
    }

    fn rows(
        &self,
        case: Case<'_>,
        optimum: &Optimum,
        _: &str,
        notes: Notes<'_>,
    ) -> Result<Vec<Vec<Value>>, Error> {
        let row = |rest: &[Value]| [&[optimum.expectation().into()], rest].concat();
        let solved = match &optimum.found {
            Found::Distribution(solved) => solved,
            Found::Member(best) => {
                let name = best.operator.to_string();
                return Ok(vec![row(&[best.parameter.into(), name.into()])]);
            }
        };
        if let Some(disagreement) = solved.disagreement(case.question) {
            notes(Note::Warning(format!("{case}: {disagreement}")));
        }
        let (gap, flat) = (solved.solution.kkt_gap, solved.solution.flat);
        let of_entry = |(k, probability, phase): (usize, f64, Option<&str>)| {
            let mut row = row(&[gap.into(), flat.into(), k.into(), probability.into()]);
            row.extend(phase.map(Value::from));
            row
        };
        Ok(Self::entries(&solved.solution).map(of_entry).collect())
    }
}
