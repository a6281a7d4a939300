//! The moves of any algorithm from each state.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::sync::Arc;

use super::controller::{Memory, memories};
use super::leading_ones::LeadingOnes;
use super::states::States;
use crate::algorithm::levels::{Counts, Generation, Levels, Setting, Step, Takes};
use crate::cancellation::stop_if_cancelled;
use crate::engine::kernel::Kernel;
use crate::engine::model::Moves;
use crate::spec::adapt::Rule;
use crate::spec::benchmarks::ModelName;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;
use crate::spec::listing::Listing;
use crate::spec::mutation::Mutation;
use crate::spec::mutator::Mutator;
use crate::spec::operator::{Operator, power_law};

const CHECKED: &str = "the arguments were checked";

/// A state's moves, and the expected evaluations of its generation.
pub(crate) type Row = (Moves, f64);

pub(super) struct General<'a> {
    kernel: &'a Kernel,
    lambda: u64,
    mutator: &'a Mutator,
    levels: Levels,
    /// The crossover's, unless it has a bias.
    counts: Option<Counts>,
    memories: Vec<Memory>,
    first_memory: usize,
    /// By memory: the settings that a generation may have, with their probabilities. Under a policy the
    /// level decides, and there are none.
    settings: Vec<Vec<(f64, Setting)>>,
}

impl<'a> General<'a> {
    pub(super) fn new(kernel: &'a Kernel, lambda: u64, mutator: &'a Mutator) -> Self {
        let (instance, n, most) = (kernel.instance(), kernel.n(), lambda as f64);
        let bound = |lambda: f64| match mutator {
            Mutator::Adaptive(operator) => operator.bound_to_real(&instance.problem, lambda).ok(),
            _ => None,
        };
        let (rule, rate) = (
            instance.algorithm.adapt().map(|it| it.0),
            bound(most).and_then(|it| it.standard_bit_rate(n)),
        );
        let rate = rate.filter(|_| matches!(rule, Some(Rule::Rate(_))));
        let (memories, first_memory) = match rate {
            Some((_, rate)) => memories(rule, rate, [1.0 / (n * n) as f64, 0.5]),
            None => memories(rule, rule.map_or(most, |_| 1.0), [1.0, most]),
        };
        let mut general = Self {
            kernel,
            lambda,
            mutator,
            levels: Levels::new((0..=n).map(|level| instance.fitness(level)).collect()),
            counts: (mutator.crossover(kernel.question()))
                .and_then(|it| it.counts(n).map(Counts::from)),
            memories,
            first_memory,
            settings: Vec::new(),
        };
        let fixed: Option<Counts> = match mutator {
            Mutator::Static(distribution) | Mutator::Pair(distribution, _) => {
                Some(distribution.support().into())
            }
            Mutator::Adaptive(_) => None,
            _ => return general,
        };
        let setting = |value: f64| {
            stop_if_cancelled();
            let (lambda, operator) = match rate {
                Some((zero_flips, _)) => (most, Some(Operator::at_rate(zero_flips, value))),
                None => (value, bound(value)),
            };
            let listed = operator.and_then(|it| Some(it.distribution(n).ok()??.support().into()));
            general.setting(lambda, listed.or(fixed.clone()).expect(CHECKED))
        };
        let of_memory = |memory: &Memory| match rule {
            Some(Rule::LambdaPow(beta)) => {
                let weights = power_law(lambda as usize, beta).into_iter().enumerate();
                let lambdas = Distribution::from_weights(lambda as usize, weights).expect(CHECKED);
                Vec::from_iter((lambdas.support().iter()).map(|&(it, p)| (p, setting(it as f64))))
            }
            _ => vec![(1.0, setting(memory.value))],
        };
        general.settings = general.memories.iter().map(of_memory).collect();
        general
    }

    /// How many there are, and which is the first of a run.
    pub(super) fn memory_count_and_first(&self) -> [usize; 2] {
        [self.memories.len(), self.first_memory]
    }

    /// How many generations a state mixes.
    pub(super) fn steps_per_state(&self) -> usize {
        self.settings.first().map_or(1, Vec::len)
    }

    /// A bound on the expected evaluations from any state, if one is known before the chain is solved.
    pub(super) fn longest_time(&self) -> Option<f64> {
        let instance = self.kernel.instance();
        if !(instance.is_elitist() && self.levels.rises_everywhere()) {
            return None;
        }
        let (generation, mut listing, n) = (self.generation(), Listing::default(), instance.n);
        let by_level = (0..n).filter_map(|level| self.setting_at(level, &mut listing));
        let all = self.settings.iter().flatten().map(|it| it.1.clone());
        let waits = all.chain(by_level).map(|setting| {
            (
                1.0 / generation.one_bit_chance(&setting),
                (setting.offspring + setting.crossovers) as f64,
            )
        });
        let (wait, cost) = waits.fold((1.0_f64, 1.0_f64), |a, b| (a.0.max(b.0), a.1.max(b.1)));
        let one_bit_flips = n as f64 * (1.0 + libm::log(n as f64));
        Some(one_bit_flips * wait * cost).filter(|time| time.is_finite())
    }

    fn generation(&self) -> Box<dyn Generation + '_> {
        let instance = self.kernel.instance();
        match instance.problem.model() {
            ModelName::LeadingOnes => Box::new(LeadingOnes::new(self.kernel)),
            _ => (instance.algorithm.kind().exact)(instance.algorithm.parameter(), &self.levels),
        }
    }

    fn setting(&self, lambda: f64, strengths: Counts) -> Setting {
        let (offspring, instance) = (lambda.round() as u64, self.kernel.instance());
        let bias =
            || (instance.algorithm.crossover()).map_or(0.0, |it| it.bias(instance.n, lambda));
        Setting {
            offspring,
            crossovers: offspring,
            most_offspring: if self.mutator.sets_lambda() {
                offspring
            } else {
                self.lambda
            },
            strengths,
            takes: (self.counts.as_ref())
                .map_or_else(|| Takes::Each(bias()), |it| Takes::Counts(Arc::clone(it))),
        }
    }

    /// What a policy says of a level.
    fn setting_at(&self, level: usize, listing: &mut Listing) -> Option<Setting> {
        let strengths = self
            .settings
            .is_empty()
            .then(|| self.mutator.at(level, listing))??;
        Some(self.setting_of(self.mutator.mutation_at(level)?, &strengths))
    }

    fn setting_of(&self, mutation: &Mutation, strengths: &Distribution) -> Setting {
        let strengths = strengths.support().into();
        let Some(phases) = mutation.phases() else {
            return self.setting(mutation.lambda().unwrap_or(self.lambda as f64), strengths);
        };
        // With no crossovers, the best of them is as good as the parent.
        let take = if phases.crossovers == 0 {
            0
        } else {
            phases.take
        };
        Setting {
            crossovers: phases.crossovers,
            takes: Takes::Counts(Arc::new([(take, 1.0)])),
            ..self.setting(phases.mutants as f64, strengths)
        }
    }
}

/// Computes rows on one thread.
pub(crate) struct RowMaker<'a> {
    general: &'a General<'a>,
    states: &'a States,
    generation: Box<dyn Generation + 'a>,
    negligible: f64,
    /// Whether each phase has a single offspring, whatever λ is.
    is_single: bool,
    listing: Listing,
}

impl<'a> RowMaker<'a> {
    pub(super) fn new(
        general: &'a General<'a>,
        states: &'a States,
        negligible: f64,
        is_single: bool,
    ) -> Self {
        Self {
            general,
            states,
            generation: general.generation(),
            negligible,
            is_single,
            listing: Listing::default(),
        }
    }

    /// The rows of some levels with one memory. Each setting serves all of them before the next, which
    /// lets them share its tables. `on_step` hears of each generation that is done.
    pub(super) fn rows(&mut self, levels: &[usize], memory: usize, on_step: &dyn Fn()) -> Vec<Row> {
        let general = self.general;
        let mut steps = Vec::from_iter(levels.iter().map(|_| Step::default()));
        for (chance, setting) in general.settings.get(memory).into_iter().flatten() {
            for (step, &level) in steps.iter_mut().zip(levels) {
                step.add(*chance, self.step(level, setting));
                on_step();
            }
        }
        for (step, &level) in steps
            .iter_mut()
            .zip(levels)
            .filter(|_| general.settings.is_empty())
        {
            // No run comes to a level that the policy lacks.
            match general.setting_at(level, &mut self.listing) {
                Some(setting) => *step = self.step(level, &setting),
                None => step.equal = 1.0,
            }
            on_step();
        }
        let row = |(step, &level)| self.row(level, memory, step);
        steps.into_iter().zip(levels).map(row).collect()
    }

    pub(super) fn row_of(&mut self, state: usize) -> Row {
        let (level, memory) = (self.states.level(state), self.states.memory(state));
        self.rows(&[level], memory, &|| {}).swap_remove(0)
    }

    /// The rows of some levels with every memory, by state.
    pub(super) fn all_rows(&mut self, levels: &[usize], on_step: &dyn Fn()) -> HashMap<usize, Row> {
        let mut all = HashMap::new();
        for memory in 0..self.general.memories.len() {
            let rows = self.rows(levels, memory, on_step);
            all.extend(
                levels
                    .iter()
                    .map(|&level| self.states.at(level, memory))
                    .zip(rows),
            );
        }
        all
    }

    /// A state's row with another mutation, as a policy might choose it.
    pub(crate) fn row_with(&mut self, state: usize, mutation: &Mutation) -> Result<Row, Error> {
        let (general, level) = (self.general, self.states.level(state));
        let setting = general.setting_of(mutation, &mutation.distribution(general.kernel.n())?);
        let step = self.step(level, &setting);
        Ok(self.row(level, 0, step))
    }

    /// The derivative of a state's row by the probability of each of `strengths`. Any past n come last, and
    /// stand for counts.
    pub(super) fn tangents(&mut self, state: usize, strengths: &[usize]) -> Vec<Row> {
        let (level, memory) = (self.states.level(state), self.states.memory(state));
        let mut steps = vec![Step::default(); strengths.len()];
        let (strengths, counts) = self.general.levels.strengths_and_counts(strengths);
        for (chance, setting) in &self.general.settings[memory] {
            stop_if_cancelled();
            let (generation, negligible) = (&mut self.generation, self.negligible);
            let mut own = generation.tangents(level, setting, negligible, strengths);
            if !counts.is_empty() {
                own.extend(generation.tangents_by_counts(level, setting, negligible, &counts));
            }
            (steps.iter_mut().zip(own)).for_each(|(step, own)| step.add(*chance, own));
        }
        steps
            .into_iter()
            .map(|step| self.row(level, memory, step))
            .collect()
    }

    /// Adds `weight` times the second derivatives of the mean `value` of the next state to `sums`.
    pub(super) fn add_curvatures(
        &mut self,
        state: usize,
        strengths: &[usize],
        value: &dyn Fn(usize) -> f64,
        (weight, sums): (f64, &mut [Vec<f64>]),
    ) {
        let (states, level, memory) = (
            self.states,
            self.states.level(state),
            self.states.memory(state),
        );
        let after = &self.general.memories[memory];
        let value = |to, outcome| value(states.at(to, after.after(outcome)));
        for (chance, setting) in &self.general.settings[memory] {
            let own =
                self.generation
                    .curvatures(level, setting, self.negligible, strengths, &value);
            for (sum, own) in sums
                .iter_mut()
                .flatten()
                .zip(own.iter().flatten().flatten())
            {
                *sum += weight * chance * own;
            }
        }
    }

    fn step(&mut self, level: usize, setting: &Setting) -> Step {
        stop_if_cancelled();
        let setting = match self.is_single {
            true => &Setting {
                offspring: 1,
                crossovers: setting.crossovers.min(1),
                ..setting.clone()
            },
            false => setting,
        };
        self.generation.step(level, setting, self.negligible)
    }

    fn row(&self, level: usize, memory: usize, mut step: Step) -> Row {
        let (own, fitness) = (self.states.at(level, memory), |level| {
            self.general.levels.fitness(level)
        });
        let state = |to, outcome| {
            self.states
                .at(to, self.general.memories[memory].after(outcome))
        };
        for (to, _) in &mut step.to {
            *to = state(*to, fitness(*to).total_cmp(&fitness(level)));
        }
        let mut stays = [
            (state(level, Ordering::Less), step.worse),
            (state(level, Ordering::Equal), step.equal),
        ];
        if stays[0].0 == stays[1].0 {
            stays[0].1 += std::mem::take(&mut stays[1].1);
        }
        let (mut stay, mut to) = (0.0, step.to);
        for (state, probability) in stays.into_iter().filter(|it| it.1 != 0.0) {
            match state == own {
                true => stay = probability,
                false => to.push((state, probability)),
            }
        }
        (Moves { stay, to }, step.cost)
    }
}
