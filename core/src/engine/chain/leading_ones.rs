//! A generation on LeadingOnes, where λ or the rate changes during the run.
//!
//! An offspring that is as fit as its parent leaves the bits after the first zero uniform, whether or not
//! it is accepted. So `plus` and `strict` have the same moves, which are those of the tuned model.

use std::sync::Arc;

use crate::algorithm::levels::{Generation, Setting, Step};
use crate::engine::kernel::Kernel;
use crate::engine::model::MovesByLevel;
use crate::numeric::selection::Band;
use crate::spec::distribution::Distribution;

pub(super) struct LeadingOnes<'a> {
    kernel: &'a Kernel,
    latest: Option<(Setting, MovesByLevel<'a>)>,
}

impl<'a> LeadingOnes<'a> {
    pub(super) fn new(kernel: &'a Kernel) -> Self {
        let latest = None;
        Self { kernel, latest }
    }
}

impl Generation for LeadingOnes<'_> {
    fn step(&mut self, level: usize, setting: &Setting, negligible: f64) -> Step {
        let (n, lambda) = (self.kernel.n(), setting.offspring);
        self.latest.take_if(|(known, _)| {
            known.offspring != lambda || !Arc::ptr_eq(&known.strengths, &setting.strengths)
        });
        let (_, moves) = self.latest.get_or_insert_with(|| {
            let distribution = Distribution::normalising(n, setting.strengths.to_vec());
            let moves = self
                .kernel
                .moves_by_level(lambda, &distribution, negligible);
            (setting.clone(), moves.expect("the arguments were checked"))
        });
        let one = one_offspring(n, level, &setting.strengths);
        Step {
            cost: lambda as f64,
            worse: one.below().all(lambda),
            equal: if one.mass > 0.0 {
                one.wins(lambda)
            } else {
                0.0
            },
            to: moves(level).to,
        }
    }
}

/// How one offspring compares with a parent at `level`.
fn one_offspring(n: usize, level: usize, strengths: &[(usize, f64)]) -> Band {
    let mut band = Band {
        worse: 0.0,
        mass: 0.0,
        better: 0.0,
    };
    // The probabilities that so many flips spare the leading ones, and that they do not.
    let (rest, mut flips, mut spared, mut spoilt) = (n - level, 0, 1.0, 0.0);
    for &(k, weight) in strengths {
        while flips < k {
            spoilt += spared * (level as f64 / (n - flips) as f64);
            spared *= rest.saturating_sub(flips) as f64 / (n - flips) as f64;
            flips += 1;
        }
        band.worse += weight * spoilt;
        band.mass += weight * spared * (rest.saturating_sub(k) as f64 / rest as f64);
        band.better += weight * spared * (k as f64 / rest as f64);
    }
    band
}
