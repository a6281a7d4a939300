//! Where Newton's method starts.
//!
//! Stored results depend on these choices, so they change only with the numerical version.

use crate::model::Minima;
use crate::random::Stream;
use crate::{Cell, Distribution, Error, Kernel};

/// The starts of [`Newton::from_default_starts`](super::Newton::from_default_starts), in order. All
/// have a finite runtime, and there is at least one.
pub(crate) fn defaults(kernel: &Kernel, lambda: u64) -> Result<Vec<Distribution>, Error> {
    let (cell, terrain) = (Cell::new(kernel.n(), lambda)?, kernel.terrain());
    kernel.question().check_solvable(cell.n())?;
    let (n, escapes) = (cell.n(), &terrain.escapes[..]);
    let random = |run: u64| random(cell, escapes, [0, 0, 0, run]);
    let mut starts = vec![even(cell, escapes)];
    let (leaders, randoms) = match terrain.minima {
        Minima::Known => {
            if n <= 128 && lambda > 1024 {
                starts.extend([3, 2, 1].map(random));
            }
            return Ok(starts);
        }
        _ => {
            let get = |name: &str, default: usize| {
                std::env::var(name).map_or(default, |v| v.parse().unwrap())
            };
            (get("LEAD", 6), get("RAND", 6))
        }
    };
    let mut strengths = Vec::from_iter(
        (1..=n.min(leaders))
            .chain([n])
            .chain(escapes.iter().copied()),
    );
    strengths.sort_unstable();
    strengths.dedup();
    for k in strengths {
        starts.push(Distribution::flip(n, k)?);
        starts.push(led_by(cell, escapes, k));
    }
    starts.extend((1..=randoms as u64).map(random));
    let mut finite: Vec<Distribution> = Vec::new();
    for start in starts {
        if !finite.contains(&start) && kernel.runtime(lambda, &start)?.is_finite() {
            finite.push(start);
        }
    }
    if finite.is_empty() {
        return Err(Error::NoFiniteRuntime);
    }
    Ok(finite)
}

/// Equal weights on the `escapes`, which on OneMax is one-bit flips.
pub(crate) fn even(cell: Cell, escapes: &[usize]) -> Distribution {
    Distribution::normalising(cell.n(), escapes.iter().map(|&k| (k, 1.0)).collect())
}

/// Nearly all weight on k, and the rest on the `escapes`.
fn led_by(cell: Cell, escapes: &[usize], k: usize) -> Distribution {
    let others = escapes
        .iter()
        .filter(|&&other| other != k)
        .map(|&other| (other, 1.0));
    let mut weights = Vec::from_iter(others.chain([(k, 19.0 * escapes.len() as f64)]));
    weights.sort_unstable_by_key(|&(k, _)| k);
    Distribution::normalising(cell.n(), weights)
}

/// Random weights on the `escapes` and up to eight other strengths. A dense start would need a
/// Hessian on all n strengths.
pub(crate) fn random(cell: Cell, escapes: &[usize], key: [u64; 4]) -> Distribution {
    let mut random = Stream::new(key, 0);
    let mut strengths = escapes.to_vec();
    strengths.extend((0..8).map(|_| 1 + (random.word() % cell.n() as u64) as usize));
    strengths.sort_unstable();
    strengths.dedup();
    let weights = strengths.into_iter().map(|k| (k, random.uniform()));
    Distribution::normalising(cell.n(), weights.collect())
}
