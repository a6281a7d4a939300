//! The paper's recurrence, as printed.

use crate::cancellation::stop_if_cancelled;
use crate::spec::cell::Cell;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;

/// Binomial coefficients overflow a double soon after this.
const MAX_N: usize = 1000;

/// The expected runtime by the paper's cubic recurrence (its section 3.1), written literally.
///
/// This is the yardstick for [`Kernel::runtime`](crate::Kernel::runtime), which is the one to use.
/// It is slow, stops at n = 1000, and loses digits as λ grows or improvements become rare.
pub fn reference_runtime(lambda: u64, distribution: &Distribution) -> Result<f64, Error> {
    let n = Cell::new(distribution.n(), lambda)?.n();
    if n > MAX_N {
        return Err(Error::setting(
            "n",
            n,
            "at most 1000 with the reference recurrence",
        ));
    }
    let choose = pascal_triangle(n);
    let mut time = vec![0.0; n + 1];
    for f in (0..n).rev() {
        stop_if_cancelled();
        // Q⁽¹⁾: the fitness of one offspring, with every failure counted as f.
        let mut one = vec![0.0; n + 1];
        for k in 1..=n {
            let probability = distribution.probability(k);
            for spoiled in k.saturating_sub(n - f)..=f.min((k - 1) / 2) {
                let s = choose[n - f][k - spoiled] * choose[f][spoiled] / choose[n][k];
                one[f + k - 2 * spoiled] += probability * s;
            }
        }
        one[f] = 1.0 - one.iter().sum::<f64>();

        // Equation (1): the fitness of the best of λ offspring.
        let mut best = vec![0.0; n + 1];
        let (mut at_most, mut below) = (0.0, 0.0);
        for g in f..=n {
            at_most += one[g];
            let all_at_most = libm::pow(at_most, lambda as f64);
            best[g] = all_at_most - below;
            below = all_at_most;
        }

        // Equation (2).
        if best[f] >= 1.0 {
            return Ok(f64::INFINITY);
        }
        let onward: f64 = (f + 1..=n).map(|g| best[g] * time[g]).sum();
        time[f] = (1.0 + onward) / (1.0 - best[f]);
    }
    let strings = libm::exp2(n as f64);
    Ok((0..=n).map(|f| choose[n][f] / strings * time[f]).sum())
}

fn pascal_triangle(n: usize) -> Vec<Vec<f64>> {
    let mut rows: Vec<Vec<f64>> = Vec::with_capacity(n + 1);
    for m in 0..=n {
        let entry = |i: usize| {
            if i == 0 || i == m {
                1.0
            } else {
                rows[m - 1][i - 1] + rows[m - 1][i]
            }
        };
        rows.push((0..=m).map(entry).collect());
    }
    rows
}
