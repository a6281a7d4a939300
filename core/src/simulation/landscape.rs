//! The simulation's own reading of a question, written from the definitions of the problems.

use crate::algorithm::strings::Measure;
use crate::spec::question::Question;

#[derive(Clone, Debug)]
pub(super) struct Landscape {
    pub(super) measure: Measure,
    /// By level.
    pub(super) fitness: Vec<f64>,
    /// The level of the first string, unless it may be any.
    pub(super) start: Option<usize>,
    /// The least fitness that ends a run.
    pub(super) target: f64,
}

impl Landscape {
    /// The question must fit `n`.
    pub(super) fn new(question: &Question, n: usize) -> Self {
        let by_level = |f: &dyn Fn(usize) -> usize| (0..=n).map(|y| f(y) as f64).collect();
        let (name, k) = question.problem.pattern().unwrap_or(("custom", 0));
        let fitness: Vec<f64> = match name {
            "onemax" | "leadingones" => by_level(&|level| level),
            "jump:K" => by_level(&|ones| jump(n, k, ones)),
            "plateau:K" => by_level(&|ones| plateau(n, k, ones)),
            "ruggedness:1" => by_level(&|ones| merged_pairs(n, ones)),
            "ruggedness:2" => by_level(&|ones| swapped_pairs(n, ones)),
            "ruggedness:3" => by_level(&|ones| reversed_fives(n, ones)),
            "cliff:K" => {
                Vec::from_iter((0..=n).map(|ones| cliff(n - k, question.problem.depth(), k, ones)))
            }
            "hurdle:K" => Vec::from_iter((0..=n).map(|ones| hurdle(k, n - ones))),
            "twomax" => by_level(&|ones| if 2 * ones < n { n - ones } else { ones }),
            "trap" => by_level(&|ones| (ones + n) % (n + 1) + 1),
            "needle" => by_level(&|ones| ones / n),
            _ => (question.problem.custom_fitness().map(<[f64]>::to_vec))
                .expect("each named problem is defined above"),
        };
        let measure = match name {
            "leadingones" => Measure::LeadingOnes,
            _ => Measure::Ones,
        };
        let optimum = fitness.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        Self {
            measure,
            fitness,
            start: question.start.map(|start| start.at(n) as usize),
            target: question.target.map_or(optimum, |target| target.at(n)),
        }
    }
}

/// Strings that lack fewer than `gap` ones are worse than all others, and the worse the nearer.
fn jump(n: usize, gap: usize, ones: usize) -> usize {
    match n - ones {
        zeros if (1..gap).contains(&zeros) => zeros,
        _ => gap + ones,
    }
}

/// Strings that lack 1 to `width` ones are all as good.
fn plateau(n: usize, width: usize, ones: usize) -> usize {
    if ones == n { n } else { ones.min(n - width) }
}

/// The step past the `edge` loses `depth`. By default only the optimum is then better than the edge.
fn cliff(edge: usize, depth: Option<f64>, distance: usize, ones: usize) -> f64 {
    match depth {
        _ if ones <= edge => ones as f64,
        Some(depth) => ones as f64 - (depth + 1.0),
        None => ones as f64 - distance as f64 + 0.5,
    }
}

/// Each `width` zeros make a local optimum. From there, fewer zeros are worse, and the worse the more are left.
fn hurdle(width: usize, zeros: usize) -> f64 {
    let (hurdles, rest) = ((zeros / width) as i64, (zeros % width) as i64);
    (-(hurdles + rest.signum()) * width as i64 - rest) as f64 / width as f64
}

/// IOHprofiler's r₁: counted from the optimum, every two levels share a fitness.
fn merged_pairs(n: usize, ones: usize) -> usize {
    n.div_ceil(2) + 1 - (n - ones).div_ceil(2)
}

/// IOHprofiler's r₂: counted from the optimum, every two levels trade places.
fn swapped_pairs(n: usize, ones: usize) -> usize {
    match n - ones {
        0 => n,
        zeros if zeros % 2 == 0 => ones + 1,
        _ => ones.saturating_sub(1),
    }
}

/// IOHprofiler's r₃: counted from the optimum, every five levels are in reverse order, and so are
/// those left over at the bottom.
fn reversed_fives(n: usize, ones: usize) -> usize {
    if ones == n {
        return n;
    }
    let top = n - 1 - (n - 1 - ones) / 5 * 5;
    top.saturating_sub(4) + (top - ones)
}
