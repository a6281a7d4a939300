//! A coordinator's life: open the folder, serve until the end or a stop, write the dataset, close.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use mutopt_proto::TaskKind;
use mutopt_proto::wire::coordinator_server;
use tokio::sync::{Mutex, Notify, watch};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use crate::campaign::{Campaign, Draft};
use crate::error::Error;
use crate::export::{self, Findings, Requests};
use crate::folder::{OwnerKind, dataset_dir};
use crate::lock;
use crate::opening;
use crate::rpc::{self, Endpoint, Service};
use crate::schedule::{Dispatcher, Phase, Timing};
use crate::serve::{Checker, Driver, off_runtime};
use crate::status::Status;

/// How often the status is published, and the folder searched for requests to export.
const PUBLISHING_INTERVAL: Duration = Duration::from_millis(250);

/// How long workers get to hand back and leave. It keeps a stop within five seconds.
const LEAVE_GRACE: Duration = Duration::from_secs(3);
const LEAVE_POLL: Duration = Duration::from_millis(10);

/// A campaign being served. It owns the campaign's folder until it is closed.
pub struct Coordinator {
    publisher: Arc<Publisher>,
    tasks: JoinSet<()>,
}

/// Writes what other processes read in the folder: the status and the dataset.
struct Publisher {
    dir: PathBuf,
    driver: Arc<Driver>,
    status: watch::Sender<Status>,
    export_requested: Notify,
    /// Exports take turns, so that a partial dataset never replaces a fuller one.
    exporting: Mutex<()>,
    /// Writes of `status.json` take turns too.
    publishing: std::sync::Mutex<()>,
}

impl Coordinator {
    /// Starts, amends or resumes the campaign in `dir`.
    pub async fn open(dir: &Path, draft: Draft, timing: Timing) -> Result<Self, Error> {
        let dir = dir.to_owned();
        let publisher = Arc::new(off_runtime(move || Publisher::open(dir, &draft, timing)).await?);
        let mut tasks = JoinSet::new();
        tasks.spawn(Arc::clone(&publisher.driver).keep_time());
        tasks.spawn(Arc::clone(&publisher.driver).keep_refining());
        tasks.spawn(Arc::clone(&publisher).keep_publishing());
        tasks.spawn(Arc::clone(&publisher).keep_exporting());
        Ok(Self { publisher, tasks })
    }

    /// Checks results on no more than `threads` threads, and as many again for slow checks, which must
    /// not hold up the quick ones. Call it before any worker is served.
    pub fn limit_checks(&self, threads: usize) {
        self.driver().limit_checks(threads);
    }

    /// What is being computed.
    pub fn campaign(&self) -> &Campaign {
        &self.driver().campaign
    }

    /// The progress at this moment.
    pub fn status(&self) -> Status {
        self.publisher.current_status().running_if(true)
    }

    /// The progress, brought up to date a few times a second.
    pub fn watch(&self) -> watch::Receiver<Status> {
        self.publisher.status.subscribe()
    }

    /// The service itself, for a worker in this process.
    pub fn link(&self) -> Arc<dyn coordinator_server::Coordinator> {
        Arc::new(Service(Arc::clone(self.driver())))
    }

    /// Serves workers over the network, writes the join file, and gives the address listened on.
    pub fn listen(&mut self, endpoint: Endpoint) -> Result<SocketAddr, Error> {
        self.driver().update(Dispatcher::start_listening);
        let service = Service(Arc::clone(self.driver()));
        rpc::serve(&self.publisher.dir, endpoint, service, &mut self.tasks)
    }

    /// Serves until every task is done or set aside, and then writes the dataset.
    ///
    /// If `stop` completes first, it collects the workers' checkpoints and gives [`Error::Stopped`].
    pub async fn conduct(&self, stop: impl Future<Output = ()>) -> Result<Findings, Error> {
        let driver = self.driver();
        let mut stop = pin!(stop);
        tokio::select! {
            phase = driver.next_phase() => if phase == Phase::Stopping {
                return Err(driver.take_failure());
            },
            () = &mut stop => {
                driver.stop();
                self.see_workers_off().await;
                return Err(driver.take_failure());
            }
        }
        tokio::select! {
            findings = Arc::clone(&self.publisher).conclude() => findings,
            () = stop => Err(Error::Stopped),
        }
    }

    /// Waits a little for the connected workers to hear that the campaign has stopped or ended.
    pub async fn see_workers_off(&self) {
        let all_gone = async {
            while self.driver().dispatcher().table.workers().len() > 0 {
                sleep(LEAVE_POLL).await;
            }
        };
        let _ = timeout(LEAVE_GRACE, all_gone).await;
    }

    /// Stops serving and frees the folder.
    pub async fn close(mut self) {
        self.driver().stop();
        self.tasks.shutdown().await;
        let publisher = self.publisher;
        off_runtime(move || {
            // If this fails, `mutopt status` reads the store instead.
            let _ = publisher.publish(false);
            publisher.driver.store.close();
        })
        .await;
    }

    fn driver(&self) -> &Arc<Driver> {
        &self.publisher.driver
    }
}

impl Publisher {
    fn open(dir: PathBuf, draft: &Draft, timing: Timing) -> Result<Self, Error> {
        let (store, campaign, table) =
            opening::open(&dir, draft, OwnerKind::Coordinator, timing.lease)?;
        let checker = Checker::new(&campaign)?;
        let driver =
            Driver::new(campaign, timing, store, table, checker).map_err(Error::file(&dir))?;
        let last_status = Status::published(&dir).unwrap_or_default();
        let publisher = Self {
            dir,
            driver,
            status: watch::Sender::new(last_status.running_if(false)),
            export_requested: Notify::new(),
            exporting: Mutex::default(),
            publishing: std::sync::Mutex::default(),
        };
        publisher.publish(true)?;
        Ok(publisher)
    }

    fn current_status(&self) -> Status {
        Status::of(&self.driver.campaign, &self.driver.dispatcher().table)
    }

    fn publish(&self, running: bool) -> Result<(), Error> {
        let _turn = lock(&self.publishing);
        let mut status = self.current_status().running_if(running);
        status.inherit_estimate(Some(&self.status.borrow()));
        let is_news = *self.status.borrow() != status;
        if is_news {
            self.status.send_replace(status.clone());
        }
        self.driver.store.verify_ownership()?;
        if is_news {
            status.publish(&self.dir)
        } else {
            Ok(())
        }
    }

    async fn keep_publishing(self: Arc<Self>) {
        loop {
            sleep(PUBLISHING_INTERVAL).await;
            let this = Arc::clone(&self);
            off_runtime(move || {
                // Any other failure here loses nothing, and the store will meet it too if it lasts.
                if let Err(error @ (Error::Deposed(_) | Error::StoreReplaced(_))) =
                    this.publish(true)
                {
                    this.driver.fail(error);
                } else if Requests::waiting_in(&this.dir).is_some() {
                    this.export_requested.notify_one();
                }
            })
            .await;
        }
    }

    async fn keep_exporting(self: Arc<Self>) {
        loop {
            self.export_requested.notified().await;
            let _turn = self.exporting.lock().await;
            let this = Arc::clone(&self);
            off_runtime(move || {
                let (dir, driver) = (&this.dir, &*this.driver);
                if let Some(requests) = Requests::waiting_in(dir) {
                    requests.answer(&export::export_beside(
                        driver,
                        dir,
                        &driver.store,
                        &driver.campaign,
                    ));
                }
            })
            .await;
        }
    }

    async fn conclude(self: Arc<Self>) -> Result<Findings, Error> {
        self.driver.record_end().await?;
        let _turn = self.exporting.lock().await;
        let this = Arc::clone(&self);
        off_runtime(move || this.write_final_dataset()).await
    }

    fn write_final_dataset(&self) -> Result<Findings, Error> {
        let Driver {
            campaign, store, ..
        } = &*self.driver;
        rpc::mark_over(&self.dir, true)?;
        let _ = self.publish(true);
        let [missing_runs, missing_refinements] = {
            let table = &self.driver.dispatcher().table;
            TaskKind::ALL.map(|kind| table.tally(kind).without_result())
        };
        let findings = export::write_final(&dataset_dir(&self.dir), store, campaign)?;
        let lost_runs = (findings.failed as usize).saturating_sub(missing_runs);
        // A run that was set aside may still come in, and outdo the one that was refined.
        let lost_refinements = match missing_runs {
            0 => findings.unrefined_count.saturating_sub(missing_refinements),
            _ => 0,
        };
        match lost_runs + lost_refinements {
            0 => Ok(findings),
            lost => Err(store.damage(format!("it has lost {lost} of its results"))),
        }
    }
}
