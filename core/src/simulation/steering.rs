//! The simulation's own reading of what sets λ and the strengths, written from the definitions of the rules.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use crate::algorithm::strings::{Dice, Sampler};
use crate::cancellation::stop_if_cancelled;
use crate::spec::adapt::Rule;
use crate::spec::cell::Cell;
use crate::spec::distribution::Distribution;
use crate::spec::listing::Listing;
use crate::spec::mutation::Mutation;
use crate::spec::mutator::Mutator;
use crate::spec::operator::Operator;
use crate::spec::problem::Problem;
use crate::spec::question::Question;

/// A draw has 53 bits, so it all but never finds a strength that is less likely than this.
const NEVER_DRAWN: f64 = 1e-22;
/// The most choices that a rule's runs remember.
const REMEMBERED: usize = 10_000;

/// The λ and the strengths of one generation.
#[derive(Clone, Debug)]
pub(super) struct Choice {
    pub(super) lambda: f64,
    pub(super) offspring: u64,
    pub(super) strengths: Sampler,
    /// How many crossovers a GA makes, and their counts if a policy says.
    pub(super) crossovers: u64,
    pub(super) counts: Option<Sampler>,
}

impl Choice {
    fn new(lambda: f64, strengths: Sampler) -> Self {
        let offspring = (lambda + 0.5) as u64;
        Self {
            lambda,
            offspring,
            strengths,
            crossovers: offspring,
            counts: None,
        }
    }

    /// That of a policy's mutation, in a call with this λ.
    fn of(mutation: Option<&Mutation>, lambda: f64, strengths: Sampler) -> Self {
        match mutation.and_then(Mutation::phases) {
            Some(phases) => Self {
                crossovers: phases.crossovers,
                counts: Some(Sampler::new([(phases.take, 1.0)])),
                ..Self::new(phases.mutants as f64, strengths)
            },
            None => Self::new(
                mutation.and_then(Mutation::lambda).unwrap_or(lambda),
                strengths,
            ),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Steering {
    Static(Choice),
    /// By the parent's level, up to the last that has one.
    ByLevel(Vec<Choice>),
    ByRule(Arc<Adapting>),
}

impl Steering {
    /// In a policy, neighbours with one mutation share a table, and none has the binomials' long tails.
    pub(super) fn new(question: &Question, cell: Cell, mutator: &Mutator) -> Self {
        let (n, lambda) = (cell.n(), cell.lambda() as f64);
        let strengths = match mutator {
            Mutator::Static(all) | Mutator::Pair(all, _) => {
                Strengths::Fixed(Sampler::new(all.support().iter().copied()))
            }
            Mutator::Adaptive(operator) => {
                Strengths::Following(Arc::clone(operator), question.problem.clone())
            }
            _ => return Self::ByLevel(by_level(n, lambda, mutator)),
        };
        match question.algorithm.adapt() {
            Some(rule) => Self::ByRule(Arc::new(Adapting::new(rule.0, cell, strengths))),
            None => Self::Static(Choice::new(lambda, strengths.at(n, lambda))),
        }
    }
}

fn by_level(n: usize, lambda: f64, mutator: &Mutator) -> Vec<Choice> {
    let (mut choices, mut listing, mut latest) = (Vec::new(), Listing::default(), None);
    let listed = (0..=n).filter_map(|level| Some((level, mutator.at(level, &mut listing)?)));
    for (level, distribution) in listed {
        stop_if_cancelled();
        latest.take_if(|(known, _)| *known != distribution);
        let (_, sampler) =
            latest.get_or_insert_with(|| (Arc::clone(&distribution), short(&distribution)));
        // No run mutates at a level that the policy lacks, so anything may fill its place.
        let choice = Choice::of(mutator.mutation_at(level), lambda, sampler.clone());
        choices.resize(level + 1, choice);
    }
    choices
}

fn short(distribution: &Distribution) -> Sampler {
    Sampler::new((distribution.support().iter().copied()).filter(|&(_, p)| p >= NEVER_DRAWN))
}

#[derive(Debug)]
enum Strengths {
    Fixed(Sampler),
    /// It fits n at every λ of the run.
    Following(Arc<Operator>, Problem),
}

impl Strengths {
    fn operator(&self, lambda: f64) -> Option<Operator> {
        match self {
            Self::Fixed(_) => None,
            Self::Following(operator, problem) => operator.bound_to_real(problem, lambda).ok(),
        }
    }

    fn at(&self, n: usize, lambda: f64) -> Sampler {
        match self {
            Self::Fixed(sampler) => sampler.clone(),
            Self::Following(..) => sampler_of(self.operator(lambda), n),
        }
    }
}

fn sampler_of(operator: Option<Operator>, n: usize) -> Sampler {
    let distribution = operator.and_then(|operator| operator.distribution(n).ok()?);
    short(&distribution.expect("the operator was checked"))
}

/// A rule, as all runs share it.
#[derive(Debug)]
pub(super) struct Adapting {
    rule: Rule,
    cell: Cell,
    strengths: Strengths,
    /// The parameter's first value and its range.
    first: f64,
    low: f64,
    high: f64,
    /// The λ of `lambda-pow`.
    lambdas: Option<Sampler>,
    /// By the bits of the parameter.
    choices: Mutex<HashMap<u64, Choice>>,
}

/// What a rule remembers in one run. The parameter is `base` times a power of F.
pub(super) struct Memory {
    base: f64,
    /// How often it has risen and fallen since it was `base`.
    rises: i64,
    falls: i64,
    value: f64,
    choices: HashMap<u64, Choice>,
}

impl Adapting {
    fn new(rule: Rule, cell: Cell, strengths: Strengths) -> Self {
        let (n, most) = (cell.n(), cell.lambda() as f64);
        let rate = strengths
            .operator(most)
            .and_then(|it| it.standard_bit_rate(n));
        let [first, low, high] = match (rule, rate) {
            (Rule::Rate(_), Some((_, rate))) => [rate, 1.0 / (n * n) as f64, 0.5],
            _ => [1.0, 1.0, most],
        };
        let lambdas = match rule {
            Rule::LambdaPow(beta) => {
                let likeliest = if beta < 0.0 { most } else { 1.0 };
                let weight = |lambda: usize| libm::pow(likeliest / lambda as f64, beta);
                let total: f64 = (1..=most as usize).map(weight).sum();
                Some(Sampler::new(
                    (1..=most as usize).map(|it| (it, weight(it) / total)),
                ))
            }
            _ => None,
        };
        Self {
            rule,
            cell,
            strengths,
            first,
            low,
            high,
            lambdas,
            choices: Mutex::default(),
        }
    }

    pub(super) fn start(&self) -> Memory {
        Memory {
            base: self.first,
            rises: 0,
            falls: 0,
            value: self.first,
            choices: HashMap::new(),
        }
    }

    pub(super) fn choice<'m>(&self, memory: &'m mut Memory, dice: &mut Dice) -> &'m Choice {
        let value = (self.lambdas.as_ref()).map_or(memory.value, |all| all.draw(dice) as f64);
        if memory.choices.len() > REMEMBERED {
            memory.choices.clear();
        }
        memory.choices.entry(value.to_bits()).or_insert_with(|| {
            let mut shared = self.choices.lock().unwrap_or_else(PoisonError::into_inner);
            if shared.len() > REMEMBERED {
                shared.clear();
            }
            shared
                .entry(value.to_bits())
                .or_insert_with(|| self.choice_at(value))
                .clone()
        })
    }

    fn choice_at(&self, value: f64) -> Choice {
        let (n, most) = (self.cell.n(), self.cell.lambda() as f64);
        let Rule::Rate(_) = self.rule else {
            return Choice::new(value, self.strengths.at(n, value));
        };
        let kind = self
            .strengths
            .operator(most)
            .and_then(|it| it.standard_bit_rate(n));
        let operator = kind.map(|(zero_flips, _)| Operator::at_rate(zero_flips, value));
        Choice::new(most, sampler_of(operator, n))
    }

    /// Follows a generation whose best offspring compared so with the parent.
    pub(super) fn update(&self, memory: &mut Memory, outcome: Ordering) {
        // A rise multiplies by F^(times/over), and a fall divides by F.
        let (factor, times, over, is_rise) = match self.rule {
            Rule::LambdaPow(_) => return,
            Rule::LambdaReset(_) if outcome.is_le() && memory.value == self.high => {
                return memory.restart(self.low);
            }
            Rule::Lambda(it) | Rule::LambdaReset(it) => {
                (it.factor, it.below, it.above, outcome.is_le())
            }
            Rule::Rate(it) => (it.factor, it.above, it.below, outcome.is_ge()),
        };
        memory.rises += i64::from(is_rise);
        memory.falls += i64::from(!is_rise);
        let exponent = (memory.rises * times - memory.falls * over) as f64 / over as f64;
        let value = memory.base * libm::pow(factor, exponent);
        // Rounding must not decide whether λ is at a half or at an end of its range.
        let is_near = |exact: f64| (value / exact - 1.0).abs() < 1e-15 * (1.0 + exponent.abs());
        let half = (2.0 * value).round() / 2.0;
        if value < self.low || is_near(self.low) {
            memory.restart(self.low);
        } else if value > self.high || is_near(self.high) {
            memory.restart(self.high);
        } else {
            memory.value = if is_near(half) { half } else { value };
        }
    }
}

impl Memory {
    fn restart(&mut self, value: f64) {
        (self.base, self.rises, self.falls, self.value) = (value, 0, 0, value);
    }
}
