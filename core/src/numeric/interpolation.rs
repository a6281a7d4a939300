//! Polynomials through a function's values at some whole numbers.

/// `count` ≥ 2 of the numbers below `length`, with both ends: Chebyshev's points, moved apart by one each.
pub(crate) fn chebyshev_points(length: usize, count: usize) -> impl Iterator<Item = usize> {
    (0..count).map(move |index| {
        let angle = std::f64::consts::PI * index as f64 / (count - 1) as f64;
        index + ((length - count) as f64 * (1.0 - libm::cos(angle)) / 2.0).round() as usize
    })
}

/// The polynomial through some points, in the barycentric form.
pub(crate) fn through(points: &[(usize, f64)]) -> impl Fn(usize) -> f64 {
    let weight = |x: usize| {
        let others = points.iter().filter(|other| other.0 != x);
        1.0 / (others.map(|other| x as f64 - other.0 as f64)).product::<f64>()
    };
    let weights = Vec::from_iter(points.iter().map(|point| weight(point.0)));
    move |x| {
        let (mut sum, mut total) = (0.0, 0.0);
        for (&(node, value), weight) in points.iter().zip(&weights) {
            if node == x {
                return value;
            }
            let share = weight / (x as f64 - node as f64);
            (sum, total) = (sum + share * value, total + share);
        }
        sum / total
    }
}
