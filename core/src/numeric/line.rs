//! The global minimum of a function of one variable.

/// Brent's method ends when the minimum is known to this share of its first bracket.
const TOLERANCE: f64 = 1e-8;
/// The smaller part of the golden section.
const GOLDEN: f64 = 0.381_966_011_250_105_1;
const MAX_STEPS: usize = 100;

/// A point and its value.
pub(crate) type Sample = (f64, f64);

/// Evaluates `f` on an increasing grid, which is not empty, and refines each local minimum there.
/// Gives the lowest point and its value: the first, if several tie. `f` may be infinite.
pub(crate) fn minimise(grid: &[f64], mut f: impl FnMut(f64) -> f64) -> (f64, f64) {
    let samples: Vec<Sample> = grid.iter().map(|&x| (x, f(x))).collect();
    refine_all(&samples, f)
}

/// [`minimise`], given the values on the grid.
pub(crate) fn refine_all(samples: &[Sample], mut f: impl FnMut(f64) -> f64) -> Sample {
    let mut best = samples[0];
    for (index, &own) in samples.iter().enumerate() {
        let (low, high) = (
            samples[index.max(1) - 1],
            *samples.get(index + 1).unwrap_or(&own),
        );
        let is_valley = own.1 <= low.1.min(high.1)
            && low.1.max(high.1) - own.1 > 16.0 * f64::EPSILON * own.1.abs();
        let found = if is_valley {
            refine([low, own, high], &mut f)
        } else {
            own
        };
        if found.1 < best.1 {
            best = found;
        }
    }
    best
}

/// The minimum between the outer samples, of which one is the middle one at an end of the grid.
fn refine([low, own, high]: [Sample; 3], f: &mut impl FnMut(f64) -> f64) -> Sample {
    let width = high.0 - low.0;
    if low.0 < own.0 && own.0 < high.0 {
        return brent([low, own, high], TOLERANCE * width, f);
    }
    let inward = if own.0 == low.0 { width } else { -width };
    let x = own.0 + 1e-5 * inward;
    match f(x) {
        value if value < own.1 => brent([low, (x, value), high], TOLERANCE * width, f),
        _ => own,
    }
}

/// Parabolas through the three lowest points, or golden sections where those do not converge
/// (Brent, *Algorithms for Minimization without Derivatives*, 1973, chapter 5).
fn brent([low, own, high]: [Sample; 3], tolerance: f64, f: &mut impl FnMut(f64) -> f64) -> Sample {
    let (mut left, mut right, mut lowest) = (low.0, high.0, [own, low, high]);
    let (mut latest_step, mut earlier_step) = (right - left, right - left);
    for _ in 0..MAX_STEPS {
        lowest.sort_by(|a, b| a.1.total_cmp(&b.1));
        let [(x, value), second, third] = lowest;
        let (a, b) = (second.0 - x, third.0 - x);
        let (slope_a, slope_b) = ((second.1 - value) / a, (third.1 - value) / b);
        let vertex = 0.5 * (a - slope_a * (a - b) / (slope_a - slope_b));
        let is_inside = left < x + vertex && x + vertex < right;
        if right - left < 4.0 * tolerance || (is_inside && vertex.abs() < tolerance) {
            break;
        }
        let wider = if right - x > x - left {
            right - x
        } else {
            left - x
        };
        (earlier_step, latest_step) = if is_inside && vertex.abs() < 0.5 * earlier_step.abs() {
            (latest_step, vertex)
        } else {
            (wider, GOLDEN * wider)
        };
        let trial = (x + latest_step, f(x + latest_step));
        let outer = if trial.1 < value { x } else { trial.0 };
        match (trial.1 < value) == (latest_step > 0.0) {
            true => left = outer,
            false => right = outer,
        }
        if trial.1 < third.1 {
            lowest[2] = trial;
        }
    }
    lowest.sort_by(|a, b| a.1.total_cmp(&b.1));
    lowest[0]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_deepest_valley_wins_though_the_grid_shows_another_lower() {
        let grid = Vec::from_iter((0..=10).map(f64::from));
        let f = |x: f64| f64::min((x - 2.0).powi(2), 9.0 * (x - 7.4).cosh() - 9.1);
        let (x, value) = minimise(&grid, f);
        assert!((x - 7.4).abs() < 1e-7 && (value + 0.1).abs() < 1e-14, "{x}");
    }

    #[test]
    fn ends_and_infinities_are_no_obstacle() {
        let grid = [0.0, 1.0, 2.0];
        assert_eq!(minimise(&grid, |x| -x), (2.0, -2.0));
        assert_eq!(minimise(&grid, |_| f64::INFINITY), (0.0, f64::INFINITY));
        assert!((minimise(&grid, |x| (x - 0.01).powi(2)).0 - 0.01).abs() < 1e-8);
        assert!((minimise(&grid, |x| 0.25 / x + x).0 - 0.5).abs() < 1e-7);
    }
}
