//! What a model may use of the machine.

use rayon::prelude::*;

use crate::cancellation::stop_if_cancelled;
use crate::numeric::vector::VectorLevel;

/// None of this changes the bits of a result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Resources {
    pub(crate) vector_level: VectorLevel,
    /// Whether to spread work over the current rayon pool.
    pub(crate) threads: bool,
    /// The bytes for tables that only save time.
    pub(crate) memory_budget: usize,
}

impl Default for Resources {
    fn default() -> Self {
        Self {
            vector_level: VectorLevel::widest(),
            threads: false,
            memory_budget: 256 << 20,
        }
    }
}

impl Resources {
    /// `item(0)` to `item(count − 1)`, on several threads if those may be used.
    pub(crate) fn map<T: Send>(&self, count: usize, item: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let item = |index| {
            stop_if_cancelled();
            item(index)
        };
        if self.threads && count > 1 {
            // Items differ widely in cost, so each must be free to move to an idle thread. Without
            // the fuse, a cancelled call would unwind once for each item that is left.
            (0..count)
                .into_par_iter()
                .with_max_len(1)
                .panic_fuse()
                .map(item)
                .collect()
        } else {
            (0..count).map(item).collect()
        }
    }
}
