//! A lower bound on the runtime that costs one sum over the strengths.
//!
//! A run ends only when an offspring meets the target. Half of the runs that have to wait for that
//! start at the median fitness or above, and never fall below it. If an offspring of any such parent
//! meets the target with probability P at most, they take 1/(λP) generations or more.
//!
//! A flip of k bits is standard bit mutation at the rate k/n, given that it flips k. That event has
//! probability 1/√(8k(n − k)/n) or more, so a bound for independent bits gives one for each strength.

use crate::cancellation::stop_if_cancelled;
use crate::spec::benchmarks::ModelName;
use crate::spec::distribution::Distribution;
use crate::spec::instance::Instance;

pub(crate) struct LastStep {
    /// The probability of a start short of the target, at the median fitness or above.
    share: f64,
    /// By strength, a bound on λP.
    finishes: Vec<f64>,
}

impl LastStep {
    pub(crate) fn new(instance: &Instance, start_law: &[f64], lambda: u64) -> Self {
        let n = instance.n;
        let (median, share) = median_start(instance, start_law);
        let (goals, mut parents): (Vec<usize>, Vec<usize>) =
            (0..=n).partition(|&level| instance.is_goal(level));
        parents.retain(|&level| instance.fitness(level) >= median);
        let ranges = parents.chunk_by(|a, b| a + 1 == *b);
        let ranges = Vec::from_iter(ranges.map(|range| [range[0], range[range.len() - 1]]));
        let finishes = |k: usize| {
            stop_if_cancelled();
            let rate = k as f64 / n as f64;
            let log_chance = |&levels: &[usize; 2]| match instance.problem.model() {
                ModelName::LeadingOnes => log_prefix_chance(rate, levels, goals[0]),
                ModelName::OneMax | ModelName::Unitation => {
                    log_count_chance(n, rate, levels, &goals)
                }
            };
            let likeliest = ranges.iter().map(log_chance).fold(f64::MIN, f64::max);
            let conditioning = (8.0 * k as f64 * (1.0 - rate)).sqrt().max(1.0);
            // In logarithms, λ counts before a tiny chance can underflow.
            libm::exp(likeliest + libm::log(lambda as f64 * conditioning)).min(lambda as f64)
        };
        let finishes = [0.0].into_iter().chain((1..=n).map(finishes)).collect();
        Self { share, finishes }
    }

    /// No more than the distribution's runtime, up to rounding.
    pub(crate) fn least_runtime(&self, distribution: &Distribution) -> f64 {
        if self.share == 0.0 {
            return 0.0;
        }
        let terms = distribution.support().iter();
        let finishes: f64 = terms.map(|&(k, p)| p * self.finishes[k]).sum();
        self.share / finishes.min(1.0)
    }
}

/// The median fitness of the starts short of the target, and the probability of its better half.
fn median_start(instance: &Instance, start_law: &[f64]) -> (f64, f64) {
    let open = (0..=instance.n).filter(|&level| start_law[level] > 0.0 && !instance.is_goal(level));
    let mut starts = Vec::from_iter(open.map(|level| (instance.fitness(level), start_law[level])));
    starts.sort_by(|a, b| b.0.total_cmp(&a.0));
    let total: f64 = starts.iter().map(|&(_, probability)| probability).sum();
    let mut better = starts.into_iter().scan(0.0, |share, (fitness, p)| {
        *share += p;
        Some((fitness, *share))
    });
    (better.find(|&(_, share)| 2.0 * share >= total)).unwrap_or((f64::INFINITY, 0.0))
}

/// The logarithm of the best chance, within a range of levels, to get `goal` leading ones. It is
/// geometric in the level, so it is highest at an end.
fn log_prefix_chance(rate: f64, levels: [usize; 2], goal: usize) -> f64 {
    let [first, last] = levels.map(|level| {
        log_power(1.0 - rate, level) + libm::log(rate) + log_power(0.5, goal - level - 1)
    });
    first.max(last)
}

/// The logarithm of a bound on the chance, within a range of levels, to get a number of ones among
/// `goals`. Each tail of that number is monotone in the level, so it is highest at an end.
fn log_count_chance(n: usize, rate: f64, [first, last]: [usize; 2], goals: &[usize]) -> f64 {
    let (low, high) = if rate <= 0.5 {
        (first, last)
    } else {
        (last, first)
    };
    let next = goals.partition_point(|&goal| (goal as f64) < mean_ones(n, rate, low));
    let above = (goals.get(next)).map(|&goal| log_tail(n, rate, high, goal));
    let below = (goals[..next].last()).map(|&goal| log_tail(n, rate, n - low, n - goal));
    match (above, below) {
        (Some(above), Some(below)) => above.max(below) + std::f64::consts::LN_2,
        _ => above.or(below).unwrap_or(f64::MIN),
    }
}

fn mean_ones(n: usize, rate: f64, ones: usize) -> f64 {
    ones as f64 * (1.0 - rate) + (n - ones) as f64 * rate
}

/// The logarithm of Chernoff's bound on the chance of an offspring with `goal` ones or more: the
/// least over z ≥ 1 of (p + qz)^ones·(q + pz)^zeros / z^goal, where p is the rate and q = 1 − p.
fn log_tail(n: usize, rate: f64, ones: usize, goal: usize) -> f64 {
    let (p, q) = (rate, 1.0 - rate);
    if goal as f64 <= mean_ones(n, rate, ones) {
        return 0.0;
    }
    if q == 0.0 {
        return f64::NEG_INFINITY;
    }
    if goal == n {
        return log_power(q, ones) + log_power(p, n - ones);
    }
    let [ones, zeros, short, goal] = [ones, n - ones, n - goal, goal].map(|count| count as f64);
    // The least is at the positive root of az² + bz − c.
    let (a, c) = (short * p * q, goal * p * q);
    let b = (ones - goal) * q * q + (zeros - goal) * p * p;
    let sum = (b * b + 4.0 * a * c).sqrt() + b.abs();
    let z = f64::max(
        if b > 0.0 {
            2.0 * c / sum
        } else {
            0.5 * sum / a
        },
        1.0,
    );
    ones * libm::log(p + q * z) + zeros * libm::log(q + p * z) - goal * libm::log(z)
}

/// The logarithm of a power, with 0⁰ = 1.
fn log_power(base: f64, exponent: usize) -> f64 {
    match exponent {
        0 => 0.0,
        _ => exponent as f64 * libm::log(base),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Kernel, Operator, Problem, Question};

    fn bound(kernel: &Kernel, lambda: u64) -> LastStep {
        LastStep::new(kernel.instance(), &kernel.start_law(), lambda)
    }

    fn distribution(name: &str, n: usize) -> Distribution {
        let operator: Operator = name.parse().unwrap();
        operator.distribution(n).unwrap().unwrap()
    }

    #[test]
    fn no_runtime_is_below_the_bound() {
        const N: usize = 14;
        let names = [
            "onemax",
            "leadingones",
            "jump:3",
            "plateau:4",
            "ruggedness:3",
        ];
        let mut problems = Vec::from(names.map(|name| name.parse::<Problem>().unwrap()));
        let scattered = (0..=N).map(|ones| ((5 * ones + 3) % 15) as f64);
        problems.push(Problem::from_fitness(scattered.collect()).unwrap());
        let flips = (1..=N).map(|k| format!("flip:{k}"));
        let rates = [0.01, 0.1, 0.3, 0.5, 0.7, 0.99].map(|rate| format!("sbm:{rate}"));
        let distributions = Vec::from_iter(flips.chain(rates).map(|name| distribution(&name, N)));
        let amount = |text: &str| text.parse().ok();
        for problem in problems {
            for start in ["", "0", "3", "7", "n-2"] {
                for (target, lambda) in [("", 1), ("", 30), ("n-1", 2), ("9", 1), ("5", 4)] {
                    let question = Question::new(problem.clone())
                        .with_start(amount(start))
                        .with_target(amount(target));
                    let kernel = Kernel::for_question(&question, N).unwrap();
                    let bound = bound(&kernel, lambda);
                    for distribution in &distributions {
                        let runtime = kernel.runtime(lambda, distribution).unwrap();
                        assert!(
                            bound.least_runtime(distribution) <= runtime * (1.0 + 1e-12),
                            "{question}, λ = {lambda}, {distribution:?}"
                        );
                    }
                }
            }
        }
    }

    #[test]
    fn dense_rates_are_ruled_out() {
        for (problem, target) in [("onemax", "n"), ("onemax", "0.75n"), ("leadingones", "n")] {
            let question = Question::new(problem.parse().unwrap()).with_target(target.parse().ok());
            let kernel = Kernel::for_question(&question, 10_000).unwrap();
            let usual = kernel.runtime(32, &distribution("sbm", 10_000)).unwrap();
            let bound = bound(&kernel, 32);
            for name in ["sbm:200/n", "sbm:0.5", "sbm:0.999", "sbm:1"] {
                let least = bound.least_runtime(&distribution(name, 10_000));
                assert!(least > 100.0 * usual, "{question}, {name}: {least}");
            }
        }
    }
}
