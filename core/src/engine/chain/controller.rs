//! What a rule that adapts remembers, and what it does with that.
//!
//! Its parameter is a *base* times a power of F. A base is the first value or an end of the range, and the
//! exponent is kept as a whole number of steps, so that the parameter has finitely many values.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use crate::cancellation::stop_if_cancelled;
use crate::spec::adapt::{Rule, Steps};

/// One value of the parameter.
pub(super) struct Memory {
    pub(super) value: f64,
    /// The next memory, after a best offspring that is worse than the parent, as fit, and better.
    next: [usize; 3],
}

impl Memory {
    pub(super) fn after(&self, outcome: Ordering) -> usize {
        self.next[(outcome as isize + 1) as usize]
    }
}

/// The memories of a rule, in order of their values, and the first of a run. `range` has the parameter's
/// lowest and highest value. With no such rule, there is one memory.
pub(super) fn memories(rule: Option<Rule>, first: f64, range: [f64; 2]) -> (Vec<Memory>, usize) {
    let lattice = |it: Steps, per_factor: i64, steps: [i64; 3]| Lattice {
        factor: it.factor,
        per_factor,
        steps,
        range,
        resets: matches!(rule, Some(Rule::LambdaReset(_))),
    };
    match rule {
        Some(Rule::Lambda(it) | Rule::LambdaReset(it)) => {
            lattice(it, it.above, [it.below, it.below, -it.above]).explore(first)
        }
        Some(Rule::Rate(it)) => {
            lattice(it, it.below, [-it.below, it.above, it.above]).explore(first)
        }
        Some(Rule::LambdaPow(_)) | None => (
            vec![Memory {
                value: first,
                next: [0; 3],
            }],
            0,
        ),
    }
}

struct Lattice {
    factor: f64,
    /// So many steps make one factor.
    per_factor: i64,
    /// Those after each outcome.
    steps: [i64; 3],
    range: [f64; 2],
    /// Whether a rise from the highest value leads to the lowest.
    resets: bool,
}

#[derive(Clone, Copy)]
struct Point {
    base: f64,
    steps: i64,
    value: f64,
    /// A value this close, relatively, differs only by the rounding of F and its power.
    slack: f64,
}

impl Point {
    fn at(base: f64) -> Self {
        Self {
            base,
            steps: 0,
            value: base,
            slack: 0.0,
        }
    }
}

impl Lattice {
    fn explore(&self, first: f64) -> (Vec<Memory>, usize) {
        // By the bits of their values, which are in the order of the values.
        let mut found = BTreeMap::from([(first.to_bits(), [0; 3])]);
        let mut pending = vec![Point::at(first)];
        while let Some(point) = pending.pop() {
            stop_if_cancelled();
            let next = self.steps.map(|steps| {
                let next = self.moved(point, steps);
                // The highest value may itself be a power of F.
                let [low, high] =
                    [-2.0, 2.0].map(|side| (next.value * (1.0 + side * next.slack)).to_bits());
                found
                    .range(low..=high)
                    .next()
                    .map(|it| *it.0)
                    .unwrap_or_else(|| {
                        pending.push(next);
                        found.insert(next.value.to_bits(), [0; 3]);
                        next.value.to_bits()
                    })
            });
            found.insert(point.value.to_bits(), next);
        }
        let values = Vec::from_iter(found.keys().copied());
        let number = |bits: u64| values.partition_point(|&other| other < bits);
        let memory = |(bits, next): (u64, [u64; 3])| Memory {
            value: f64::from_bits(bits),
            next: next.map(number),
        };
        (
            found.into_iter().map(memory).collect(),
            number(first.to_bits()),
        )
    }

    fn moved(&self, point: Point, steps: i64) -> Point {
        let [low, high] = self.range;
        if self.resets && steps > 0 && point.value == high {
            return Point::at(low);
        }
        let steps = point.steps + steps;
        let exponent = steps as f64 / self.per_factor as f64;
        let value = point.base * libm::pow(self.factor, exponent);
        let slack = f64::EPSILON * (4.0 + 4.0 * exponent.abs());
        if value <= low * (1.0 + slack) {
            return Point::at(low);
        }
        if value >= high * (1.0 - slack) {
            return Point::at(high);
        }
        // A λ of exactly 2½ must have 3 offspring.
        let half = (2.0 * value).round() / 2.0;
        Point {
            steps,
            value: if (value - half).abs() <= slack * half {
                half
            } else {
                value
            },
            slack,
            ..point
        }
    }
}
