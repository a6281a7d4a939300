//! Ten thousand workers that dial at the same moment, as those of an array job do.
//!
//! They are the real `Worker`, so they dial, time out, retry and give up as it does. Their one
//! computing thread is held up meanwhile, so each keeps its task for as long as the benchmark likes.

use std::collections::HashSet;
use std::fmt::Debug;
use std::path::PathBuf;
use std::sync::{LazyLock, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use mutopt_worker::{Source, Worker};
use tracing::field::Field;
use tracing::{Event, Subscriber};
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;

use crate::cores::on_all_cores;
use crate::meter::Build;

/// The default of `--patience`.
const PATIENCE: Duration = Duration::from_secs(600);

/// How long the workers must stay once the last is in: longer than the default lease.
const STAY: Duration = Duration::from_secs(40);

/// Real workers have far more processors than their coordinator. With a thread for each core, they
/// would wait for each other instead of for it.
const THREADS_PER_CORE: usize = 8;

const POLL: Duration = Duration::from_millis(100);

static ARRIVALS: LazyLock<Mutex<Arrivals>> = LazyLock::new(Mutex::default);

/// How the workers fare, mostly as their log tells it.
#[derive(Default)]
struct Arrivals {
    /// The line that each worker logs when it joins, which has its name.
    joined: HashSet<String>,
    last_joined: Option<Instant>,
    /// The workers whose first attempt failed.
    retried: u32,
    sessions_lost: u32,
    gave_up: u32,
}

impl Arrivals {
    fn settled(&self) -> u32 {
        self.joined.len() as u32 + self.gave_up
    }
}

pub(crate) fn measure() {
    let workers = crate::sized(10_000);
    println!(
        "\n{workers} workers dial at once, and hold a task each until {STAY:?} after the last is in"
    );
    println!(
        "   build   got in (all)   the last after s   had to retry   cut off   leases lost (0)   coordinator CPU s until then"
    );
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1);
    pool.build_global().unwrap();
    let log = LogReader.with_filter(LevelFilter::INFO);
    tracing_subscriber::registry().with(log).init();
    for build in std::iter::once(Build::this()).chain(Build::baseline()) {
        measure_build(&build, workers);
    }
}

fn measure_build(build: &Build, workers: u32) {
    let dir = tempfile::tempdir().unwrap();
    let grid = format!("--n 3 --lambda 1 --runs {workers} --method newton");
    let coordinator = build.coordinator(dir.path(), &grid);
    coordinator.seconds_until_logged("listening on");
    let join = dir.path().join("out/join.toml");
    let (hold_up, held_up) = mpsc::channel::<()>();
    rayon::spawn(move || while held_up.recv().is_ok() {});

    *ARRIVALS.lock().unwrap() = Arrivals::default();
    let started = Instant::now();
    let (arrivals, cpu_seconds) = thread::scope(|scope| {
        scope.spawn(|| {
            on_all_cores(THREADS_PER_CORE, workers, |number| {
                work(join.clone(), number)
            })
        });
        while ARRIVALS.lock().unwrap().settled() < workers {
            thread::sleep(POLL);
        }
        let cpu_seconds = coordinator.cpu_seconds();
        thread::sleep(STAY);
        let arrivals = std::mem::take(&mut *ARRIVALS.lock().unwrap());
        drop(hold_up);
        (arrivals, cpu_seconds)
    });
    let lost = leases_lost(&coordinator.log());
    coordinator.stop();
    println!(
        "{:>8} {:>14} {:>18.1} {:>14} {:>9} {lost:>17} {cpu_seconds:>30.1}",
        build.name,
        arrivals.joined.len(),
        (arrivals.last_joined).map_or(f64::NAN, |last| (last - started).as_secs_f64()),
        arrivals.retried,
        arrivals.sessions_lost,
    );
}

fn leases_lost(log: &str) -> u32 {
    let taken_back = |line: &str| line.split_once("tasks taken back: ")?.1.parse::<u32>().ok();
    log.lines().filter_map(taken_back).sum()
}

async fn work(join: PathBuf, number: u32) {
    let patience = PATIENCE;
    let worker = Worker::on_global_pool(Source::Remote { join, patience }, &number.to_string());
    if worker.work(std::future::pending()).await.is_err() {
        ARRIVALS.lock().unwrap().gave_up += 1;
    }
}

struct LogReader;

impl<S: Subscriber> Layer<S> for LogReader {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        event.record(&mut |_: &Field, message: &dyn Debug| {
            let (line, mut arrivals) = (format!("{message:?}"), ARRIVALS.lock().unwrap());
            if line.starts_with("waiting up to") {
                arrivals.retried += 1;
            } else if line.starts_with("lost the coordinator") {
                arrivals.sessions_lost += 1;
            } else if line.starts_with("joined as") && arrivals.joined.insert(line) {
                arrivals.last_joined = Some(Instant::now());
            }
        });
    }
}
