//! A worker's life: one session after another, until the campaign is over or it must stop.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use mutopt_proto::plain_text;
use mutopt_proto::wire::{self, Phase};
use tokio::time::{Instant, sleep, timeout};

use crate::error::Error;
use crate::link::{FIRST_PAUSE, LinkError, Next, Retry, Session, Source};
use crate::work::Workload;

/// How long a stop may spend delivering work. Together with ending the session, a stop takes under five
/// seconds.
const HAND_BACK_DEADLINE: Duration = Duration::from_millis(3300);

/// How long a stop of `mutopt run` waits for results to be checked. It is short, since a user is
/// waiting, and little is lost: a long task has a checkpoint from just before its end.
const LOCAL_RESULTS_DEADLINE: Duration = Duration::from_millis(600);

/// How a worker ended, if not in an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// No task is left.
    Over,
    /// It was told to stop, and the coordinator has all of its work.
    HandedBack,
    /// It was told to stop, and could not deliver its latest work in time.
    Stranded,
}

/// A worker, with the tasks that it holds.
pub struct Worker {
    source: Source,
    name: String,
    workload: Workload,
    id: wire::Session,
    session: Option<Session>,
}

impl Worker {
    /// A worker that computes on all of rayon's global pool.
    pub fn on_global_pool(source: Source, name: &str) -> Self {
        Self {
            source,
            name: plain_text(name, 256),
            workload: Workload::new(),
            id: wire::Session {
                worker: RandomState::new().hash_one(std::process::id()),
                epoch: 0,
            },
            session: None,
        }
    }

    /// Works until the campaign is over, or hands its tasks back when `stop` completes.
    pub async fn work(mut self, stop: impl Future<Output = ()>) -> Result<Ending, Error> {
        let ending = tokio::select! {
            ended = self.serve_campaign() => ended.map(|()| Ending::Over),
            () = stop => Ok(self.stop().await),
        };
        if let Some(session) = &self.session {
            session.leave().await;
        }
        ending
    }

    async fn serve_campaign(&mut self) -> Result<(), Error> {
        while let Some(session) = self.wait_for_coordinator().await? {
            let session = self.session.insert(session);
            match session.serve(&self.workload).await {
                Ok(Phase::Over) => break,
                Ok(Phase::Stopping | Phase::Running) => {
                    self.note("the coordinator is stopping; waiting for the next one");
                    if let Some(session) = &self.session {
                        let handing_back =
                            session.hand_back(&self.workload, self.results_deadline());
                        let _ = timeout(HAND_BACK_DEADLINE, handing_back).await;
                        session.leave().await;
                    }
                }
                Err(LinkError::Transient(cause)) => {
                    self.note(&format!("lost the coordinator: {cause}"))
                }
                Err(LinkError::Fatal(error)) => return Err(error),
            }
            self.session = None;
            sleep(FIRST_PAUSE).await;
        }
        Ok(())
    }

    async fn stop(&mut self) -> Ending {
        self.workload.holdings().halt();
        self.workload.holdings().checkpoint_all();
        if !self.workload.holdings().outbox.is_empty() {
            let _ = timeout(HAND_BACK_DEADLINE, self.hand_back_in_any_session()).await;
        }
        if self.workload.holdings().outbox.is_empty() {
            Ending::HandedBack
        } else {
            Ending::Stranded
        }
    }

    async fn hand_back_in_any_session(&mut self) -> Result<(), LinkError> {
        let deadline = self.results_deadline();
        if let Some(session) = &self.session
            && session.hand_back(&self.workload, deadline).await.is_ok()
        {
            return Ok(());
        }
        let session = self.open_session(HAND_BACK_DEADLINE).await?;
        self.session
            .insert(session)
            .hand_back(&self.workload, deadline)
            .await
    }

    fn results_deadline(&self) -> Duration {
        match self.source {
            Source::Local(_) => LOCAL_RESULTS_DEADLINE,
            Source::Remote { .. } => HAND_BACK_DEADLINE,
        }
    }

    /// Gives `None` if the campaign is over and its coordinator has gone.
    async fn wait_for_coordinator(&mut self) -> Result<Option<Session>, Error> {
        let (since, mut retry) = (Instant::now(), Retry::new(self.source.patience()));
        loop {
            let error = match self.open_session(retry.handshake_deadline()).await {
                Ok(session) => return Ok(Some(session)),
                Err(error) => error,
            };
            match retry.next(error, since.elapsed(), self.source.says_over()) {
                Next::TryAgain { after, notice } => {
                    notice.inspect(|notice| self.note(notice));
                    sleep(after).await;
                }
                Next::Over => return Ok(None),
                Next::GiveUp(error) => return Err(error),
            }
        }
    }

    async fn open_session(&mut self, handshake_deadline: Duration) -> Result<Session, LinkError> {
        let link = self.source.connect(handshake_deadline).await?;
        self.id.epoch += 1;
        let session = Session::open(link, self.id, &self.name, &self.workload).await?;
        let threads = self.workload.holdings().threads();
        self.note(&format!("joined as {}; threads: {threads}", self.name));
        Ok(session)
    }

    /// Logs news of the connection, which a local worker does not have.
    fn note(&self, message: &str) {
        if matches!(self.source, Source::Remote { .. }) {
            tracing::info!("{}", plain_text(message, 2000));
        }
    }
}
