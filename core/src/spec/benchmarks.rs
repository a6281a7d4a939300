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
    /// Whether a depth may follow K.
    pub(super) has_depth: bool,
    pub(super) model: ModelName,
    /// Of its parameters and the level.
    pub(super) fitness: fn(Shape, usize) -> f64,
}

/// A problem's parameters. K is 0 where there is none.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) n: usize,
    pub(super) k: usize,
    /// The D of `cliff:K:D`.
    pub(super) depth: f64,
}

pub(super) const CHOICES: &str = "choose from onemax, leadingones, jump:K, plateau:K, cliff:K[:D], \
    hurdle:K, twomax, trap, needle and ruggedness:1, :2 or :3";

const ONEMAX: Benchmark = Benchmark {
    name: "onemax",
    title: "OneMax",
    advice: "",
    has_depth: false,
    model: ModelName::OneMax,
    fitness: |_, y| y as f64,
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
        fitness: |Shape { n, k, .. }, y| (if y + k <= n || y == n { k + y } else { n - y }) as f64,
        ..UNITATION
    },
    Benchmark {
        name: "plateau:K",
        title: "Plateau of width K",
        advice: "write plateau:K with a whole K from 1 to n, such as plateau:3",
        fitness: |Shape { n, k, .. }, y| (if y == n { n } else { y.min(n - k) }) as f64,
        ..UNITATION
    },
    // Levels tie in pairs.
    Benchmark {
        name: "ruggedness:1",
        title: "OneMax with ruggedness 1",
        fitness: |Shape { n, .. }, y| match n - y {
            0 => (1 + n.div_ceil(2)) as f64,
            _ => (1 + (y + n % 2) / 2) as f64,
        },
        ..UNITATION
    },
    // Neighbouring levels swap their fitness.
    Benchmark {
        name: "ruggedness:2",
        title: "OneMax with ruggedness 2",
        fitness: |Shape { n, .. }, y| match n - y {
            0 => n as f64,
            zeros if zeros.is_multiple_of(2) => (y + 1) as f64,
            _ => y.saturating_sub(1) as f64,
        },
        ..UNITATION
    },
    // Each five levels reverse their fitness.
    Benchmark {
        name: "ruggedness:3",
        title: "OneMax with ruggedness 3",
        fitness: |Shape { n, .. }, y| match y.checked_sub(n % 5) {
            _ if y == n => n as f64,
            None => (n % 5 - 1 - y) as f64,
            Some(above) => (y + 4 - 2 * (above % 5)) as f64,
        },
        ..UNITATION
    },
    Benchmark {
        name: "cliff:K",
        title: "Cliff at distance K",
        advice: "write cliff:K or cliff:K:D with a whole K from 1 to n, and a depth D from -1 to 1e6, \
                 such as cliff:30 or cliff:30:3",
        has_depth: true,
        fitness: |Shape { n, k, depth }, y| y as f64 - if y + k <= n { 0.0 } else { depth + 1.0 },
        ..UNITATION
    },
    Benchmark {
        name: "hurdle:K",
        title: "Hurdle of width K",
        advice: "write hurdle:K with a whole K from 1 to n, such as hurdle:2",
        fitness: |Shape { n, k, .. }, y| {
            0.0 - ((n - y).div_ceil(k) * k + (n - y) % k) as f64 / k as f64
        },
        ..UNITATION
    },
    Benchmark {
        name: "twomax",
        title: "TwoMax",
        fitness: |Shape { n, .. }, y| y.max(n - y) as f64,
        ..UNITATION
    },
    Benchmark {
        name: "trap",
        title: "Trap",
        fitness: |Shape { n, .. }, y| (if y == 0 { n + 1 } else { y }) as f64,
        ..UNITATION
    },
    Benchmark {
        name: "needle",
        title: "Needle",
        fitness: |Shape { n, .. }, y| f64::from(y == n),
        ..UNITATION
    },
];
