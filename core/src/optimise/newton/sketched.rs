//! Newton's method with a model's [`Sketch`]: first on the sketch alone, which takes nearly all iterations, and
//! then on the exact runtime, with the sketch to say where to look.
//!
//! A campaign's runs and refinements do without, since their bits are [frozen](crate::engine::settings).

use super::iterate::Iterate;
use super::objective::{Objective, Runtime};
use crate::engine::kernel::Kernel;
use crate::engine::model::{Derivatives, Detail, Sketch};
use crate::engine::search_hints::SearchHints;
use crate::spec::distribution::Distribution;
use crate::spec::error::Error;

/// Each sketch, and the gap at which the next one or the exact runtime takes over.
const STAGES: [(Detail, f64); 2] = [(Detail::Rough, 1e-8), (Detail::Fine, 1e-10)];
const MAX_ITERATIONS: usize = 100;
/// A sketch rounds more than a runtime does.
const NOISE: f64 = 1e-12;

/// A sketch as an objective, or the runtime that it guides.
pub(super) struct Sketched<'a> {
    runtime: Runtime<'a>,
    sketch: Box<dyn Sketch + 'a>,
    is_exact: bool,
    search_hints: SearchHints,
}

impl<'a> Sketched<'a> {
    /// The runtime, with derivatives that are exact where it matters, if the model has a sketch.
    pub(super) fn exact(kernel: &'a Kernel, lambda: u64) -> Option<Self> {
        Some(Self {
            runtime: Runtime(kernel, lambda),
            sketch: kernel.sketch(lambda, Detail::Fine)?,
            is_exact: true,
            search_hints: kernel.search_hints().clone(),
        })
    }

    fn alone(kernel: &'a Kernel, lambda: u64, detail: Detail) -> Option<Self> {
        Some(Self {
            runtime: Runtime(kernel, lambda),
            sketch: kernel.sketch(lambda, detail)?,
            is_exact: false,
            search_hints: SearchHints {
                noise: NOISE,
                ..kernel.search_hints().clone()
            },
        })
    }
}

/// Moves a first iterate to the minimum of the model's sketch, unless the exact runtime finds that no better.
pub(super) fn improve(kernel: &Kernel, lambda: u64, first: &mut Iterate) -> Result<(), Error> {
    let mut iterate = first.clone();
    for (detail, gap) in STAGES {
        let Some(sketch) = Sketched::alone(kernel, lambda, detail) else {
            return Ok(());
        };
        iterate = iterate.restarted();
        for _ in 0..MAX_ITERATIONS {
            if iterate.step(&sketch, |_, _| {})?.is_some() || iterate.kkt_gap <= gap {
                break;
            }
        }
    }
    let expectation = kernel.runtime(lambda, &iterate.distribution)?;
    if expectation < first.expectation {
        *first = Iterate {
            expectation,
            ..iterate.restarted()
        };
    }
    Ok(())
}

impl Objective for Sketched<'_> {
    fn value(&self, distribution: &Distribution) -> Result<f64, Error> {
        match self.is_exact {
            true => self.runtime.value(distribution),
            false => Ok(self.sketch.runtime(distribution)),
        }
    }

    fn expand(&self, distribution: &Distribution) -> Result<Box<dyn Derivatives + '_>, Error> {
        let derivatives = match self.is_exact {
            true => self.sketch.expand_checked(distribution),
            false => self.sketch.expand(distribution),
        };
        derivatives.ok_or(Error::InfiniteRuntime)
    }

    fn search_hints(&self) -> &SearchHints {
        &self.search_hints
    }

    fn lower_bound(&self) -> f64 {
        self.runtime.lower_bound()
    }

    fn lambda(&self) -> u64 {
        self.runtime.lambda()
    }
}
