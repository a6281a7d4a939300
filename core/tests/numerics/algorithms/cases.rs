//! Random questions about any algorithm, both for the library and for the plain chain.

use std::ops::RangeInclusive;

use mutopt_core::{
    Algorithm, Cell, Distribution, Kernel, Mutator, Phases, Policy, Problem, Question,
};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;

use super::plain::{Law, Mutation, Plain, choose};
use crate::operator;

pub(super) const ALGORITHMS: [&str; 10] = [
    "plus",
    "strict",
    "comma",
    "metropolis:3",
    "metropolis:1e6",
    "mahh:0.2",
    "mahh:0",
    "ollga",
    "ollga-mod",
    "ollga-mod",
];
const CROSSOVERS: [&str; 6] = [
    "bias:1/lambda",
    "bias:1/lambda",
    "bias:0.3",
    "take:1",
    "take:2",
    "pow:1.5",
];
const RULES: [&str; 12] = [
    "",
    "",
    "",
    "",
    "lambda:1.5:4",
    "lambda:2:1",
    "lambda:4:0.5",
    "lambda-reset:1.5:2",
    "lambda-pow:2.5",
    "lambda-pow:-1",
    "rate:2:1",
    "rate:1.5:2",
];
const PROBLEMS: [&str; 14] = [
    "onemax",
    "onemax",
    "onemax",
    "leadingones",
    "jump:2",
    "plateau:2",
    "cliff:2",
    "cliff:2:3",
    "hurdle:2",
    "twomax",
    "trap",
    "needle",
    "ruggedness:2",
    "custom",
];

#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) question: Question,
    pub(crate) cell: Cell,
    pub(super) mutator: Mutator,
    pub(super) plain: Plain,
    pub(super) target: f64,
}

impl Case {
    pub(crate) fn kernel(&self) -> Kernel {
        Kernel::for_question(&self.question, self.cell.n()).unwrap()
    }

    pub(super) fn is_exact(&self) -> bool {
        self.question.check_exact(self.cell).is_ok()
    }
}

pub(super) fn flip(n: usize, k: usize) -> mutopt_core::Mutation {
    Distribution::flip(n, k).unwrap().into()
}

pub(super) fn with_phases(
    n: usize,
    [k, mutants, take, crossovers]: [usize; 4],
) -> mutopt_core::Mutation {
    let (mutants, crossovers) = (mutants as u64, crossovers as u64);
    flip(n, k)
        .with_phases(Phases {
            mutants,
            take,
            crossovers,
        })
        .unwrap()
}

pub(super) fn algorithm(name: &str, crossover: &str, rule: &str) -> Algorithm {
    let name = if name.is_empty() { "plus" } else { name };
    (name.parse::<Algorithm>().unwrap())
        .with_crossover(crossover.parse().unwrap_or_default())
        .with_adapt((!rule.is_empty()).then(|| rule.parse().unwrap()))
}

/// Up to five bits, the plain chain is on strings.
pub(crate) fn cases(sizes: RangeInclusive<usize>) -> impl Strategy<Value = Case> {
    let names = (
        select(&PROBLEMS[..]),
        select(&ALGORITHMS[..]),
        select(&CROSSOVERS[..]),
        select(&RULES[..]),
    );
    let ends = (
        option::of(0..1000_usize),
        option::weighted(0.3, 0..1000_usize),
    );
    let weights = vec(
        (0..1000_usize, select(&[1.0, 1.0, 0.3, 1e-3, 1e-20][..])),
        1..4,
    );
    let noise = vec(
        (0..4_usize, 0..1000_usize, select(&[1.0, 1.4, 2.5, 3.0][..])),
        sizes.end() + 1,
    );
    let mutation = (0..8_usize, weights, noise);
    let case = |(n, lambda, names, ends, (kind, weights, noise)): (
        usize,
        u64,
        _,
        _,
        (_, Vec<_>, Vec<_>),
    )| {
        let (problem, name, crossover, rule): (&str, &str, &str, &str) = names;
        let (start, target): (Option<usize>, Option<usize>) = ends;
        let noise: &[(usize, usize, f64)] = &noise[..=n];
        let (on_strings, is_leading) = (n <= 5, problem == "leadingones");
        let problem = match problem {
            "custom" => Problem::from_fitness(noise.iter().map(|it| it.0 as f64).collect()).ok()?,
            name => name.parse().ok().filter(|_| on_strings || !is_leading)?,
        };
        let by_level = problem.fitness(n).ok()?;
        let target = target.map_or(by_level.iter().copied().fold(f64::MIN, f64::max), |it| {
            by_level[it % (n + 1)]
        });
        let start = start.map(|it| it % (n + 1));
        let question = Question::new(problem)
            .with_algorithm(algorithm(name, crossover, rule))
            .with_start(start.map(|it| it.to_string().parse().unwrap()))
            .with_target(Some(target.to_string().parse().unwrap()));
        let levels = Vec::from_iter(match on_strings {
            true if is_leading => {
                Vec::from_iter((0..1_usize << n).map(|x| x.trailing_ones() as usize))
            }
            true => Vec::from_iter((0..1_usize << n).map(|x| x.count_ones() as usize)),
            false => Vec::from_iter(0..=n),
        });
        let cell = Cell::new(n, lambda).ok()?;
        let (mutator, mutation) = match kind {
            0 | 1 => {
                let weights = Law::from_iter(
                    weights
                        .into_iter()
                        .map(|(k, w): (usize, f64)| (k % (n + 1), w)),
                );
                let distribution = Distribution::from_weights(n, weights).ok()?;
                let weights = Mutation::Weights(distribution.support().iter().copied().collect());
                (distribution.into(), weights)
            }
            2 => {
                let choices = Vec::from_iter(noise.iter().map(|it| (1 + it.1 % n.min(3), it.2)));
                let choice =
                    |(level, &(k, lambda))| (level, flip(n, k).with_lambda(lambda).unwrap());
                let policy = Policy::new(n, choices.iter().enumerate().map(choice)).ok()?;
                (
                    policy.into(),
                    Mutation::Policy(levels.iter().map(|&level| choices[level]).collect()),
                )
            }
            7 => {
                let numbers = |it: &(usize, usize, f64)| {
                    [1 + it.1 % n.min(6), it.2 as usize, it.1 / 7 % 4, it.0]
                };
                let choices = Vec::from_iter(noise.iter().map(numbers));
                let choice = |(level, &[k, mutants, take, crossovers]): (usize, &[usize; 4])| {
                    (level, with_phases(n, [k, mutants, take, crossovers]))
                };
                let policy = Policy::new(n, choices.iter().enumerate().map(choice)).ok()?;
                (
                    policy.into(),
                    Mutation::Phases(levels.iter().map(|&level| choices[level]).collect()),
                )
            }
            _ => {
                let (follows, resamples) = (kind % 2 == 0, kind > 4);
                let name = [
                    ["sbm", "sbm:lambda/n"],
                    ["sbm-resample", "sbm-resample:lambda/n"],
                ];
                let operator = operator(name[usize::from(resamples)][usize::from(follows)]);
                (
                    operator.mutator_in(&question, cell).ok()?,
                    Mutation::StandardBit(follows, resamples),
                )
            }
        };
        mutopt_core::Simulation::open_ended(&question, cell, &mutator, 1).ok()?;
        let strings = |point: usize| if on_strings { 1.0 } else { choose(n, point) };
        let starts = (0..levels.len()).filter(|&point| start.is_none_or(|it| it == levels[point]));
        let total: f64 = starts.clone().map(strings).sum();
        let plain = Plain {
            n,
            on_strings,
            fitness: levels.iter().map(|&level| by_level[level]).collect(),
            starts: starts
                .map(|point| (point, strings(point) / total))
                .collect(),
            lambda: lambda as f64,
            algorithm: name,
            crossover,
            rule,
            mutation,
        };
        Some(Case {
            question,
            cell,
            mutator,
            plain,
            target,
        })
    };
    (
        sizes,
        select(&[1_u64, 2, 3, 4, 7][..]),
        names,
        ends,
        mutation,
    )
        .prop_filter_map("it must exist", case)
}
