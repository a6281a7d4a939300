//! Runs thousands of workers in this process.

use std::thread;

use rustix::process::{Resource, getrlimit, setrlimit};
use tokio::task::JoinSet;

/// Runs workers numbered from 0 to their end, and gives how each ended.
///
/// Each thread has a runtime of its own, which serves its workers strictly in turn. In a burst, tokio's
/// runtime for several threads leaves some tasks in an overflow queue for seconds, and those workers
/// really are silent.
pub(crate) fn on_all_cores<W>(
    threads_per_core: usize,
    workers: u32,
    worker: impl Fn(u32) -> W + Sync,
) -> Vec<W::Output>
where
    W: Future<Output: Send> + Send + 'static,
{
    let mut limit = getrlimit(Resource::Nofile);
    limit.current = limit.maximum;
    setrlimit(Resource::Nofile, limit).unwrap();

    let count = threads_per_core * thread::available_parallelism().map_or(1, usize::from);
    let take_turns = |first| {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build();
        let share = (0..workers).skip(first).step_by(count).map(&worker);
        (runtime.unwrap()).block_on(async { JoinSet::from_iter(share).join_all().await })
    };
    thread::scope(|scope| {
        let start = |first| scope.spawn(move || take_turns(first));
        let threads = Vec::from_iter((0..count).map(start)).into_iter();
        threads.flat_map(|thread| thread.join().unwrap()).collect()
    })
}
