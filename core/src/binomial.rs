//! The binomial distribution, and sums that keep their last digits.

/// The probabilities of Bin(n, p) for 0..=n successes, where 0 ≤ p ≤ 1.
///
/// Ratios from the mode outwards neither overflow nor lose the digits that logarithms would.
pub(crate) fn binomial(n: usize, p: f64) -> Vec<f64> {
    let mut mass = vec![0.0; n + 1];
    let mode = (((n + 1) as f64 * p) as usize).min(n);
    mass[mode] = 1.0;
    for k in mode..n {
        mass[k + 1] = mass[k] * ((n - k) as f64 * p) / ((k + 1) as f64 * (1.0 - p));
    }
    for k in (1..=mode).rev() {
        mass[k - 1] = mass[k] * (k as f64 * (1.0 - p)) / ((n - k + 1) as f64 * p);
    }
    let total = compensated_sum(mass.iter().copied());
    mass.iter().map(|mass| mass / total).collect()
}

/// A sum whose rounding error does not grow with the number of terms.
pub(crate) fn compensated_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let (mut sum, mut lost) = (0.0, 0.0);
    for term in terms {
        let next: f64 = sum + term;
        let taken = next - sum;
        lost += (sum - (next - taken)) + (term - taken);
        sum = next;
    }
    if sum.is_finite() { sum + lost } else { sum }
}
