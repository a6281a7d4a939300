//! A worker's life: one session after another, until the campaign is over or it must stop.

use std::hash::{BuildHasher, RandomState};
use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use mutopt_core::NUMERICAL_VERSION;
use mutopt_proto::wire::coordinator_server::Coordinator;
use mutopt_proto::wire::{self, Greeting, Phase, Recipe};
use mutopt_proto::{JoinError, JoinFile, PROTOCOL_VERSION, plain_text};
use tokio::time::{Instant, sleep, timeout};
use tonic::Request;

use crate::dial::dial;
use crate::error::{Error, Setback};
use crate::session::{Session, call};
use crate::workload::Workload;

const GREETING_DEADLINE: Duration = Duration::from_secs(10);
const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// With the time to leave, this keeps a stop within five seconds.
const HAND_BACK_DEADLINE: Duration = Duration::from_millis(3300);

/// How long a worker doubts a join file that is bad or says "over". It may be half copied, or a
/// coordinator started at the same moment may be about to reopen the campaign.
const DOUBT: Duration = Duration::from_secs(3);

/// Where a worker's tasks come from.
pub enum Source {
    /// A coordinator in this process.
    Local(Arc<dyn Coordinator>),
    /// The coordinator that a join file names. The file is read anew for each attempt.
    Remote {
        /// The join file, which need not exist yet.
        join: PathBuf,
        /// How long to go without a coordinator before giving up.
        patience: Duration,
    },
}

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

/// A worker, with its own pool of threads.
pub struct Worker {
    source: Source,
    name: String,
    workload: Workload,
    id: wire::Session,
    /// What the held tasks are computed with.
    recipe: Option<Recipe>,
    session: Option<Session>,
}

impl Worker {
    /// A worker that computes on `threads` threads.
    pub fn new(source: Source, name: &str, threads: usize) -> Result<Self, Error> {
        Ok(Self {
            source,
            name: plain_text(name, 256),
            workload: Workload::new(threads)?,
            id: wire::Session {
                worker: RandomState::new().hash_one(std::process::id()),
                epoch: 0,
            },
            recipe: None,
            session: None,
        })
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
                Ok(_) => {
                    self.note("the coordinator is stopping; waiting for the next one");
                    if let Some(session) = &self.session {
                        let _ =
                            timeout(HAND_BACK_DEADLINE, session.hand_back(&self.workload)).await;
                        session.leave().await;
                    }
                }
                Err(Setback::Passing(cause)) => {
                    self.note(&format!("lost the coordinator: {cause}"))
                }
                Err(Setback::Fatal(error)) => return Err(error),
            }
            self.session = None;
            sleep(FIRST_PAUSE).await;
        }
        Ok(())
    }

    async fn stop(&mut self) -> Ending {
        {
            let mut holdings = self.workload.holdings();
            holdings.halt();
            holdings.checkpoint_all();
            if holdings.outbox.is_empty() {
                return Ending::HandedBack;
            }
        }
        let attempts = async {
            if let Some(session) = &self.session
                && session.hand_back(&self.workload).await.is_ok()
            {
                return Ok(());
            }
            let session = self.open_session().await?;
            self.session.insert(session).hand_back(&self.workload).await
        };
        match timeout(HAND_BACK_DEADLINE, attempts).await {
            Ok(Ok(())) => Ending::HandedBack,
            _ => Ending::Stranded,
        }
    }

    /// Gives `None` if the campaign is over and its coordinator has gone.
    async fn wait_for_coordinator(&mut self) -> Result<Option<Session>, Error> {
        let since = Instant::now();
        let mut pause = FIRST_PAUSE;
        loop {
            let setback = match self.open_session().await {
                Ok(session) => return Ok(Some(session)),
                Err(setback) => setback,
            };
            let waited = since.elapsed();
            let (over, patience) = match &self.source {
                Source::Local(_) => (false, Duration::MAX),
                Source::Remote { join, patience } => {
                    (JoinFile::read(join).is_ok_and(|join| join.over), *patience)
                }
            };
            let doubtful = waited < DOUBT.min(patience);
            match setback {
                Setback::Fatal(Error::Join(_)) if doubtful => {}
                Setback::Fatal(error) => return Err(error),
                Setback::Passing(_) if over && !doubtful => return Ok(None),
                Setback::Passing(cause) if waited >= patience => {
                    let seconds = waited.as_secs();
                    return Err(Error::Unreachable { seconds, cause });
                }
                Setback::Passing(cause) if pause == FIRST_PAUSE && !over => self.note(&format!(
                    "waiting up to {} s for the coordinator: {cause}",
                    patience.as_secs()
                )),
                Setback::Passing(_) => {}
            }
            sleep(pause).await;
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }

    async fn open_session(&mut self) -> Result<Session, Setback> {
        let link = self.source.link().await?;
        self.id.epoch += 1;
        let greeting = Greeting {
            protocol_version: PROTOCOL_VERSION,
            numerical_version: NUMERICAL_VERSION,
            session: Some(self.id),
            name: self.name.clone(),
            threads: self.workload.threads() as u32,
            held: self.workload.holdings().tasks(),
            recipe: self.recipe,
        };
        let welcome = call(GREETING_DEADLINE, link.greet(Request::new(greeting))).await?;
        let session = Session::new(link, self.id, &welcome)?;
        self.note(&format!(
            "joined as {}; threads: {}",
            self.name,
            self.workload.threads()
        ));
        let mut holdings = self.workload.holdings();
        if std::mem::replace(&mut self.recipe, welcome.recipe) != welcome.recipe {
            holdings.discard();
        }
        // Work done while out of touch reaches the store, even for tasks that are now revoked.
        holdings.checkpoint_all();
        welcome
            .revoked
            .into_iter()
            .for_each(|task| holdings.revoke(task));
        Ok(session)
    }

    /// Logs news of the connection, which a local worker does not have.
    fn note(&self, message: &str) {
        if matches!(self.source, Source::Remote { .. }) {
            tracing::info!("{}", plain_text(message, 2000));
        }
    }
}

impl Source {
    async fn link(&self) -> Result<Arc<dyn Coordinator>, Setback> {
        match self {
            Self::Local(coordinator) => Ok(Arc::clone(coordinator)),
            Self::Remote { join, .. } => match JoinFile::read(join) {
                Ok(join) => dial(&join).await.map_err(Setback::Passing),
                Err(error) if may_pass(&error) => Err(Setback::Passing(error.to_string())),
                Err(error) => Err(Setback::Fatal(error.into())),
            },
        }
    }
}

/// The file may not be written yet, and a shared disk may fail for a while.
fn may_pass(error: &JoinError) -> bool {
    matches!(error, JoinError::Unreadable { cause, .. }
        if !matches!(cause.kind(), ErrorKind::PermissionDenied | ErrorKind::IsADirectory))
}
