//! Buffers that each thread keeps between evaluations. At small n, allocating them anew would take
//! a tenth of an evaluation's time.

use std::cell::RefCell;
use std::thread::LocalKey;

use crate::numeric::vector::Lanes;

/// A larger buffer serves so long a computation that allocating it costs nothing.
const MAX_BYTES: usize = 1 << 16;

thread_local! {
    pub(super) static ROWS: RefCell<Vec<Vec<Lanes>>> = const { RefCell::new(Vec::new()) };
    pub(super) static VALUES: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

pub(super) trait Spare<T> {
    /// An empty buffer, which may have room.
    fn lend(&'static self) -> Vec<T>;
    fn take_back(&'static self, buffer: Vec<T>);
}

impl<T> Spare<T> for LocalKey<RefCell<Vec<Vec<T>>>> {
    fn lend(&'static self) -> Vec<T> {
        self.with_borrow_mut(Vec::pop).unwrap_or_default()
    }

    fn take_back(&'static self, mut buffer: Vec<T>) {
        if buffer.capacity() * size_of::<T>() <= MAX_BYTES {
            buffer.clear();
            self.with_borrow_mut(|buffers| buffers.push(buffer));
        }
    }
}
