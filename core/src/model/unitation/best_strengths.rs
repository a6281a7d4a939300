//! The best strength at each level, where each class short of the target is one level.

use super::Unitation;
use crate::model::Progress;
use crate::vector::vectorised;

/// From this n on, the pass takes a second or more.
const LONG_FROM_N: usize = 700;

/// Goes from the best level down. Gives the runtime, and the strength for each level.
pub(super) fn best_strengths(
    model: &Unitation,
    lambda: u64,
    progress: Progress<'_>,
) -> (f64, Vec<usize>) {
    let (n, first) = (model.n, model.start.unwrap_or(0));
    let (mut times, mut strengths, mut latest) = (vec![0.0; n + 1], vec![1; n + 1], 1);
    for place in (first..model.goal).rev() {
        let time_with = |k: usize| {
            let moves = model.step(lambda, &[(k, 1.0)], place).moves;
            let onward: f64 = moves.iter().map(|&(other, p)| p * times[other]).sum();
            (1.0 + onward) / moves.iter().fold(0.0, |sum, &(_, p)| sum + p)
        };
        let rivals = rivals(model, lambda, place, &times, time_with(latest));
        let rival_times = (model.resources).map(rivals.len(), |index| time_with(rivals[index]));
        let choices = rival_times
            .into_iter()
            .zip(rivals)
            .chain([(time_with(latest), latest)]);
        let best = choices.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        (times[place], latest) = best.unwrap_or((f64::INFINITY, 1));
        strengths[model.levels[place]] = latest;
        if n >= LONG_FROM_N {
            progress((model.goal - place) as f64 / (model.goal - first) as f64);
        }
    }
    let overflows = model.start.is_none() && times.contains(&f64::INFINITY);
    let runtime = if overflows {
        f64::INFINITY
    } else {
        model.mean_time(&times)
    };
    (runtime, strengths)
}

/// The strengths that might finish from `place` within `time`. To do so, a generation must save one
/// generation against that time, and λ offspring save at most λ times what one does.
fn rivals(model: &Unitation, lambda: u64, place: usize, times: &[f64], time: f64) -> Vec<usize> {
    let mut savings = vec![0.0; model.n + 1];
    for other in place + 1..=model.n {
        savings[model.slots[other]] = (time.min(f64::MAX) - times[other]).max(0.0);
    }
    let (level, anywhere) = (model.levels[place], 0..=model.n);
    let mut rivals = Vec::new();
    vectorised!(model.resources.level, |simd| for k in 1..=model.n {
        if lambda as f64 * model.flips.mean(simd, level, k, &anywhere, &savings) > 0.999 {
            rivals.push(k);
        }
    });
    rivals
}
