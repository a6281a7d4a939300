//! The slopes of all n strengths, from those of some hundreds.
//!
//! Within a parity and an octave of k or n − k, a slope is [as smooth](super::super::thinning) as a gain's
//! probability. A polynomial is trusted on such a *run* if it foretells a slope that it was not given.
//! Otherwise the run is halved.

use crate::engine::onemax::expansion::Expansion;
use crate::numeric::interpolation::{chebyshev_points, through};

/// The slopes that are computed in each run.
const NODES: usize = 18;

/// `count` strengths from `first` on, in steps of two.
#[derive(Clone, Copy)]
struct Run {
    first: usize,
    count: usize,
}

impl Run {
    fn nodes(self) -> Vec<usize> {
        let strength = |step: usize| self.first + 2 * step;
        match self.count > NODES {
            true => chebyshev_points(self.count, NODES).map(strength).collect(),
            false => (0..self.count).map(strength).collect(),
        }
    }

    fn halves(self) -> [Self; 2] {
        let (Self { first, count }, half) = (self, self.count / 2);
        [(first, half), (first + 2 * half, count - half)]
            .map(|(first, count)| Self { first, count })
    }
}

/// By strength, each to about `tolerance`.
pub(super) fn all_slopes(expansion: &Expansion<'_>, tolerance: f64) -> Vec<f64> {
    let n = expansion.mixture.model.n;
    let (mut slopes, mut runs) = (vec![0.0; n + 1], Vec::new());
    for mut first in [1, 2] {
        while first <= n {
            let count = first.min((n - first) / 2) / 2 + 1;
            runs.push(Run { first, count });
            first += 2 * count;
        }
    }
    while !runs.is_empty() {
        let nodes = Vec::from_iter(runs.iter().flat_map(|run| run.nodes()));
        (expansion.slopes(&nodes).iter()).for_each(|slope| slopes[slope.k] = slope.value);
        for run in std::mem::take(&mut runs)
            .into_iter()
            .filter(|run| run.count > NODES)
        {
            let points = Vec::from_iter(run.nodes().into_iter().map(|k| (k, slopes[k])));
            let mut others = points.clone();
            let (withheld, slope) = others.remove(NODES / 2);
            if (through(&others)(withheld) - slope).abs() <= tolerance {
                let polynomial = through(&points);
                let strengths = (run.first..).step_by(2).take(run.count);
                strengths.for_each(|k| slopes[k] = polynomial(k));
            } else {
                runs.extend(run.halves());
            }
        }
    }
    slopes
}
