//! One iteration of the active-set Newton method.

use super::assessment::{Assessment, assess, has_flat_direction};
use super::objective::Objective;
use super::quadratic::{Quadratic, Step};
use super::scan::Scan;
use super::solution::{GAP_TOLERANCE, Solution};
use super::taylor::Taylor;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;

/// A gap below this is rounding. Between this and [`GAP_TOLERANCE`], one more step is taken for the last digits.
const GAP_FLOOR: f64 = 1e-14;
const LEAST_DAMPING: f64 = 1e-14;
const MOST_DAMPING: f64 = 1e12;

/// The whole state of a solve, but for its objective.
#[derive(Clone, Debug)]
pub(crate) struct Iterate {
    pub(crate) distribution: Distribution,
    pub(crate) evaluations: u64,
    /// The runtime of `distribution`, or infinity before the first step.
    pub(crate) expectation: f64,
    /// The gap before the last move, or infinity before the first.
    pub(crate) kkt_gap: f64,
    /// Levenberg and Marquardt's, relative to the Hessian's diagonal.
    pub(crate) damping: f64,
    pub(crate) iterations: u32,
}

/// Computes values, counts them and reports them.
struct Tally<'a, F> {
    objective: &'a dyn Objective,
    evaluations: u64,
    observe: F,
}

impl<F: FnMut(u64, f64)> Tally<'_, F> {
    fn at(&mut self, distribution: &Distribution) -> Result<f64, Error> {
        let value = self.objective.value(distribution)?;
        self.evaluations = self.evaluations.saturating_add(1);
        (self.observe)(self.evaluations, value);
        Ok(value)
    }

    fn after(
        &mut self,
        model: &Quadratic,
        step: &Step,
        length: f64,
    ) -> Result<Option<(Distribution, f64)>, Error> {
        let Some(distribution) = model.after(step, length) else {
            return Ok(None);
        };
        let value = self.at(&distribution)?;
        Ok(Some((distribution, value)))
    }
}

impl Iterate {
    pub(crate) fn new(guess: Distribution) -> Self {
        Self {
            distribution: guess,
            evaluations: 0,
            expectation: f64::INFINITY,
            kkt_gap: f64::INFINITY,
            damping: 1e-6,
            iterations: 0,
        }
    }

    /// The same distribution as a guess for a similar objective. It keeps a low damping, since the first one
    /// would hold back the mass between neighbouring large strengths.
    pub(super) fn restarted(self) -> Self {
        let fresh = Self::new(self.distribution);
        Self {
            damping: self.damping.min(fresh.damping),
            ..fresh
        }
    }

    /// Takes a step, or gives the solution. `observe` sees the number and value of each evaluation.
    pub(crate) fn step(
        &mut self,
        objective: &dyn Objective,
        observe: impl FnMut(u64, f64),
    ) -> Result<Option<Solution>, Error> {
        let mut tally = Tally {
            objective,
            evaluations: self.evaluations,
            observe,
        };
        let solution = self.advance(&mut tally);
        self.evaluations = tally.evaluations;
        solution
    }

    fn advance(
        &mut self,
        tally: &mut Tally<'_, impl FnMut(u64, f64)>,
    ) -> Result<Option<Solution>, Error> {
        let (objective, n) = (tally.objective, self.distribution.n());
        if self.iterations == 0 {
            self.expectation = tally.at(&self.distribution)?;
            if self.expectation == 0.0 {
                return Ok(Some(self.solution(Assessment::INDIFFERENT)));
            }
            // With far more offspring than strings, random search meets the lower bound.
            if objective.lambda().unbounded_shr(n as u32) >= 32
                && let Some(solution) = random_search_within(tally, n, objective.lower_bound())?
            {
                return Ok(Some(solution));
            }
        }
        let derivatives = match objective.expand(&self.distribution) {
            // Some time overflows, though perhaps only at a level that no run visits.
            Err(Error::InfiniteRuntime) => {
                let is_least = objective.is_unbeatable(self.expectation);
                let kkt_gap = if is_least { 0.0 } else { f64::INFINITY };
                return Ok(Some(self.solution(Assessment::new(kkt_gap, || false))));
            }
            derivatives => derivatives?,
        };
        let is_flat = || has_flat_direction(&*derivatives, &self.distribution, self.expectation);
        if objective.is_unbeatable(self.expectation) {
            return Ok(Some(self.solution(Assessment::new(0.0, is_flat))));
        }
        let mut scan = Scan::coarse(&*derivatives, &self.distribution, objective.search_hints());
        if self.is_settled(&scan) {
            scan.find_all_below_mean();
        }
        let settings = objective.search_hints().settings;
        if !self.is_settled(&scan) && self.iterations < settings.max_iterations {
            let (current, runtime) = (&self.distribution, self.expectation);
            let slopes = scan.working_set(current, settings.max_newcomers);
            let mut taylor = Taylor::new(&*derivatives, current, runtime, &slopes, settings);
            taylor.mark_needed(|k| k == 1 && objective.search_hints().needs_one_bit);
            self.kkt_gap = scan.gap() / self.expectation;
            self.iterations += 1;

            if self.descend(tally, &mut taylor)? {
                return Ok(None);
            }
        }
        scan.find_lowest();
        let flat = has_flat_direction(&*derivatives, &self.distribution, self.expectation);
        if flat
            && settings.prefers_random_search
            && let Some(solution) = random_search_within(tally, n, self.expectation)?
        {
            return Ok(Some(solution));
        }
        let assessment = Assessment::new(scan.gap() / self.expectation, || flat);
        Ok(Some(self.solution(assessment)))
    }

    fn solution(&self, Assessment { kkt_gap, flat }: Assessment) -> Solution {
        Solution::new(self.distribution.clone(), self.expectation, kkt_gap, flat)
    }

    fn is_settled(&self, scan: &Scan<'_>) -> bool {
        let gap = scan.gap() / self.expectation;
        gap <= GAP_FLOOR || gap.max(self.kkt_gap) <= GAP_TOLERANCE
    }

    /// Moves to a better distribution, with more and more damping, and says whether it found one.
    fn descend(
        &mut self,
        tally: &mut Tally<'_, impl FnMut(u64, f64)>,
        taylor: &mut Taylor,
    ) -> Result<bool, Error> {
        self.damping = self.damping.max(LEAST_DAMPING);
        while self.damping <= MOST_DAMPING {
            if let Some((model, step)) = taylor.minimise(self.damping) {
                let whole = tally.after(&model, &step, 1.0)?;
                if let Some((stuck, f64::INFINITY)) = &whole
                    && tally.objective.search_hints().settings.adapts_steps
                    && taylor.mark_needed(|k| stuck.probability(k) == 0.0)
                {
                    continue;
                }
                if let Some(length) = self.search_line(tally, &model, &step, whole)? {
                    self.damping *= if length >= 1.0 { 0.01 } else { 3.0 };
                    return Ok(true);
                }
            }
            self.damping *= 10.0;
        }
        Ok(false)
    }

    /// Moves by some multiple of `step` that lowers the runtime enough, and gives that multiple.
    /// `whole` is where the whole step leads.
    fn search_line(
        &mut self,
        tally: &mut Tally<'_, impl FnMut(u64, f64)>,
        model: &Quadratic,
        step: &Step,
        mut whole: Option<(Distribution, f64)>,
    ) -> Result<Option<f64>, Error> {
        let before = self.expectation;
        // Near the optimum the gradient still has digits when the runtime has none left to lose.
        let noise = tally.objective.search_hints().noise * before;
        for mut length in [1.0, 0.5, 0.2] {
            let trial = match length {
                1.0 => whole.take(),
                _ => tally.after(model, step, length)?,
            };
            let Some(trial) = trial
                .filter(|trial| before - trial.1 >= 0.1 * length * step.predicted_fall - noise)
            else {
                continue;
            };
            (self.distribution, self.expectation) = trial;
            // A rare strength pays like the logarithm of its probability, which the model underrates.
            let mut extend =
                length == 1.0 && before - self.expectation > 1.1 * step.predicted_fall + noise;
            while extend {
                match tally.after(model, step, 2.0 * length)? {
                    Some(trial) if trial.1 < self.expectation - noise => {
                        (self.distribution, self.expectation) = trial;
                        length *= 2.0;
                    }
                    _ => extend = false,
                }
            }
            return Ok(Some(length));
        }
        Ok(None)
    }
}

/// Random search as the solution, if its runtime is as good as `target` and its gap is closed.
fn random_search_within(
    tally: &mut Tally<'_, impl FnMut(u64, f64)>,
    n: usize,
    target: f64,
) -> Result<Option<Solution>, Error> {
    let distribution = Distribution::random_search(n)?;
    let expectation = tally.at(&distribution)?;
    if expectation > target * (1.0 + tally.objective.search_hints().noise) {
        return Ok(None);
    }
    let Assessment { kkt_gap, flat } = assess(tally.objective, &distribution)?;
    Ok(Some(Solution::new(distribution, expectation, kkt_gap, flat)).filter(Solution::converged))
}
