//! The table of named problems. A new one also needs its own definition in the simulation, which
//! checks this one.

use super::cell::Cell;

/// Which exact model computes a problem's runtimes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ModelName {
    OneMax,
    Unitation,
    LeadingOnes,
}

impl ModelName {
    pub(super) fn max_n(self) -> usize {
        match self {
            Self::OneMax => Cell::MAX_N,
            // Beyond this, its binomial coefficients would leave the range of doubles.
            Self::Unitation => 2000,
            Self::LeadingOnes => 10_000,
        }
    }
}

pub(super) struct Benchmark {
    /// What users type, and what prose says. A `K` in either stands for a number from 1 to n.
    pub(super) name: &'static str,
    pub(super) title: &'static str,
    /// How to write K, if the name has one.
    pub(super) advice: &'static str,
    pub(super) model: ModelName,
    /// Of n, K and the level. Level n is the best.
    pub(super) fitness: fn(usize, usize, usize) -> usize,
}

pub(super) const CHOICES: &str =
    "choose from onemax, leadingones, jump:K, plateau:K and ruggedness:1, :2 or :3";

const ONEMAX: Benchmark = Benchmark {
    name: "onemax",
    title: "OneMax",
    advice: "",
    model: ModelName::OneMax,
    fitness: |_, _, y| y,
};

const UNITATION: Benchmark = Benchmark {
    model: ModelName::Unitation,
    ..ONEMAX
};

/// The first is the default.
pub(super) const BENCHMARKS: &[Benchmark] = &[
    ONEMAX,
    Benchmark {
        name: "leadingones",
        title: "LeadingOnes",
        model: ModelName::LeadingOnes,
        ..ONEMAX
    },
    Benchmark {
        name: "jump:K",
        title: "Jump with gap K",
        advice: "write jump:K with a whole K from 1 to n, such as jump:3",
        fitness: |n, k, y| if y + k <= n || y == n { k + y } else { n - y },
        ..UNITATION
    },
    Benchmark {
        name: "plateau:K",
        title: "Plateau of width K",
        advice: "write plateau:K with a whole K from 1 to n, such as plateau:3",
        fitness: |n, k, y| if y == n { n } else { y.min(n - k) },
        ..UNITATION
    },
    // Levels tie in pairs.
    Benchmark {
        name: "ruggedness:1",
        title: "OneMax with ruggedness 1",
        fitness: |n, _, y| {
            1 + if y == n {
                n.div_ceil(2)
            } else {
                (y + n % 2) / 2
            }
        },
        ..UNITATION
    },
    // Neighbouring levels swap their fitness.
    Benchmark {
        name: "ruggedness:2",
        title: "OneMax with ruggedness 2",
        fitness: |n, _, y| match n - y {
            0 => n,
            zeros if zeros.is_multiple_of(2) => y + 1,
            _ => y.saturating_sub(1),
        },
        ..UNITATION
    },
    // Each five levels reverse their fitness.
    Benchmark {
        name: "ruggedness:3",
        title: "OneMax with ruggedness 3",
        fitness: |n, _, y| match y.checked_sub(n % 5) {
            _ if y == n => n,
            None => n % 5 - 1 - y,
            Some(above) => y + 4 - 2 * (above % 5),
        },
        ..UNITATION
    },
];
