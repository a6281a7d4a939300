//! A coordinator's life: open the folder, serve until the end or a stop, write the dataset, close.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use mutopt_proto::wire::{Phase, coordinator_server};
use tokio::sync::{Mutex, watch};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};

use crate::credentials::mark_over;
use crate::dispatcher::{Dispatcher, off_runtime};
use crate::opening::{self, Opened};
use crate::owner::{POLL, Role};
use crate::service::Service;
use crate::store::Change;
use crate::{Campaign, Draft, Endpoint, Error, Findings, Status, export, merge, server};

const CHORE_INTERVAL: Duration = Duration::from_millis(250);

/// How long workers get to hand back and leave. It keeps a stop within five seconds.
const FAREWELL: Duration = Duration::from_secs(3);

/// How long after a restart workers get to reclaim the long runs that they carried on with. They
/// try to connect every second.
const RECLAIMING: Duration = Duration::from_millis(1500);

/// How often workers must be heard from.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Timing {
    /// How long a worker may be silent before its tasks go to others.
    pub lease: Duration,
    /// The time between the checkpoints of a run.
    pub checkpoint: Duration,
}

impl Default for Timing {
    fn default() -> Self {
        Self {
            lease: Duration::from_secs(30),
            checkpoint: Duration::from_secs(30),
        }
    }
}

impl Timing {
    pub(crate) fn heartbeat(self) -> Duration {
        (self.lease / 4).min(Duration::from_secs(5))
    }
}

/// A campaign being served. It owns the campaign's folder until it is closed.
pub struct Coordinator {
    chores: Arc<Chores>,
    tasks: JoinSet<()>,
}

/// What the owner of a folder does for other processes.
struct Chores {
    dir: PathBuf,
    dispatcher: Arc<Dispatcher>,
    status: watch::Sender<Status>,
    /// Exports take turns, so that a partial dataset never replaces a fuller one.
    exporting: Mutex<()>,
    /// The same for `status.json`.
    publishing: std::sync::Mutex<()>,
}

impl Coordinator {
    /// Starts, amends or resumes the campaign in `dir`.
    pub async fn open(dir: &Path, draft: Draft, timing: Timing) -> Result<Self, Error> {
        let dir = dir.to_owned();
        let chores = Arc::new(off_runtime(move || Chores::open(dir, &draft, timing)).await?);
        let mut tasks = JoinSet::new();
        tasks.spawn(Arc::clone(&chores.dispatcher).keep_time());
        tasks.spawn(Arc::clone(&chores).keep_publishing());
        tasks.spawn(Arc::clone(&chores).keep_exporting());
        Ok(Self { chores, tasks })
    }

    /// What is being computed.
    pub fn campaign(&self) -> &Campaign {
        &self.chores.dispatcher.campaign
    }

    /// The progress at this moment.
    pub fn status(&self) -> Status {
        Status::of(self.campaign(), &self.chores.dispatcher.leases()).running_if(true)
    }

    /// The progress, brought up to date a few times a second.
    pub fn watch(&self) -> watch::Receiver<Status> {
        self.chores.status.subscribe()
    }

    /// The service itself, for a worker in this process.
    pub fn link(&self) -> Arc<dyn coordinator_server::Coordinator> {
        Arc::new(self.service(Duration::ZERO))
    }

    /// Serves workers over the network, writes the join file, and gives the address listened on.
    pub fn listen(&mut self, endpoint: Endpoint) -> Result<SocketAddr, Error> {
        let has_long_runs = !self.chores.dispatcher.leases().checkpoints().is_empty();
        let service = self.service(if has_long_runs {
            RECLAIMING
        } else {
            Duration::ZERO
        });
        server::serve(&self.chores.dir, endpoint, service, &mut self.tasks)
    }

    /// Serves until every task is done or set aside, and then writes the dataset.
    ///
    /// If `stop` completes first, it collects the workers' checkpoints and gives [`Error::Stopped`].
    pub async fn conduct(&self, stop: impl Future<Output = ()>) -> Result<Findings, Error> {
        let dispatcher = &self.chores.dispatcher;
        let mut stop = pin!(stop);
        tokio::select! {
            _ = dispatcher.next_phase() => {}
            () = &mut stop => {
                dispatcher.stop();
                self.see_workers_off().await;
                return Err(dispatcher.take_failure());
            }
        }
        if dispatcher.next_phase().await == Phase::Stopping {
            return Err(dispatcher.take_failure());
        }
        tokio::select! {
            findings = Arc::clone(&self.chores).conclude() => findings,
            () = stop => Err(Error::Stopped),
        }
    }

    /// Waits a little for the connected workers to hear that the campaign has stopped or ended.
    pub async fn see_workers_off(&self) {
        let all_gone = async {
            while self.chores.dispatcher.leases().workers().len() > 0 {
                sleep(POLL / 5).await;
            }
        };
        let _ = timeout(FAREWELL, all_gone).await;
    }

    /// Stops serving and frees the folder.
    pub async fn close(mut self) {
        self.tasks.shutdown().await;
        let chores = self.chores;
        off_runtime(move || {
            // If this fails, `status` still has the store.
            let _ = chores.publish(false);
            chores.dispatcher.store.close();
        })
        .await;
    }

    fn service(&self, delay: Duration) -> Service {
        Service {
            dispatcher: Arc::clone(&self.chores.dispatcher),
            opens: Instant::now() + delay,
        }
    }
}

impl Chores {
    fn open(dir: PathBuf, draft: &Draft, timing: Timing) -> Result<Self, Error> {
        let Opened {
            store,
            campaign,
            leases,
        } = opening::open(&dir, draft, Role::Coordinator, timing.lease)?;
        let dispatcher =
            Dispatcher::new(campaign, timing, store, leases).map_err(Error::file(&dir))?;
        let chores = Self {
            status: watch::Sender::new(
                Status::published(&dir)
                    .unwrap_or_default()
                    .running_if(false),
            ),
            dir,
            dispatcher: Arc::new(dispatcher),
            exporting: Mutex::default(),
            publishing: std::sync::Mutex::default(),
        };
        chores.publish(true)?;
        Ok(chores)
    }

    fn publish(&self, running: bool) -> Result<(), Error> {
        let _turn = self.publishing.lock();
        let Dispatcher {
            campaign, store, ..
        } = &*self.dispatcher;
        let mut status = Status::of(campaign, &self.dispatcher.leases()).running_if(running);
        status.inherit_estimate(Some(&self.status.borrow()));
        let is_news = self.status.send_replace(status.clone()) != status;
        store.verify_ownership()?;
        if is_news {
            status.publish(&self.dir)
        } else {
            Ok(())
        }
    }

    async fn keep_publishing(self: Arc<Self>) {
        loop {
            sleep(CHORE_INTERVAL).await;
            let chores = Arc::clone(&self);
            // Any other failure here loses nothing, and the store will meet it too if it lasts.
            if let Err(error @ Error::Deposed(_)) = off_runtime(move || chores.publish(true)).await
            {
                self.dispatcher.fail(error);
            }
        }
    }

    async fn keep_exporting(self: Arc<Self>) {
        loop {
            sleep(CHORE_INTERVAL).await;
            let _turn = self.exporting.lock().await;
            let (dir, dispatcher) = (self.dir.clone(), Arc::clone(&self.dispatcher));
            off_runtime(move || {
                export::answer_requests(&dir, &dispatcher.store, &dispatcher.campaign)
            })
            .await;
        }
    }

    async fn conclude(self: Arc<Self>) -> Result<Findings, Error> {
        let ended = self.dispatcher.committer.commit(vec![Change::End]).await;
        ended.map_err(|_| self.dispatcher.take_failure())?;
        let _turn = self.exporting.lock().await;
        let chores = Arc::clone(&self);
        off_runtime(move || chores.write_final_dataset()).await
    }

    fn write_final_dataset(&self) -> Result<Findings, Error> {
        let Dispatcher {
            campaign, store, ..
        } = &*self.dispatcher;
        mark_over(&self.dir, true)?;
        let _ = self.publish(true);
        let mut findings = Findings::default();
        let manifest = merge::write_dataset(&self.dir, store, campaign, |optimum| {
            findings.add(&optimum, campaign.method)
        })?;
        findings.failed = manifest.missing_count;
        match manifest.missing_count.saturating_sub(manifest.failed_count) {
            0 => Ok(findings),
            lost => Err(store.damage(format!("it has lost {lost} results"))),
        }
    }
}
