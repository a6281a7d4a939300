//! The derivatives against differences in big floats, and the optima against random starts.

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;

use super::*;
use crate::optimise::newton::iterate::Iterate;
use crate::optimise::newton::solve;
use crate::spec::algorithm::Algorithm;
use crate::spec::question::Question;

type Big = FBig<HalfEven>;

fn big(number: f64) -> Big {
    Big::try_from(number).unwrap().with_precision(400).value()
}

fn sum(terms: impl Iterator<Item = Big>) -> Big {
    terms.fold(big(0.0), |sum, term| sum + term)
}

fn kernel(problem: &str, n: usize, name: &str) -> Kernel {
    let algorithm = name
        .parse::<Algorithm>()
        .unwrap()
        .with_crossover("optimal".parse().unwrap());
    Kernel::for_question(
        &Question::new(problem.parse().unwrap()).with_algorithm(algorithm),
        n,
    )
    .unwrap()
}

/// The GAs as their definition has them.
struct Plain {
    fitness: Vec<f64>,
    lambda: usize,
    is_modified: bool,
}

impl Plain {
    /// The law of the level after flipping `count` of some good and bad bits, by level.
    fn flip(&self, level: usize, [good, bad]: [usize; 2], count: usize) -> Vec<Big> {
        let choose = |n: usize, k: usize| (0..k).fold(1, |ways, i| ways * (n - i) / (i + 1)) as f64;
        let mut law = vec![big(0.0); self.fitness.len()];
        for hits in count.saturating_sub(bad)..=count.min(good) {
            law[level + 2 * hits - count] = big(choose(good, hits) * choose(bad, count - hits))
                / big(choose(good + bad, count));
        }
        law
    }

    fn best_of(&self, law: &[Big]) -> Vec<Big> {
        let mass = |counts: &dyn Fn(f64) -> bool| {
            sum(law
                .iter()
                .zip(&self.fitness)
                .filter(|it| counts(*it.1))
                .map(|it| it.0.clone()))
        };
        let wins = |(own, &fitness): (&Big, &f64)| {
            let (below, up_to) = (mass(&|it| it < fitness), mass(&|it| it <= fitness));
            own * sum((0..self.lambda)
                .map(|i| below.powi(i.into()) * up_to.powi((self.lambda - 1 - i).into())))
        };
        law.iter().zip(&self.fitness).map(wins).collect()
    }

    /// A level's equation: its row of I − P, and then its cost. Both distributions start at 1.
    fn equation(&self, level: usize, strengths: &[Big], counts: &[Big]) -> Vec<Big> {
        let (n, lambda) = (strengths.len(), big(self.lambda as f64));
        let mut row = vec![big(0.0); n + 2];
        (row[level], row[n + 1]) = (
            big(1.0),
            if self.is_modified {
                lambda.clone()
            } else {
                big(1.0)
            },
        );
        for (k, weight) in (1..).zip(strengths) {
            row[n + 1] += weight
                * &lambda
                * sum(counts[..k - 1].iter().filter(|_| self.is_modified).cloned());
            let mutants = self.best_of(&self.flip(level, [n - level, level], k));
            for (mutant, mass) in mutants.iter().enumerate().filter(|it| *it.1 != big(0.0)) {
                let good = (mutant + k - level) / 2;
                let laws = Vec::from_iter(
                    (1..=n).map(|count| self.flip(level, [good, k - good], count.min(k))),
                );
                let child = Vec::from_iter(
                    (0..=n).map(|to| sum(laws.iter().zip(counts).map(|(law, p)| &law[to] * p))),
                );
                for (child, p) in self.best_of(&child).iter().enumerate() {
                    let best = if self.is_modified && self.fitness[mutant] > self.fitness[child] {
                        mutant
                    } else {
                        child
                    };
                    row[if self.fitness[best] < self.fitness[level] {
                        level
                    } else {
                        best
                    }] -= weight * mass * p;
                }
            }
        }
        row
    }

    /// The objective at the joint probabilities of 1 to 2n. Only all ones is optimal.
    fn objective(&self, joint: &[Big]) -> Big {
        let n = joint.len() / 2;
        let [a, b] = [&joint[..n], &joint[n..]].map(|half| sum(half.iter().cloned()));
        let strengths = Vec::from_iter(joint[..n].iter().map(|p| p / &a));
        let counts = Vec::from_iter(joint[n..].iter().rev().map(|p| p / &b));
        let mut rows =
            Vec::from_iter((0..n).map(|level| self.equation(level, &strengths, &counts)));
        for (pivot, other) in (0..n)
            .flat_map(|pivot| (0..n).map(move |other| (pivot, other)))
            .filter(|it| it.0 != it.1)
        {
            let (times, own) = (
                &rows[other][pivot] / &rows[pivot][pivot],
                rows[pivot].clone(),
            );
            (rows[other].iter_mut().zip(own)).for_each(|(entry, own)| *entry -= own * &times);
        }
        let starts = crate::numeric::binomial::binomial(n, 0.5);
        let mean =
            sum((0..n).map(|level| big(starts[level]) * &rows[level][n + 1] / &rows[level][level]));
        (mean + big(f64::from(self.is_modified))) * (big(2.0) - &a - &b + (&a - &b) * (&a - &b))
    }
}

#[test]
fn the_derivatives_are_the_differences_in_big_floats() {
    let cases = [
        ("onemax", 3),
        ("jump:2", 2),
        ("plateau:2", 4),
        ("cliff:2", 3),
        ("ruggedness:2", 1),
    ];
    for ((problem, lambda), name) in cases
        .into_iter()
        .flat_map(|it| [(it, "ollga"), (it, "ollga-mod")])
    {
        let (n, kernel) = (5, kernel(problem, 5, name));
        let fitness = kernel.question().problem.fitness(n).unwrap();
        let plain = Plain {
            fitness,
            lambda,
            is_modified: name == "ollga-mod",
        };
        let weights = [
            (1, 3.0),
            (2, 1e-6),
            (4, 2.0),
            (5, 1.0),
            (6, 0.5),
            (9, 1.0),
            (10, 2.0),
        ];
        let joint = Distribution::from_weights(2 * n, weights).unwrap();
        let (pair, strengths, step) = (
            Pair(&kernel, lambda as u64),
            [1, 3, 4, 6, 8, 9, 10],
            big(1e-30),
        );
        let at = |moves: &[usize]| {
            let mut point = Vec::from_iter((1..=2 * n).map(|k| big(joint.probability(k))));
            moves.iter().for_each(|k| point[k - 1] += &step);
            plain.objective(&point)
        };
        let (centre, singles) = (at(&[]), strengths.map(|k| at(&[k])));
        let value = pair.value(&joint).unwrap();
        let assert_near = |found: f64, expected: Big| {
            let expected = expected.to_f64().value();
            assert!(
                (found - expected).abs() < 1e-12 * (value + expected.abs()),
                "{problem} {name}: {found} is not {expected}"
            );
        };
        assert_near(value, centre.clone());
        let derivatives = pair.expand(&joint).unwrap();
        let (slopes, hessian) = (
            derivatives.gradient(&strengths),
            derivatives.hessian(&strengths),
        );
        for (i, &k) in strengths.iter().enumerate() {
            assert_near(slopes[i].value, (&singles[i] - &centre) / &step);
            for (j, &other) in strengths[..=i].iter().enumerate() {
                let second =
                    (at(&[k, other]) - &singles[i] - &singles[j] + &centre) / (&step * &step);
                [hessian[i][j], hessian[j][i]]
                    .into_iter()
                    .for_each(|found| assert_near(found, second.clone()));
            }
        }
    }
}

#[test]
fn no_random_start_ends_below_the_optimum() {
    let cases = [
        ("onemax", 16, 2),
        ("onemax", 20, 8),
        ("onemax", 12, 64),
        ("jump:3", 12, 4),
        ("plateau:2", 10, 3),
        ("cliff:3", 10, 6),
    ];
    for ((problem, n, lambda), name) in cases
        .into_iter()
        .flat_map(|it| [(it, "ollga"), (it, "ollga-mod")])
    {
        let (kernel, cell) = (kernel(problem, n, name), Cell::new(n, lambda).unwrap());
        let (pair, best) = (Pair(&kernel, lambda), solve(&kernel, lambda).unwrap());
        let least = (pair
            .0
            .general_objective(pair.1, &best.mutator(), &|_| {}, &()))
        .unwrap();
        for run in 0..25 {
            let [strengths, counts] =
                [0, 1].map(|half| random(cell, &pair.search_hints().escapes, [1, half, 0, run]));
            let mut iterate = Iterate::new(join(&strengths, &counts));
            let end = std::iter::repeat_with(|| iterate.step(&pair, |_, _| {}).unwrap())
                .flatten()
                .next()
                .unwrap();
            assert!(
                best.converged() && least <= end.expectation * (1.0 + 1e-11),
                "{problem} {n} {name}: {best:?} {end:?}"
            );
        }
    }
}
