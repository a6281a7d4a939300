//! Thousands of simulated workers, each on its own TLS connection. Their results are real, but they
//! sleep through each task, as if a machine of their own computed it. They take only runs, and
//! leave the one refinement to the coordinator.

use std::sync::Arc;
use std::time::Duration;

use mutopt_core::{Kernel, Method, NUMERICAL_VERSION, Search};
use mutopt_proto::wire::coordinator_server::Coordinator;
use mutopt_proto::wire::{Delivery, Demand, Greeting, Phase, RunResult, Session, Task};
use mutopt_proto::{JoinFile, PROTOCOL_VERSION};
use tokio::sync::Semaphore;
use tonic::{Request, Status};

use crate::cores::on_all_cores;
use crate::meter::Build;

const SEED: u64 = 1;

/// A real worker's longest pause between attempts to connect.
const REDIAL_PAUSE: Duration = Duration::from_secs(1);
const MAX_DIALS: u32 = 20;

/// The workers' side of more handshakes than this, on one machine, outlasts their deadline by itself.
static HANDSHAKES: Semaphore = Semaphore::const_new(1000);

struct Swarm {
    workers: u32,
    lease_seconds: u32,
    tasks_per_worker: u32,
    task_time: Duration,
}

/// A short lease, with nearly as many single tasks a second as one core can serve.
pub(crate) fn thousand() {
    measure(Swarm {
        workers: crate::sized(1000),
        lease_seconds: 5,
        tasks_per_worker: 30,
        task_time: Duration::from_secs(1),
    });
}

/// The default lease, with tasks as long as would call for so many workers.
pub(crate) fn ten_thousand() {
    measure(Swarm {
        workers: crate::sized(10_000),
        lease_seconds: 30,
        tasks_per_worker: 3,
        task_time: Duration::from_secs(30),
    });
}

fn measure(swarm: Swarm) {
    let Swarm {
        workers,
        lease_seconds,
        tasks_per_worker,
        task_time,
    } = swarm;
    let tasks = workers * tasks_per_worker;
    println!(
        "\n{workers} workers, of which up to 1000 join at once; {tasks} tasks of {task_time:?} each, leases of {lease_seconds} s"
    );
    let dir = tempfile::tempdir().unwrap();
    let grid = format!("--n 3 --lambda 1 --runs {tasks} --method newton --seed {SEED}");
    let coordinator = Build::this().coordinator(
        dir.path(),
        &format!("{grid} --lease-seconds {lease_seconds}"),
    );
    coordinator.seconds_until_logged("listening on");
    let join = Arc::new(JoinFile::read(&dir.path().join("out/join.toml")).unwrap());
    let endings = on_all_cores(1, workers, |number| {
        simulate(Arc::clone(&join), number, task_time)
    });
    let lost = coordinator.log().matches("went silent").count();
    if endings.iter().all(Result::is_err) {
        coordinator.stop();
        return println!("every worker was cut off: {:?}", endings.first());
    }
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
        usage.wall_seconds / (task_time * tasks_per_worker).as_secs_f64(),
        100.0 * usage.cpu_seconds / usage.wall_seconds,
        1e3 * usage.cpu_seconds / f64::from(tasks),
        usage.peak_mib
    );
}

/// Gives the number of tasks that it computed.
async fn simulate(join: Arc<JoinFile>, number: u32, task_time: Duration) -> Result<u32, Status> {
    let link = dial(&join).await?;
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
        failed = work(&*link, session, task_time, &mut computed) => failed,
    }?;
    // It has heard of the end, and the coordinator waits only a moment for goodbyes.
    let _ = link.leave(Request::new(session)).await;
    Ok(computed)
}

/// A handshake in the burst may outlast its deadline, and a real worker then tries again.
async fn dial(join: &JoinFile) -> Result<Arc<dyn Coordinator>, Status> {
    let _turn = HANDSHAKES.acquire().await;
    for _ in 1..MAX_DIALS {
        if let Ok(link) = mutopt_worker::dial(join).await {
            return Ok(link);
        }
        tokio::time::sleep(REDIAL_PAUSE).await;
    }
    mutopt_worker::dial(join).await.map_err(Status::unavailable)
}

async fn work(
    link: &dyn Coordinator,
    session: Session,
    task_time: Duration,
    computed: &mut u32,
) -> Result<(), Status> {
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
            tokio::time::sleep(task_time).await;
            *computed += 1;
            let delivery = Delivery {
                session,
                results: vec![compute(task, task_time)],
                ..Delivery::default()
            };
            link.deliver(Request::new(delivery)).await?;
        }
    }
}

fn compute(task: Task, task_time: Duration) -> RunResult {
    let cell = task.cell().unwrap();
    let kernel = Kernel::new(cell.n()).unwrap();
    let mut search = Search::new(cell, Method::Newton, SEED, task.run);
    let outcome = std::iter::repeat_with(|| search.step(&kernel).unwrap())
        .flatten()
        .next();
    RunResult::new(task, &outcome.unwrap(), task_time.as_secs_f64())
}
