//! What may be left out of a computation, by a bound on the error that it causes.
//!
//! One-bit flips alone finish from anywhere within T = n + n·Hₙ/(λ·D₁) generations on average, and
//! they are never left out. Ignoring offspring of total probability ε changes the outcome of a
//! generation with probability at most λε, and each change costs or saves at most T. So the
//! runtime's relative error is at most λεT. Three things are ignored, each with λεT ≤ 2⁻⁵²: the two
//! tails of each strength's gains, and strengths of tiny probability. So are starting distances of
//! total probability below 2⁻⁵³/T, against a runtime of at least ½, and those that
//! [`Cutoff::may_stop`] finds to matter as little. In all, the relative error is
//! at most 5·2⁻⁵².

/// Hₙ is below this for every supported n.
const HARMONIC_BOUND: f64 = 10.0;

/// A start that passes a distance of probability 2⁻⁵² passes it by less than this on average.
const MEAN_OVERSHOOT: f64 = 8.0;

/// The negative binary logarithm of a negligible probability, in whole bytes so that one table
/// serves many distributions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Depth(usize);

impl Depth {
    /// Below the smallest double: nothing is left out.
    const DEEPEST: usize = 136;

    /// How many depths there are at size n, where no probability is below 2⁻ⁿ.
    pub(super) fn count(n: usize) -> usize {
        (n / 8 + 1).min(Self::DEEPEST)
    }

    pub(super) fn index(self) -> usize {
        self.0 - 1
    }

    pub(super) fn probability(self) -> f64 {
        libm::scalbn(1.0, -8 * self.0 as i32)
    }

    /// How far from its mean the number of wrong bits hit by a k-bit flip strays with negligible
    /// probability, on each side. This is Serfling's bound for sampling without replacement.
    pub(super) fn spread(self, n: usize, k: usize) -> f64 {
        let draws = k.min(n - k) as f64;
        let variance_proxy = draws * (1.0 - (draws - 1.0) / n as f64);
        (variance_proxy * (4 * self.0) as f64 * std::f64::consts::LN_2).sqrt()
    }
}

/// The limits of one computation.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cutoff {
    pub(super) depth: Depth,
    /// Less probable strengths are left out.
    pub(super) least_probability: f64,
    /// The largest distance that is computed.
    pub(super) last_distance: usize,
    /// The expected wait for an improvement at any distance beyond n/2 is below this.
    far_wait: f64,
}

impl Cutoff {
    /// `start_tail[d − 1]` is the probability of starting at distance d or more.
    pub(super) fn new(start_tail: &[f64], lambda: u64, one_bit: f64) -> Self {
        let (n, lambda) = (start_tail.len(), lambda as f64);
        let longest = n as f64 * (1.0 + HARMONIC_BOUND / (lambda * one_bit));
        let negligible = f64::EPSILON / (lambda * longest);
        let exponent = (negligible.to_bits() >> 52) as usize;
        let bytes = if exponent == 0 {
            Depth::DEEPEST
        } else {
            (1023 - exponent).div_ceil(8)
        };
        let rare_start = 0.5 * f64::EPSILON / longest;
        Self {
            depth: Depth(bytes.min(Depth::count(n))),
            least_probability: negligible / n as f64,
            last_distance: start_tail.partition_point(|&tail| tail > rare_start),
            far_wait: 1.0 + 2.0 / (lambda * one_bit),
        }
    }

    /// Whether the remaining distances, with starting probability `rest`, are negligible after all.
    /// `ascent` bounds every T(d) so far, which is usually far tighter than the bound known before.
    #[inline(always)]
    pub(super) fn may_stop(&self, rest: f64, ascent: f64, runtime: f64) -> bool {
        rest * (ascent + MEAN_OVERSHOOT * self.far_wait) <= f64::EPSILON * runtime
    }

    /// Leaves out nothing that a double can hold.
    #[cfg(test)]
    pub(super) fn none(n: usize) -> Self {
        Self {
            depth: Depth(Depth::count(n)),
            least_probability: 0.0,
            last_distance: n,
            far_wait: f64::INFINITY,
        }
    }
}
