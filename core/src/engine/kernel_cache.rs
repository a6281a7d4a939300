//! One kernel for each question and n in use, shared by all threads.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::kernel::Kernel;
use crate::spec::error::Error;
use crate::spec::question::Question;

/// Hands out a [`Kernel`] for any question and n, so that its table is built once.
///
/// ```
/// use std::sync::Arc;
///
/// use mutopt_core::{KernelCache, Question};
///
/// let (kernels, onemax) = (KernelCache::new(1 << 30), Question::default());
/// assert!(Arc::ptr_eq(&kernels.get(&onemax, 100)?, &kernels.get(&onemax, 100)?));
/// # Ok::<(), mutopt_core::Error>(())
/// ```
#[derive(Debug)]
pub struct KernelCache {
    total_bytes: usize,
    is_parallel: bool,
    idle_kernels: usize,
    /// The most recently asked for come last.
    entries: Mutex<Vec<Entry>>,
}

#[derive(Debug)]
struct Entry {
    kernel: Arc<Kernel>,
    budget: usize,
}

impl KernelCache {
    /// The tables of all its kernels stay within `total_bytes`: each gets an eighth of what is free.
    pub fn new(total_bytes: usize) -> Self {
        Self {
            total_bytes,
            is_parallel: false,
            idle_kernels: 3,
            entries: Mutex::default(),
        }
    }

    /// Keeps this many kernels that nobody holds beside the newest, instead of three.
    #[must_use]
    pub fn with_idle_kernels(mut self, count: usize) -> Self {
        self.idle_kernels = count;
        self
    }

    /// Makes each new kernel [parallel](Kernel::parallel).
    #[must_use]
    pub fn parallel(mut self) -> Self {
        self.is_parallel = true;
        self
    }

    /// The kernel for a question on n bits. Building one holds up no other caller.
    pub fn get(&self, question: &Question, n: usize) -> Result<Arc<Kernel>, Error> {
        if let Some(kernel) = reuse(&mut self.entries(), question, n) {
            return Ok(kernel);
        }
        let fresh = Kernel::for_question(question, n)?;
        let fresh = if self.is_parallel {
            fresh.parallel()
        } else {
            fresh
        };
        let mut entries = self.entries();
        Ok(reuse(&mut entries, question, n).unwrap_or_else(|| {
            drop_idle(&mut entries, self.idle_kernels);
            let reserved: usize = entries.iter().map(|entry| entry.budget).sum();
            let budget = ((self.total_bytes - reserved) / 8).min(whole_table_bytes(n));
            let kernel = Arc::new(fresh.with_memory_budget(budget));
            entries.push(Entry {
                kernel: Arc::clone(&kernel),
                budget,
            });
            kernel
        }))
    }

    fn entries(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn reuse(entries: &mut [Entry], question: &Question, n: usize) -> Option<Arc<Kernel>> {
    let fits = |entry: &Entry| entry.kernel.n() == n && entry.kernel.question() == question;
    let position = entries.iter().rposition(fits)?;
    entries[position..].rotate_left(1);
    entries.last().map(|entry| Arc::clone(&entry.kernel))
}

fn drop_idle(entries: &mut Vec<Entry>, kept: usize) {
    let is_idle = |entry: &Entry| Arc::strong_count(&entry.kernel) == 1;
    let idle = entries.iter().filter(|entry| is_idle(entry)).count();
    let oldest = entries.extract_if(.., |entry| is_idle(entry));
    oldest.take(idle.saturating_sub(kept)).for_each(drop);
}

/// More than a whole table takes: a double for each distance, strength and gain, with padding.
fn whole_table_bytes(n: usize) -> usize {
    (n + 16).saturating_pow(3).saturating_mul(size_of::<f64>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_held_kernel_stays_and_the_idlest_is_freed() {
        let kernels = KernelCache::new(1 << 30);
        let get = |n| kernels.get(&Question::default(), n).unwrap();
        let held = get(5);
        let idle = [6, 7, 8, 9].map(|n| Arc::downgrade(&get(n)));
        get(6);
        get(10);
        let kept = idle.map(|kernel| kernel.upgrade().is_some());
        assert_eq!(kept, [true, false, true, true]);
        assert!(Arc::ptr_eq(&held, &get(5)));
    }

    #[test]
    fn each_question_has_its_own_kernel() {
        let kernels = KernelCache::new(1 << 30);
        for question in [
            Question::default(),
            Question::new("jump:2".parse().unwrap()),
        ] {
            assert_eq!(kernels.get(&question, 5).unwrap().question(), &question);
        }
    }

    #[test]
    fn many_large_kernels_stay_within_the_total() {
        let kernels = KernelCache::new(2 << 30);
        let held: Vec<_> = (1000..1100)
            .map(|n| kernels.get(&Question::default(), n).unwrap())
            .collect();
        let budgets: Vec<_> = kernels.entries().iter().map(|entry| entry.budget).collect();
        assert_eq!((budgets.len(), budgets[0]), (held.len(), 256 << 20));
        assert!(budgets.iter().sum::<usize>() <= 2 << 30);
    }
}
