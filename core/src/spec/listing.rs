//! The distributions of a policy's levels, one after another.

use std::collections::VecDeque;
use std::sync::Arc;

use super::distribution::Distribution;
use super::error::Error;
use super::mutation::Mutation;

/// This many operators are remembered. All of a policy's might take gigabytes.
const REMEMBERED: usize = 32;

/// Remembers the latest operators' distributions, since listing that of `fast` takes about as long as
/// a whole runtime.
#[derive(Default)]
pub(crate) struct Listing(VecDeque<(Mutation, Arc<Distribution>)>);

impl Listing {
    /// [`Mutation::distribution`], for the same n in every call.
    pub(crate) fn of(&mut self, mutation: &Mutation, n: usize) -> Result<Arc<Distribution>, Error> {
        if let Some((_, known)) = self.0.iter().find(|(known, _)| known == mutation) {
            return Ok(Arc::clone(known));
        }
        let distribution = Arc::new(mutation.distribution(n)?);
        if mutation.operator().is_some() {
            self.0.truncate(REMEMBERED - 1);
            self.0
                .push_front((mutation.clone(), Arc::clone(&distribution)));
        }
        Ok(distribution)
    }
}
