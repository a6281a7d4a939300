//! Separable CMA-ES (Ros and Hansen, PPSN 2008) on the unit box.
//!
//! Equation numbers are those of Hansen's *The CMA Evolution Strategy: A Tutorial* (2016), with a
//! diagonal covariance matrix C = D².

pub(crate) mod generation;
mod rates;
pub(crate) mod settings;
pub(crate) mod state;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use self::generation::Generation;
use self::rates::Rates;
use self::settings::CmaSettings;
use self::state::{Axis, State, check_dimension};
use super::stop::StopReason;
use crate::numeric::random::Stream;
use crate::numeric::vector::{VectorLevel, loops, vectorised};
use crate::spec::error::Error;

/// Minimises a function on [0, 1]ⁿ that it never sees: ask for points, and tell their values.
///
/// Points are clamped to the box, which is what gives exact zeros, but the search learns from the
/// unclamped ones. A serialised optimiser continues with the same bits.
///
/// ```
/// use mutopt_core::{CmaSettings, SepCmaEs};
///
/// let objective = |x: &[f64]| (x[0] - 0.25).powi(2) + x[1];
/// let mut optimiser = SepCmaEs::new(2, CmaSettings::default(), 1)?;
/// let mut best = f64::INFINITY;
/// while optimiser.stop_reason().is_none() {
///     let generation = optimiser.ask();
///     let values: Vec<f64> = generation.points().map(objective).collect();
///     best = values.iter().copied().fold(best, f64::min);
///     optimiser.tell(&generation, &values)?;
/// }
/// assert!(best < 1e-12);
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SepCmaEs {
    state: State,
    rates: Rates,
    stop_reason: Option<StopReason>,
}

impl SepCmaEs {
    /// Starts from a uniformly random point, scaled to sum to 1. The dimension is 1 to 10,000.
    pub fn new(dimension: usize, settings: CmaSettings, seed: u64) -> Result<Self, Error> {
        check_dimension(dimension)?;
        Ok(Self::with_key(dimension, settings, [seed, 0, 0, 0]))
    }

    pub(crate) fn with_key(dimension: usize, settings: CmaSettings, key: [u64; 4]) -> Self {
        let mut random = Stream::new(key, u64::MAX);
        let start: Vec<f64> = (0..dimension).map(|_| random.uniform()).collect();
        let sum: f64 = start.iter().sum();
        let axis = |x: &f64| Axis {
            mean: x / sum,
            deviation: 1.0,
            step_path: 0.0,
            variance_path: 0.0,
        };
        let axes = start.iter().map(axis).collect();
        Self::from_state(State {
            settings,
            key,
            generation: 0,
            step_size: settings.step_size(),
            axes,
            recent: Default::default(),
        })
    }

    /// Continues from a stored state, unless no search can have reached it.
    pub(crate) fn resume(state: State) -> Result<Self, Error> {
        state.check()?;
        Ok(Self::from_state(state))
    }

    fn from_state(state: State) -> Self {
        Self {
            rates: Rates::new(state.axes.len(), state.settings.population()),
            stop_reason: state.stop_reason(),
            state,
        }
    }

    /// How many generations have been told.
    pub fn generations(&self) -> u64 {
        self.state.generation
    }

    /// Why the search is over, once it is.
    pub fn stop_reason(&self) -> Option<StopReason> {
        self.stop_reason
    }

    /// The next generation. Asking again before telling gives the same one.
    pub fn ask(&self) -> Generation {
        let State {
            key,
            generation,
            step_size,
            ref axes,
            settings,
            ..
        } = self.state;
        let dimension = axes.len();
        let normals = Stream::new(key, generation).normals(dimension * settings.population());
        let means: Vec<f64> = axes.iter().map(|axis| axis.mean).collect();
        let steps: Vec<f64> = axes.iter().map(|axis| step_size * axis.deviation).collect();
        let (mut points, mut excesses) =
            (normals.clone(), Vec::with_capacity(settings.population()));
        // x = m + σ·D·z: equations (38) to (40).
        vectorised!(
            VectorLevel::widest(),
            |simd| for point in points.chunks_exact_mut(dimension) {
                excesses.push(loops::place_in_unit_box(simd, point, &means, &steps));
            }
        );
        Generation {
            origin: (key, generation),
            dimension,
            normals,
            points,
            excesses,
        }
    }

    /// Learns from the value of each point, in order. Values that are not finite rank last.
    ///
    /// Once there is a [stop reason](Self::stop_reason), nothing more is learnt.
    pub fn tell(&mut self, generation: &Generation, values: &[f64]) -> Result<(), Error> {
        let (state, population) = (&self.state, self.state.settings.population());
        let shape = (generation.dimension, generation.excesses.len());
        if generation.origin != (state.key, state.generation)
            || shape != (state.axes.len(), population)
        {
            return Err(Error::setting(
                "generation",
                generation.origin.1,
                "the one that this optimiser last gave",
            ));
        }
        if values.len() != population {
            return Err(Error::setting(
                "number of values",
                values.len(),
                "one for each point",
            ));
        }
        if self.stop_reason().is_none() {
            let ranking = generation.ranking(values);
            self.state.generation += 1;
            self.state.remember(values);
            vectorised!(VectorLevel::widest(), |_simd| self
                .adapt(self.selected_moments(generation, &ranking)));
            self.stop_reason = self.state.stop_reason();
        }
        Ok(())
    }

    /// Given that each finite value may be off by `doubt`: a limit above which that changes nothing that
    /// [`Self::tell`] does, if there is one. It learns the order of the better half, and the least value.
    pub(crate) fn needs_digits_up_to(
        &self,
        generation: &Generation,
        values: &[f64],
        doubt: f64,
    ) -> Option<f64> {
        let least = values.iter().copied().fold(f64::INFINITY, f64::min);
        (generation.is_ranked(values, doubt, self.rates.weights.len()))
            .then_some(least + 2.0 * doubt)
    }

    pub(crate) fn state(&self) -> &State {
        &self.state
    }

    /// ⟨z⟩ of equation (41), and Σ wᵢzᵢ² for equation (47), over the better half.
    #[inline(always)]
    fn selected_moments(&self, generation: &Generation, ranking: &[usize]) -> [Vec<f64>; 2] {
        let [mut first, mut second] = [(); 2].map(|()| vec![0.0; generation.dimension]);
        for (weight, &index) in self.rates.weights.iter().zip(ranking) {
            let normals = &generation.normals[index * generation.dimension..];
            for ((first, second), z) in first.iter_mut().zip(&mut second).zip(normals) {
                *first += weight * z;
                *second += weight * z * z;
            }
        }
        [first, second]
    }

    #[inline(always)]
    fn adapt(&mut self, [z, z_squared]: [Vec<f64>; 2]) {
        let Self { state, rates, .. } = self;
        let path_gain = |rate: f64| (rate * (2.0 - rate) * rates.effective_parents).sqrt();

        // The mean, equation (42), and p_σ, equation (43).
        let (mut squares, gain) = (0.0, path_gain(rates.step_path));
        for (axis, z) in state.axes.iter_mut().zip(&z) {
            axis.mean += state.step_size * axis.deviation * z;
            axis.step_path = (1.0 - rates.step_path) * axis.step_path + gain * z;
            squares += axis.step_path * axis.step_path;
        }
        let length = squares.sqrt() / rates.expected_norm;

        // h_σ: while the step size is growing fast, the variances must not grow with it.
        let warm_up =
            (1.0 - libm::pow(1.0 - rates.step_path, 2.0 * state.generation as f64)).sqrt();
        let steady = length < warm_up * (1.4 + 2.0 / (z.len() + 1) as f64);
        let (gain, withheld) = match steady {
            true => (path_gain(rates.variance_path), 0.0),
            false => (0.0, rates.variance_path * (2.0 - rates.variance_path)),
        };

        // p_c, equation (45), and the diagonal of C, equation (47).
        let kept = (1.0 - rates.rank_one - rates.rank_mu).max(0.0) + rates.rank_one * withheld;
        for ((axis, z), z_squared) in state.axes.iter_mut().zip(&z).zip(&z_squared) {
            axis.variance_path =
                (1.0 - rates.variance_path) * axis.variance_path + gain * axis.deviation * z;
            let scaled = axis.deviation * axis.deviation * (kept + rates.rank_mu * z_squared);
            axis.deviation =
                (scaled + rates.rank_one * axis.variance_path * axis.variance_path).sqrt();
        }

        // σ, equation (44). It grows by a factor of at most e.
        state.step_size *= libm::exp(f64::min(
            1.0,
            rates.step_path / rates.step_damping * (length - 1.0),
        ));
    }
}

impl Serialize for SepCmaEs {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.state.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for SepCmaEs {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::resume(State::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
