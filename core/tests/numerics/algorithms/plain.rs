//! Every algorithm as its definition has it, on all bit strings or on levels. It leaves nothing out, and
//! knows nothing of the library.

use std::collections::{BTreeMap, BTreeSet};

pub(super) type Law = BTreeMap<usize, f64>;
/// A string or a level, and a rule's base and exponent, which is in twelfths.
type State = (usize, u64, i64);
type Row = BTreeMap<State, f64>;

#[derive(Clone, Debug)]
pub(super) struct Plain {
    pub(super) n: usize,
    /// Whether a point is a bit string, or else a number of ones.
    pub(super) on_strings: bool,
    /// By point.
    pub(super) fitness: Vec<f64>,
    pub(super) starts: Law,
    pub(super) lambda: f64,
    pub(super) algorithm: &'static str,
    pub(super) crossover: &'static str,
    pub(super) rule: &'static str,
    pub(super) mutation: Mutation,
}

#[derive(Clone, Debug)]
pub(super) enum Mutation {
    Weights(Law),
    /// Standard bit mutation at the rate λ/n or else 1/n, and whether it must flip a bit.
    StandardBit(bool, bool),
    /// By point: a strength and λ.
    Policy(Vec<(usize, f64)>),
    /// By point: a strength, the mutants, the take and the crossovers.
    Phases(Vec<[usize; 4]>),
}

pub(super) fn choose(n: usize, k: usize) -> f64 {
    (0..k)
        .map(|i| n.saturating_sub(i) as f64 / (i + 1) as f64)
        .product()
}

fn normalised(weights: impl Iterator<Item = (usize, f64)> + Clone) -> Law {
    let total: f64 = weights.clone().map(|it| it.1).sum();
    weights
        .filter(|it| it.1 > 0.0)
        .map(|(k, w)| (k, w / total))
        .collect()
}

fn binomial(n: usize, p: f64, least: usize) -> Law {
    normalised((least..=n).map(|k| {
        (
            k,
            choose(n, k) * p.powi(k as i32) * (1.0 - p).powi((n - k) as i32),
        )
    }))
}

fn mix(weights: &Law, part: impl Fn(usize) -> Law) -> Law {
    let mut law = Law::new();
    for (&index, weight) in weights {
        (part(index).into_iter()).for_each(|(to, p)| *law.entry(to).or_default() += weight * p);
    }
    law
}

fn number(name: &str, index: usize) -> f64 {
    name.split(':').nth(index).unwrap().parse().unwrap()
}

impl Plain {
    /// Flips m of the bits in which `mutant` differs from `parent`, which are k.
    fn cross(&self, parent: usize, mutant: usize, k: usize, m: usize) -> Law {
        if self.on_strings {
            let fits =
                |mask: &usize| mask.count_ones() as usize == m && mask & (parent ^ mutant) == *mask;
            return normalised(
                (0..1 << self.n)
                    .filter(fits)
                    .map(|mask| (parent ^ mask, 1.0)),
            );
        }
        let good = (mutant + k - parent) / 2;
        let hits = (m.saturating_sub(k - good)..=m.min(good))
            .map(|i| (i, choose(good, i) * choose(k - good, m - i)));
        normalised(hits.map(|(i, ways)| (parent + 2 * i - m, ways)))
    }

    fn flip(&self, parent: usize, k: usize) -> Law {
        let opposite = self.fitness.len() - 1 - parent;
        self.cross(parent, opposite, self.n, k)
    }

    fn best_of(&self, one: &Law, size: i32) -> Law {
        let mass = |counts: &dyn Fn(f64) -> bool| -> f64 {
            one.iter()
                .filter(|it| counts(self.fitness[*it.0]))
                .map(|it| it.1)
                .sum()
        };
        let wins = |(&to, p): (&usize, &f64)| {
            let (below, up_to) = (
                mass(&|f| f < self.fitness[to]),
                mass(&|f| f <= self.fitness[to]),
            );
            (
                to,
                p * (0..size)
                    .map(|i| below.powi(i) * up_to.powi(size - 1 - i))
                    .sum::<f64>(),
            )
        };
        one.iter().map(wins).collect()
    }

    fn taken(&self, lambda: f64, k: usize) -> Law {
        let counts = match self.crossover {
            "bias:1/lambda" => binomial(k, 1.0 / lambda, 0),
            name if name.starts_with("bias") => binomial(k, number(name, 1), 0),
            name if name.starts_with("take") => Law::from([(number(name, 1) as usize, 1.0)]),
            name => normalised((1..=self.n).map(|m| (m, (m as f64).powf(-number(name, 1))))),
        };
        mix(&counts, |m| Law::from([(m.min(k), 1.0)]))
    }

    /// The best offspring, and the evaluations.
    fn generation(&self, parent: usize, lambda: f64, rate: Option<f64>) -> (Law, f64) {
        let (strengths, lambda) = match self.mutation {
            Mutation::Weights(ref weights) => (weights.clone(), lambda),
            Mutation::StandardBit(follows, resamples) => {
                let own = if follows { lambda } else { 1.0 } / self.n as f64;
                (
                    binomial(self.n, rate.unwrap_or(own), resamples.into()),
                    lambda,
                )
            }
            Mutation::Policy(ref all) => (Law::from([(all[parent].0, 1.0)]), all[parent].1),
            Mutation::Phases(ref all) => {
                (Law::from([(all[parent][0], 1.0)]), all[parent][1] as f64)
            }
        };
        let size = (lambda + 0.5 + 1e-9) as i32;
        let (take, crossovers) = match self.mutation {
            Mutation::Phases(ref all) => (Some(all[parent][2]), all[parent][3] as i32),
            _ => (None, size),
        };
        let taken = |k: usize| {
            take.map_or_else(
                || self.taken(lambda, k),
                |take| Law::from([(take.min(k), 1.0)]),
            )
        };
        if !self.algorithm.starts_with("ollga") {
            return (
                self.best_of(&mix(&strengths, |k| self.flip(parent, k)), size),
                size.into(),
            );
        }
        let is_modified = self.algorithm == "ollga-mod";
        let two_phases = |k: usize| {
            mix(&self.best_of(&self.flip(parent, k), size), |mutant| {
                let child = mix(&taken(k), |m| self.cross(parent, mutant, k, m));
                let best = match crossovers {
                    0 => Law::from([(parent, 1.0)]),
                    _ => self.best_of(&child, crossovers),
                };
                mix(&best, |child| {
                    let mutant_wins = is_modified && self.fitness[mutant] > self.fitness[child];
                    Law::from([(if mutant_wins { mutant } else { child }, 1.0)])
                })
            })
        };
        let evaluated = |(&k, weight): (&usize, &f64)| {
            let counts = taken(k).into_iter();
            weight
                * counts
                    .filter(|&(m, _)| !is_modified || (0 < m && m < k))
                    .map(|it| it.1)
                    .sum::<f64>()
        };
        let cost =
            f64::from(size) + f64::from(crossovers) * strengths.iter().map(evaluated).sum::<f64>();
        (mix(&strengths, two_phases), cost)
    }

    fn accepts(&self, loss: f64) -> f64 {
        match self.algorithm {
            name if loss < 0.0 || name == "comma" => 1.0,
            name if name.starts_with("metropolis") => number(name, 1).powf(-loss),
            name if name.starts_with("mahh") => number(name, 1),
            name => f64::from(loss == 0.0 && name != "strict"),
        }
    }

    fn value(&self, base: u64, twelfths: i64) -> f64 {
        let factor = self
            .rule
            .split(':')
            .nth(1)
            .map_or(1.0, |it| it.parse().unwrap());
        f64::from_bits(base) * f64::powf(factor, twelfths as f64 / 12.0)
    }

    fn after(&self, base: u64, twelfths: i64, loss: f64) -> (u64, i64) {
        let (name, s) = (self.rule.split(':').next().unwrap(), || {
            number(self.rule, 2)
        });
        let rates = [1.0 / (self.n * self.n) as f64, 0.5];
        let (step, [low, high]) = match name {
            "" | "lambda-pow" => return (base, twelfths),
            "rate" => (if loss > 0.0 { -12.0 } else { 12.0 * s() }, rates),
            "lambda-reset" if loss >= 0.0 && self.value(base, twelfths) == self.lambda => {
                return (1_f64.to_bits(), 0);
            }
            _ => (
                if loss < 0.0 { -12.0 } else { 12.0 / s() },
                [1.0, self.lambda],
            ),
        };
        match self.value(base, twelfths + step as i64) {
            value if value <= low * (1.0 + 1e-9) => (low.to_bits(), 0),
            value if value >= high * (1.0 - 1e-9) => (high.to_bits(), 0),
            _ => (base, twelfths + step as i64),
        }
    }

    fn row(&self, (parent, base, twelfths): State) -> (Row, f64) {
        let value = self.value(base, twelfths);
        let settings = match self.rule.split(':').next().unwrap() {
            "" => vec![(1.0, self.lambda, None)],
            "rate" => vec![(1.0, self.lambda, Some(value))],
            "lambda-pow" => {
                let weights = (1..=self.lambda as usize)
                    .map(|it| (it, (it as f64).powf(-number(self.rule, 1))));
                Vec::from_iter(
                    normalised(weights)
                        .into_iter()
                        .map(|(it, p)| (p, it as f64, None)),
                )
            }
            _ => vec![(1.0, value, None)],
        };
        let (mut row, mut cost) = (Row::new(), 0.0);
        for (chance, lambda, rate) in settings {
            let (best, own_cost) = self.generation(parent, lambda, rate);
            cost += chance * own_cost;
            for (child, p) in best {
                let loss = self.fitness[parent] - self.fitness[child];
                let ((base, twelfths), accepted) =
                    (self.after(base, twelfths, loss), self.accepts(loss));
                *row.entry((child, base, twelfths)).or_default() += chance * p * accepted;
                *row.entry((parent, base, twelfths)).or_default() += chance * p * (1.0 - accepted);
            }
        }
        row.retain(|_, p| *p > 0.0);
        (row, cost)
    }

    /// The states that a run can come to before `target`.
    pub(super) fn chain(&self, target: f64) -> Chain {
        let first = match self.mutation {
            Mutation::StandardBit(follows, _) if self.rule.starts_with("rate") => {
                (if follows { self.lambda } else { 1.0 }) / self.n as f64
            }
            _ => 1.0,
        };
        let start = Row::from_iter(
            self.starts
                .iter()
                .map(|(&at, &p)| ((at, first.to_bits(), 0), p)),
        );
        let (mut rows, mut pending) = (BTreeMap::new(), Vec::from_iter(start.keys().copied()));
        while let Some(state) = pending.pop() {
            if self.fitness[state.0] < target && !rows.contains_key(&state) {
                let row = self.row(state);
                pending.extend(row.0.keys());
                rows.insert(state, row);
            }
        }
        let fitness = self.fitness.clone();
        Chain {
            start,
            rows,
            fitness,
        }
    }
}

#[derive(Clone)]
pub(super) struct Chain {
    start: Row,
    rows: BTreeMap<State, (Row, f64)>,
    fitness: Vec<f64>,
}

impl Chain {
    /// The same runs, stopped at a nearer target.
    pub(super) fn until(&self, target: f64) -> Self {
        let mut nearer = Self {
            rows: BTreeMap::new(),
            ..self.clone()
        };
        let mut pending = Vec::from_iter(self.start.keys());
        while let Some(state) = pending.pop() {
            if self.fitness[state.0] < target && !nearer.rows.contains_key(state) {
                pending.extend(self.rows[state].0.keys());
                nearer.rows.insert(*state, self.rows[state].clone());
            }
        }
        nearer
    }

    /// The mean of the generations, their standard deviation, and the mean of the evaluations.
    pub(super) fn moments(&self) -> [f64; 3] {
        let (states, count) = (Vec::from_iter(self.rows.keys()), self.rows.len());
        // The last column is for all that meet the target.
        let dense = |row: &Row| {
            let mut dense = vec![0.0; count + 1];
            (row.iter()).for_each(|(to, p)| dense[states.binary_search(&to).unwrap_or(count)] += p);
            dense
        };
        let mut matrix = Vec::from_iter(self.rows.values().map(|it| dense(&it.0)));
        let mut leaves = Vec::new();
        for i in 0..count {
            let (row, later) = matrix[i..].split_first_mut().unwrap();
            leaves.push(row[i + 1..].iter().sum::<f64>());
            if leaves[i] == 0.0 {
                return [f64::INFINITY; 3];
            }
            for other in later.iter_mut().filter(|other| other[i] > 0.0) {
                (i + 1..=count).for_each(|j| other[j] += other[i] * (row[j] / leaves[i]));
            }
        }
        let totals = |mut x: Vec<f64>| {
            for i in 0..count {
                x[i] = (x[i] + (0..i).map(|j| matrix[i][j] * x[j]).sum::<f64>()) / leaves[i];
            }
            for i in (0..count).rev() {
                x[i] += (i + 1..count)
                    .map(|j| matrix[i][j] / leaves[i] * x[j])
                    .sum::<f64>();
            }
            x
        };
        let mean = |x: &[f64]| {
            dense(&self.start)
                .iter()
                .zip(x)
                .map(|(p, x)| p * x)
                .sum::<f64>()
        };
        let times = totals(vec![1.0; count]);
        let squares = totals(times.iter().map(|time| 2.0 * time - 1.0).collect());
        let costs = totals(self.rows.values().map(|it| it.1).collect());
        let variance = mean(&squares) - mean(&times).powi(2);
        [mean(&times), variance.max(0.0).sqrt(), 1.0 + mean(&costs)]
    }

    /// The most generations that a run can take.
    pub(super) fn longest(&self) -> f64 {
        let is_open = |state: &&State| self.rows.contains_key(state);
        let mut possible = BTreeSet::from_iter(self.start.keys().filter(is_open));
        for generations in 0..=self.rows.len() {
            let next = BTreeSet::from_iter(
                possible
                    .iter()
                    .flat_map(|it| self.rows[it].0.keys())
                    .filter(is_open),
            );
            match possible {
                _ if possible.is_empty() => return generations as f64,
                _ if next == possible => break,
                _ => possible = next,
            }
        }
        f64::INFINITY
    }

    /// The success and the mean fitness after each number of generations from 0 on.
    pub(super) fn by_budget(&self) -> impl Iterator<Item = [f64; 2]> {
        let laws = std::iter::successors(Some(self.start.clone()), |law| {
            let mut next = Row::new();
            for (state, mass) in law {
                let ended = Row::from([(*state, 1.0)]);
                let row = self.rows.get(state).map_or(&ended, |it| &it.0);
                (row.iter()).for_each(|(&to, p)| *next.entry(to).or_default() += mass * p);
            }
            Some(next)
        });
        laws.map(|law| {
            let ended = law.iter().filter(|it| !self.rows.contains_key(it.0));
            let fitness = law.iter().map(|(state, mass)| mass * self.fitness[state.0]);
            [ended.map(|it| it.1).sum(), fitness.sum()]
        })
    }
}
