//! The best portfolio on LeadingOnes with one offspring, by dynamic programming.
//!
//! A run visits each level above its start with probability ½, whatever the policy, and waits there for
//! C(n, k)/C(n − level − 1, k − 1) generations. The best strength of any portfolio falls as the level
//! rises. So the best policy with M strengths is the best one with M *stretches* of levels, in each of
//! which the strength stays the same.

use crate::cancellation::stop_if_cancelled;
use crate::engine::model::Progress;
use crate::spec::instance::Instance;

/// The cheapest way through the levels so far that ends in some stretch.
#[derive(Clone, Copy)]
struct Way {
    time: f64,
    /// The place of that stretch's strength, and how many levels come before the stretch.
    place: usize,
    since: usize,
}

/// At most `size` of the increasing `strengths`.
pub(super) fn best(
    instance: &Instance,
    size: usize,
    strengths: &[usize],
    progress: Progress<'_>,
) -> Vec<usize> {
    let n = instance.n;
    let levels = Vec::from_iter((0..n).filter(|&level| instance.is_open(level)));
    // The best policy of all has fewer strengths than this, since it takes ⌊n/(level + 1)⌋.
    let size = size.min(if strengths.len() == n {
        2 * n.isqrt()
    } else {
        n
    });
    let none = Way {
        time: 0.0,
        place: 0,
        since: 0,
    };
    // By the number of stretches, less one, and then by the last strength or the number of levels.
    let mut ways =
        vec![Vec::from_iter((0..strengths.len()).map(|place| Way { place, ..none })); size];
    let mut cheapest = vec![vec![none]; size];
    for (done, &level) in levels.iter().enumerate() {
        stop_if_cancelled();
        progress(done as f64 / levels.len() as f64);
        let visits = if instance.start == Some(level) {
            1.0
        } else {
            0.5
        };
        let waits = waits(n, level);
        for (count, ways) in ways.iter_mut().enumerate() {
            let fresh = count
                .checked_sub(1)
                .map_or(f64::INFINITY, |fewer| cheapest[fewer][done].time);
            let mut best = Way {
                time: f64::INFINITY,
                ..none
            };
            for (way, &k) in ways.iter_mut().zip(strengths) {
                if fresh < way.time {
                    (way.time, way.since) = (fresh, done);
                }
                way.time += visits * waits[k];
                best = if way.time < best.time { *way } else { best };
            }
            cheapest[count].push(best);
        }
    }
    let (mut chosen, mut end) = (Vec::new(), levels.len());
    for cheapest in cheapest.iter().rev() {
        if end > 0 {
            chosen.push(strengths[cheapest[end].place]);
            end = cheapest[end].since;
        }
    }
    chosen
}

/// The wait at a level, for each strength from 0 to n.
fn waits(n: usize, level: usize) -> Vec<f64> {
    let mut waits = vec![f64::INFINITY; n + 1];
    waits[1] = n as f64;
    for k in 1..n - level {
        waits[k + 1] = waits[k] * ((k * (n - k)) as f64 / ((k + 1) * (n - level - k)) as f64);
    }
    waits
}
