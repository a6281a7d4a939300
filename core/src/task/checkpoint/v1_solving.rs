//! Format 1 of the checkpoints of a solve and of a planning. As in [`super::v1`], only the conversions
//! may ever change, and an enum may gain variants at its end.

use serde::{Deserialize, Serialize};

use super::v1::{Distribution, Iterate, Solution, require_version};
use super::{FOREIGN, IMPOSSIBLE};
use crate::NUMERICAL_VERSION;
use crate::engine::kernel::Kernel;
use crate::engine::times::Time;
use crate::optimise::newton::sequence::GuessSequence;
use crate::optimise::policy::scorer::Aim;
use crate::spec::cell::Cell;
use crate::spec::error::Error;
use crate::spec::mutation::Phases;
use crate::spec::operator::{Operator, ZeroFlips};

#[derive(Serialize, Deserialize)]
pub(super) struct Newton {
    numerical_version: u32,
    lambda: u64,
    guesses: Vec<Distribution>,
    tries_parities: bool,
    position: Option<usize>,
    iterate: Iterate,
    best: Option<Solution>,
    minima: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Planning {
    numerical_version: u32,
    n: usize,
    lambda: u64,
    control: Control,
    is_greedy: bool,
    /// A time is a double and what that leaves out.
    settled: Vec<(Mutation, [f64; 2], bool)>,
    latest: [f64; 2],
    strength: usize,
    hints: Vec<Distribution>,
}

#[derive(Serialize, Deserialize)]
enum Control {
    Strength,
    Strengths(Vec<usize>),
    Distribution,
    /// Each with its least rate.
    Sbm(f64),
    SbmShift(f64),
    SbmResample(f64),
    Portfolio(usize, Option<Vec<usize>>),
    /// Each with its most offspring.
    Lambda(u64),
    All(u64),
}

#[derive(Serialize, Deserialize)]
enum Mutation {
    Distribution(Distribution),
    Operator(String),
    /// With the algorithm's default operator.
    Lambda(f64),
    Phases {
        k: usize,
        mutants: u64,
        take: usize,
        crossovers: u64,
    },
}

impl From<&crate::Newton> for Newton {
    fn from(newton: &crate::Newton) -> Self {
        Self {
            numerical_version: NUMERICAL_VERSION,
            lambda: newton.lambda,
            guesses: newton.sequence.defaults.iter().map(Into::into).collect(),
            tries_parities: newton.sequence.tries_parities,
            position: newton.position,
            iterate: (&newton.iterate).into(),
            best: newton.best.as_ref().map(Into::into),
            minima: newton.minima.clone(),
        }
    }
}

impl Newton {
    pub(super) fn restore(self, kernel: &Kernel, cell: Cell) -> Result<crate::Newton, Error> {
        require_version(self.numerical_version)?;
        if self.lambda != cell.lambda() {
            return Err(FOREIGN);
        }
        // A GA's two distributions are held as one.
        let is_of_pairs = kernel.instance().algorithm.seeks_crossover();
        let cell = Cell::new(cell.n() << usize::from(is_of_pairs), cell.lambda())?;
        let is_past_the_end = self.position.is_some_and(|it| it >= GuessSequence::END);
        if self.guesses.is_empty()
            || is_past_the_end
            || (self.position.is_none() && self.best.is_none())
        {
            return Err(IMPOSSIBLE);
        }
        Ok(crate::Newton {
            question: kernel.instance().fingerprint(),
            lambda: self.lambda,
            sequence: GuessSequence {
                defaults: restore_all(self.guesses, cell)?,
                tries_parities: self.tries_parities,
                is_of_pairs,
            },
            position: self.position,
            iterate: self.iterate.restore(cell)?,
            best: self.best.map(|best| best.restore(cell)).transpose()?,
            minima: self.minima,
        })
    }
}

impl From<&crate::Planning> for Planning {
    fn from(planning: &crate::Planning) -> Self {
        let (n, parts) = (planning.cell.n(), |time: Time| [time.value, time.rest]);
        let mutation = |mutation: &crate::Mutation| match (
            mutation.lambda(),
            mutation.strength().zip(mutation.phases()),
            mutation.operator(),
        ) {
            (Some(lambda), ..) => Mutation::Lambda(lambda),
            (
                _,
                Some((
                    k,
                    Phases {
                        mutants,
                        take,
                        crossovers,
                    },
                )),
                _,
            ) => Mutation::Phases {
                k,
                mutants,
                take,
                crossovers,
            },
            (.., Some(operator)) => Mutation::Operator(operator.to_string()),
            _ => Mutation::Distribution(
                (&mutation.distribution(n).expect("it was chosen for this n")).into(),
            ),
        };
        let settled = planning.settled.iter();
        Self {
            numerical_version: NUMERICAL_VERSION,
            n,
            lambda: planning.cell.lambda(),
            control: match planning.control {
                crate::Control::Strength => Control::Strength,
                crate::Control::Strengths(ref strengths) => Control::Strengths(strengths.clone()),
                crate::Control::Distribution => Control::Distribution,
                crate::Control::Portfolio { size, ref among } => {
                    Control::Portfolio(size, among.clone())
                }
                crate::Control::Lambda { most } => Control::Lambda(most),
                crate::Control::All { most } => Control::All(most),
                crate::Control::Rate {
                    zero_flips,
                    min_rate,
                } => match zero_flips {
                    ZeroFlips::Keep => Control::Sbm(min_rate),
                    ZeroFlips::Shift => Control::SbmShift(min_rate),
                    ZeroFlips::Resample => Control::SbmResample(min_rate),
                },
            },
            is_greedy: planning.aim == Aim::Drift,
            settled: settled
                .map(|it| (mutation(&it.0), parts(it.1), it.2))
                .collect(),
            latest: parts(planning.latest),
            strength: planning.strength,
            hints: planning.hints.iter().map(Into::into).collect(),
        }
    }
}

impl Planning {
    pub(super) fn restore(self, kernel: &Kernel, cell: Cell) -> Result<crate::Planning, Error> {
        require_version(self.numerical_version)?;
        if (self.n, self.lambda) != (cell.n(), cell.lambda()) {
            return Err(FOREIGN);
        }
        let rate = |zero_flips, min_rate| crate::Control::Rate {
            zero_flips,
            min_rate,
        };
        let control = match self.control {
            Control::Strength => crate::Control::Strength,
            Control::Strengths(strengths) => crate::Control::Strengths(strengths),
            Control::Distribution => crate::Control::Distribution,
            Control::Sbm(least) => rate(ZeroFlips::Keep, least),
            Control::SbmShift(least) => rate(ZeroFlips::Shift, least),
            Control::SbmResample(least) => rate(ZeroFlips::Resample, least),
            Control::Portfolio(size, among) => crate::Control::Portfolio { size, among },
            Control::Lambda(most) => crate::Control::Lambda { most },
            Control::All(most) => crate::Control::All { most },
        };
        let aim = if self.is_greedy {
            Aim::Drift
        } else {
            Aim::Time
        };
        let mut planning =
            crate::Planning::new(kernel, self.lambda, &control, aim).or(Err(IMPOSSIBLE))?;
        let time = |[value, rest]: [f64; 2]| Time::checked(value, rest).ok_or(IMPOSSIBLE);
        for (mutation, parts, is_proven) in self.settled {
            let mutation = match mutation {
                Mutation::Distribution(distribution) => distribution.restore(cell)?.into(),
                Mutation::Operator(name) => {
                    (name.parse::<Operator>().and_then(TryInto::try_into)).or(Err(IMPOSSIBLE))?
                }
                Mutation::Lambda(lambda) => kernel
                    .question()
                    .mutation_with_lambda(lambda)
                    .or(Err(IMPOSSIBLE))?,
                Mutation::Phases {
                    k,
                    mutants,
                    take,
                    crossovers,
                } => {
                    let phases = Phases {
                        mutants,
                        take,
                        crossovers,
                    };
                    let flip = crate::Distribution::flip(cell.n(), k).map(crate::Mutation::from);
                    flip.and_then(|it| it.with_phases(phases))
                        .or(Err(IMPOSSIBLE))?
                }
            };
            planning.add(
                planning.next_level().ok_or(IMPOSSIBLE)?,
                (mutation, time(parts)?, is_proven),
            );
        }
        if !(1..=self.n).contains(&self.strength) || self.latest[0].is_infinite() {
            return Err(IMPOSSIBLE);
        }
        (planning.latest, planning.strength) = (time(self.latest)?, self.strength);
        planning.hints = restore_all(self.hints, cell)?;
        Ok(planning)
    }
}

fn restore_all(stored: Vec<Distribution>, cell: Cell) -> Result<Vec<crate::Distribution>, Error> {
    stored.into_iter().map(|it| it.restore(cell)).collect()
}
