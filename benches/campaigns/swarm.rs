//! A thousand simulated workers, each on its own TLS connection. Their results are real, but they
//! sleep through each task, as if a machine of their own computed it. They take only runs, and
//! leave the one refinement to the coordinator.

use std::sync::Arc;
use std::time::Duration;

use mutopt_core::{Kernel, Method, NUMERICAL_VERSION, Search};
use mutopt_proto::wire::coordinator_server::Coordinator;
use mutopt_proto::wire::{Delivery, Demand, Greeting, Phase, RunResult, Session, Task};
use mutopt_proto::{JoinFile, PROTOCOL_VERSION};
use rustix::process::{Resource, getrlimit, setrlimit};
use tokio::task::JoinSet;
use tonic::{Request, Status};

use crate::meter::Build;

const TASKS_PER_WORKER: u32 = 30;
const TASK_TIME: Duration = Duration::from_secs(1);
const SEED: u64 = 1;

pub(crate) fn measure() {
    swarm(30, Duration::ZERO);
    // A short lease is the harder test of steady work. It needs a ramp, because the simulated
    // workers share this machine and a burst of their handshakes alone can outlast it.
    swarm(5, Duration::from_secs(10));
}

/// The workers join evenly over `ramp`.
fn swarm(lease_seconds: u32, ramp: Duration) {
    let workers = crate::sized(1000);
    let tasks = workers * TASKS_PER_WORKER;
    println!(
        "\n{workers} workers, {tasks} tasks of {TASK_TIME:?} each, leases of {lease_seconds} s, joining over {ramp:?}"
    );
    let mut limit = getrlimit(Resource::Nofile);
    limit.current = limit.maximum;
    setrlimit(Resource::Nofile, limit).unwrap();

    let dir = tempfile::tempdir().unwrap();
    let grid = format!("--n 3 --lambda 1 --runs {tasks} --method newton --seed {SEED}");
    let coordinator = Build::this().coordinator(
        dir.path(),
        &format!("{grid} --lease-seconds {lease_seconds}"),
    );
    coordinator.seconds_until_logged("listening on");
    let join = Arc::new(JoinFile::read(&dir.path().join("out/join.toml")).unwrap());
    let endings = tokio::runtime::Runtime::new().unwrap().block_on(async {
        let start = |number| simulate(Arc::clone(&join), number, ramp * number / workers);
        let workers = (0..workers).map(start);
        JoinSet::from_iter(workers).join_all().await
    });
    let lost = coordinator.log().matches("went silent").count();
    let usage = coordinator.finish();

    let computed: Vec<u32> = endings.iter().flatten().copied().collect();
    println!(
        "leases lost: {lost} (must be 0); workers cut off: {}; tasks computed: {}; fewest by one worker: {}",
        endings.len() - computed.len(),
        computed.iter().sum::<u32>(),
        computed.iter().min().unwrap_or(&0)
    );
    println!(
        "{:.1} s, {:.2} times the ideal; coordinator: {:.0}% of a core, {:.3} ms a task with no batching, peak {:.0} MiB",
        usage.wall_seconds,
        usage.wall_seconds / (TASK_TIME * TASKS_PER_WORKER).as_secs_f64(),
        100.0 * usage.cpu_seconds / usage.wall_seconds,
        1e3 * usage.cpu_seconds / f64::from(tasks),
        usage.peak_mib
    );
}

/// Gives the number of tasks that it computed.
async fn simulate(join: Arc<JoinFile>, number: u32, delay: Duration) -> Result<u32, Status> {
    tokio::time::sleep(delay).await;
    let link = mutopt_worker::dial(&join)
        .await
        .map_err(Status::unavailable)?;
    let session = Session {
        worker: number.into(),
        epoch: 1,
    };
    let greeting = Greeting {
        protocol_version: PROTOCOL_VERSION,
        numerical_version: NUMERICAL_VERSION,
        session: Some(session),
        name: format!("simulated-{number}"),
        threads: 1,
        ..Greeting::default()
    };
    link.greet(Request::new(greeting)).await?;
    let heartbeats = async {
        while link
            .heartbeat(Request::new(session))
            .await?
            .into_inner()
            .phase()
            == Phase::Running
        {}
        Ok(())
    };
    let mut computed = 0;
    tokio::select! {
        ended = heartbeats => ended,
        failed = work(&*link, session, &mut computed) => failed,
    }?;
    link.leave(Request::new(session)).await?;
    Ok(computed)
}

async fn work(link: &dyn Coordinator, session: Session, computed: &mut u32) -> Result<(), Status> {
    let session = Some(session);
    loop {
        let grant = link
            .lease(Request::new(Demand {
                session,
                idle_threads: 1,
            }))
            .await?;
        for task in grant
            .into_inner()
            .assignments
            .iter()
            .filter_map(|assignment| assignment.task)
        {
            tokio::time::sleep(TASK_TIME).await;
            *computed += 1;
            let delivery = Delivery {
                session,
                results: vec![compute(task)],
                ..Delivery::default()
            };
            link.deliver(Request::new(delivery)).await?;
        }
    }
}

fn compute(task: Task) -> RunResult {
    let cell = task.cell().unwrap();
    let kernel = Kernel::new(cell.n()).unwrap();
    let mut search = Search::new(cell, Method::Newton, SEED, task.run);
    let outcome = std::iter::repeat_with(|| search.step(&kernel).unwrap())
        .flatten()
        .next();
    RunResult::new(task, &outcome.unwrap(), TASK_TIME.as_secs_f64())
}
