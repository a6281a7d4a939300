//! `--threads`, and the one pool that every command computes on.

use std::io;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use mutopt_proto::MAX_THREADS;
use mutopt_query::parse::count;
use rayon::{ThreadBuilder, ThreadPoolBuilder};

use super::{RAISE_THREAD_LIMIT, no_thread};
use crate::failure::Failure;
use crate::output::stderr;

/// `--threads T`.
#[derive(Clone, Copy, clap::Args)]
pub(crate) struct ThreadArgs {
    /// Threads to compute on; the results do not depend on it [default: the cores allotted to this
    /// process]
    #[arg(long, global = true, value_name = "T", value_parser = count(1..=MAX_THREADS))]
    threads: Option<usize>,
}

impl ThreadArgs {
    /// Starts rayon's global pool, whose own default knows nothing of a job's allocation. Call it
    /// once, before anything uses rayon, on the thread that will hand out the work.
    ///
    /// Under a limit the pool has the threads that it can get, or else just the calling one.
    pub(crate) fn start_pool(self) -> Result<(), Failure> {
        self.start(Caller::MayCompute)
    }

    /// The same for a caller that must stay free to pass messages.
    pub(crate) fn start_background_pool(self) -> Result<(), Failure> {
        self.start(Caller::StaysFree)
    }

    pub(crate) fn wanted(self) -> usize {
        self.threads.unwrap_or_else(mutopt_worker::allotted_threads)
    }

    fn start(self, caller: Caller) -> Result<(), Failure> {
        let wanted = self.wanted();
        // Keeps a place for a thread that comes later, such as the one that holds the folder.
        let spare = Standby::start("spare".into());
        // No thread of the pool may wait for a terminal.
        stderr::detach();
        let mut threads = Vec::new();
        let refusal = (0..wanted).try_for_each(|index| {
            Standby::start(format!("compute-{index}")).map(|thread| threads.push(thread))
        });
        match spare {
            Ok(spare) if threads.is_empty() && caller == Caller::StaysFree => threads.push(spare),
            Ok(spare) => spare.dismiss(),
            Err(_) => {}
        }
        let count = threads.len().max(1);
        match refusal {
            Err(cause) if threads.is_empty() && caller == Caller::StaysFree => {
                return Err(no_thread(cause));
            }
            Err(_) if count < wanted => tracing::warn!(
                "computing on {count} of {wanted} threads, as no more can be started; lower --threads, or {RAISE_THREAD_LIMIT}"
            ),
            _ => {}
        }
        let mut pool = ThreadPoolBuilder::new().num_threads(count);
        if threads.is_empty() {
            pool = pool.use_current_thread();
        }
        let pool = pool.spawn_handler(|work| threads[work.index()].run(work));
        pool.build_global().map_err(Failure::other)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Caller {
    MayCompute,
    StaysFree,
}

/// A thread that waits for its place in the pool. Rayon allows one attempt at the global pool, so
/// the threads must exist before its size is chosen.
struct Standby {
    work: mpsc::Sender<ThreadBuilder>,
    thread: JoinHandle<()>,
}

impl Standby {
    fn start(name: String) -> io::Result<Self> {
        let (work, given) = mpsc::channel();
        let wait = move || given.recv().map_or((), ThreadBuilder::run);
        let thread = thread::Builder::new().name(name).spawn(wait)?;
        Ok(Self { work, thread })
    }

    fn run(&self, work: ThreadBuilder) -> io::Result<()> {
        (self.work.send(work)).map_err(|_| io::Error::other("a thread ended before its work came"))
    }

    fn dismiss(self) {
        drop(self.work);
        let _ = self.thread.join();
    }
}
