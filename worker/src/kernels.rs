//! One kernel for each n in progress, shared by all threads.

use std::sync::Arc;

use mutopt_core::Kernel;

/// What the tables of all kernels together may take. One kernel gets an eighth of what is free.
const TOTAL_BYTES: usize = 2 << 30;

#[derive(Default)]
pub(crate) struct Kernels {
    /// Each with the bytes that are reserved for it.
    live: Vec<(Arc<Kernel>, usize)>,
}

impl Kernels {
    /// A kernel outlives its tasks until another n comes up, so a series builds its table once.
    pub(crate) fn get(&mut self, n: usize) -> Result<Arc<Kernel>, mutopt_core::Error> {
        if let Some((kernel, _)) = self.live.iter().find(|(kernel, _)| kernel.n() == n) {
            return Ok(Arc::clone(kernel));
        }
        self.live
            .retain(|(kernel, _)| Arc::strong_count(kernel) > 1);
        let kernel = Kernel::new(n)?;
        let budget = ((TOTAL_BYTES - self.reserved()) / 8).min(ample_bytes(n));
        let kernel = Arc::new(kernel.with_memory_budget(budget));
        self.live.push((Arc::clone(&kernel), budget));
        Ok(kernel)
    }

    fn reserved(&self) -> usize {
        self.live.iter().map(|(_, bytes)| bytes).sum()
    }
}

/// More than a whole table takes: a double for each distance, strength and gain, with padding.
fn ample_bytes(n: usize) -> usize {
    (n + 16).saturating_pow(3).saturating_mul(size_of::<f64>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_share_a_kernel_and_an_unused_one_is_freed() {
        let mut kernels = Kernels::default();
        let busy = kernels.get(5).unwrap();
        let idle = Arc::downgrade(&kernels.get(6).unwrap());
        assert!(idle.upgrade().is_some());
        kernels.get(7).unwrap();
        assert!(idle.upgrade().is_none());
        assert!(Arc::ptr_eq(&busy, &kernels.get(5).unwrap()));
    }

    #[test]
    fn many_large_kernels_stay_within_the_total() {
        let mut kernels = Kernels::default();
        let busy: Vec<_> = (1000..1100).map(|n| kernels.get(n).unwrap()).collect();
        assert_eq!(kernels.live.len(), busy.len());
        assert_eq!(kernels.live[0].1, 256 << 20);
        assert!(kernels.reserved() <= TOTAL_BYTES);
    }
}
