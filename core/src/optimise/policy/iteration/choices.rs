//! Goes through the choices that a control has at one state.

use std::collections::BTreeSet;

use super::{LEAST_GAIN, Maker, Search};
use crate::engine::chain::general::{Row, RowMaker};
use crate::numeric::line;
use crate::optimise::policy::lambda::{self, Accuracy};
use crate::optimise::policy::rate;
use crate::spec::benchmarks::ModelName;
use crate::spec::control::Control;
use crate::spec::crossover::Crossover;
use crate::spec::error::Error;
use crate::spec::mutation::Mutation;
use crate::spec::operator::Operator;

impl Search<'_> {
    /// The choice of the lowest score at a state, with that score. Of those that tie, it is the first.
    /// `so_far` is the choice behind the state's total, if the score is what a choice changes of that.
    pub(super) fn lowest(
        &self,
        maker: &mut Maker<'_>,
        (state, so_far): (usize, Option<&Mutation>),
        mut score: impl FnMut(&Mutation, &Row) -> f64,
    ) -> Result<(Mutation, f64), Error> {
        let (n, question) = (self.chain.kernel().n(), self.chain.kernel().question());
        let mut scored = |maker: &mut RowMaker<'_>, mutation: Result<Mutation, Error>| {
            let mutation = mutation?;
            let score = score(&mutation, &self.row(maker, state, &mutation)?);
            Ok::<_, Error>((mutation, score))
        };
        let flips = |strengths: &[usize]| {
            strengths
                .iter()
                .map(|&k| Ok(Mutation::flip(n, k)))
                .collect()
        };
        let candidates: Vec<_> = match (self.control, so_far.and_then(Mutation::lambda)) {
            (
                &Control::Rate {
                    zero_flips,
                    min_rate,
                },
                _,
            ) => {
                let at = |rate| Mutation::try_from(Operator::at_rate(zero_flips, rate));
                let score =
                    |rate| scored(&mut maker.exact, at(rate)).map_or(f64::INFINITY, |it| it.1);
                let (rate, score) = line::minimise(&rate::grid(n, min_rate), score);
                return Ok((at(rate)?, score));
            }
            (&Control::Lambda { most }, Some(so_far)) => {
                let operator = question.algorithm.default_operator();
                let at = |lambda| {
                    Mutation::at_lambda(&operator, &question.problem, lambda)?.with_lambda(lambda)
                };
                let score = |lambda, accuracy| {
                    let maker = match accuracy {
                        Accuracy::Rough => &mut maker.rough,
                        Accuracy::Exact => &mut maker.exact,
                    };
                    scored(maker, at(lambda)).map_or(f64::INFINITY, |it| it.1)
                };
                let is_hopeless = |size| self.is_hopeless(state, size);
                let (lambda, score) = lambda::best(most.min(n as u64), so_far, is_hopeless, score);
                return Ok((at(lambda)?, score));
            }
            (&Control::Lambda { most }, None) => {
                let sizes = lambda::ladder(most.min(n as u64));
                sizes
                    .map(|size| question.mutation_with_lambda(size as f64))
                    .collect()
            }
            (Control::Strengths(strengths), _) => {
                flips(&Vec::from_iter(BTreeSet::from_iter(strengths.clone())))
            }
            _ => flips(&Vec::from_iter(1..=n)),
        };
        let mut best: Option<(Mutation, f64)> = None;
        for candidate in candidates {
            let own = scored(&mut maker.exact, candidate)?;
            best.take_if(|best| own.1 < best.1 - LEAST_GAIN * best.1.abs().min(f64::MAX));
            best.get_or_insert(own);
        }
        Ok(best.expect("a control has some choice"))
    }

    /// Whether a GA's generation with λ = `size` costs more than it can save of a state's total.
    fn is_hopeless(&self, state: usize, size: u64) -> bool {
        let (instance, total) = (
            self.chain.kernel().instance(),
            self.totals.by_state[state].value,
        );
        if instance.problem.model() != ModelName::OneMax
            || instance.algorithm.crossover() != Some(&Crossover::default())
        {
            return size as f64 >= total;
        }
        let level = self.chain.level(state);
        let is_modified = instance.algorithm.kind().is_modified;
        let (reach, cost) = lambda::bounds([instance.n, level], size, is_modified, 1.0 / total);
        let within = (level..=instance.n.min(level + reach)).map(|it| self.chain.state(it));
        let least = within.fold(total, |least, to| least.min(self.totals.by_state[to].value));
        total - least + 1.0 < cost
    }

    /// The choices of the largest expected gain in fitness.
    pub(super) fn greediest(&self, maker: &mut Maker<'_>) -> Result<Vec<Mutation>, Error> {
        let choice = |state: usize| {
            let loss =
                |&(to, p): &(usize, f64)| p * (self.chain.fitness(state) - self.chain.fitness(to));
            Ok(self
                .lowest(maker, (state, None), |_, (moves, _)| {
                    moves.to.iter().map(loss).sum()
                })?
                .0)
        };
        self.states.clone().map(choice).collect()
    }
}
