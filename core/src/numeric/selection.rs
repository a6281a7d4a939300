//! From one offspring to the best of λ, with no cancellation.

/// With fewer expected successes, four terms of the binomial series are exact to rounding.
const RARE: f64 = 1.0 / 8192.0;

/// A probability and its complement, of which the smaller holds the digits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chance {
    pub(crate) yes: f64,
    pub(crate) no: f64,
}

impl Chance {
    /// For a probability that is never so near 1 that its complement's digits matter.
    pub(crate) fn of(yes: f64) -> Self {
        let yes = yes.min(1.0);
        Self { yes, no: 1.0 - yes }
    }

    pub(crate) fn not(self) -> Self {
        Self {
            yes: self.no,
            no: self.yes,
        }
    }

    /// The probability that all of `trials` succeed.
    pub(crate) fn all(self, trials: u64) -> f64 {
        match trials {
            0 => 1.0,
            1 => self.yes.min(1.0),
            _ if trials as f64 * self.no < RARE => 1.0 - series(self.no, trials as f64),
            _ => libm::exp(trials as f64 * self.log()),
        }
    }

    /// The probability that some one of `trials` succeeds.
    pub(crate) fn any(self, trials: u64) -> f64 {
        match trials {
            0 => 0.0,
            1 => self.yes,
            _ if trials as f64 * self.yes < RARE => series(self.yes, trials as f64),
            _ => -libm::expm1(trials as f64 * self.not().log()),
        }
    }

    fn log(self) -> f64 {
        if self.no < 0.5 {
            libm::log1p(-self.no)
        } else {
            libm::log(self.yes)
        }
    }
}

/// One fitness as one offspring meets it.
#[derive(Clone, Copy)]
pub(crate) struct Band {
    /// The probabilities of a lower fitness, of this one, and of a higher one.
    pub(crate) worse: f64,
    pub(crate) mass: f64,
    pub(crate) better: f64,
}

impl Band {
    /// The chance of being in the band or a worse one.
    pub(crate) fn at_most(&self) -> Chance {
        Chance {
            yes: self.worse + self.mass,
            no: self.better,
        }
    }

    /// The chance of being in a worse one.
    pub(crate) fn below(&self) -> Chance {
        Chance {
            yes: self.worse,
            no: self.better + self.mass,
        }
    }

    /// The chance of being in the band, for an offspring that is in no better one.
    pub(crate) fn share(&self) -> Chance {
        let total = self.worse + self.mass;
        Chance {
            yes: self.mass / total,
            no: self.worse / total,
        }
    }

    /// The probability that the best offspring is in the band.
    pub(crate) fn wins(&self, lambda: u64) -> f64 {
        match self.at_most().all(lambda) {
            0.0 => 0.0,
            none_better => none_better * self.share().any(lambda),
        }
    }
}

/// [`Band::wins`] for a whole law at once, by doublings in place of logarithms.
pub(crate) struct BestOf {
    trials: u64,
    /// For each outcome: the chances that one trial is no better, and that it then is this one.
    at_most: Vec<f64>,
    shares: Vec<f64>,
    /// The chances that no trial so far is better, and that some is.
    none: Vec<f64>,
    some: Vec<f64>,
}

impl BestOf {
    pub(crate) fn new(trials: u64) -> Self {
        let (at_most, shares, none, some) = Default::default();
        Self {
            trials,
            at_most,
            shares,
            none,
            some,
        }
    }

    /// Turns the probabilities of some outcomes, from the worst to the best, into those of the best trial.
    pub(crate) fn apply(&mut self, masses: &mut [f64]) {
        if self.trials == 1 {
            return;
        }
        let (count, mut sum) = (masses.len(), 0.0);
        for all in [
            &mut self.at_most,
            &mut self.shares,
            &mut self.none,
            &mut self.some,
        ] {
            all.resize(count, 0.0);
        }
        let (at_most, shares) = (&mut self.at_most[..count], &mut self.shares[..count]);
        let (none, some) = (&mut self.none[..count], &mut self.some[..count]);
        for i in (0..count).rev() {
            some[i] = sum;
            sum += masses[i];
        }
        sum = 0.0;
        for i in 0..count {
            sum += masses[i];
            at_most[i] = sum;
        }
        // Whichever of `some` and `none` is below ½ holds the digits, and the other follows it.
        let settled = |some: f64, none: f64| match some < 0.5 {
            true => (some, 1.0 - some),
            false => (1.0 - none, none),
        };
        // From here on `masses` has the chance that some trial is the outcome, given that none is better.
        for i in 0..count {
            shares[i] = masses[i] / at_most[i].max(f64::MIN_POSITIVE);
            masses[i] = shares[i];
            (some[i], none[i]) = settled(some[i], at_most[i]);
        }
        let better = match self.trials.is_power_of_two() {
            true => Vec::new(),
            false => some.to_vec(),
        };
        for bit in (0..self.trials.ilog2()).rev() {
            for i in 0..count {
                masses[i] *= 2.0 - masses[i];
                (some[i], none[i]) = settled(some[i] * (2.0 - some[i]), none[i] * none[i]);
            }
            if self.trials >> bit & 1 == 1 {
                for (i, better) in better[..count].iter().enumerate() {
                    masses[i] += (1.0 - masses[i]) * shares[i];
                    (some[i], none[i]) = settled(some[i] + none[i] * better, none[i] * at_most[i]);
                }
            }
        }
        (masses.iter_mut().zip(none)).for_each(|(mass, none)| *mass *= *none);
    }
}

/// 1 − (1 − p)^m, for a small mp.
fn series(p: f64, m: f64) -> f64 {
    // The other terms are below rounding, and their products might be slow subnormal numbers.
    if m * p < f64::EPSILON / 8.0 {
        return m * p;
    }
    let third = (m - 2.0) * p * (1.0 / 3.0) * (1.0 - (m - 3.0) * p * 0.25);
    m * p * (1.0 - (m - 1.0) * p * 0.5 * (1.0 - third))
}
