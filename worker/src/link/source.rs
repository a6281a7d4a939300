//! Where a worker finds its coordinator.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use mutopt_proto::wire::coordinator_server::Coordinator;
use mutopt_proto::{JoinError, JoinFile};
use tokio::time::sleep;

use super::LinkError;
use super::dial::{CONNECT_DEADLINE, dial_within};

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

impl Source {
    pub(crate) async fn connect(
        &self,
        handshake_deadline: Duration,
    ) -> Result<Arc<dyn Coordinator>, LinkError> {
        match self {
            Self::Local(coordinator) => Ok(Arc::clone(coordinator)),
            Self::Remote { join: path, .. } => match JoinFile::read(path) {
                Ok(join) => tokio::select! {
                    biased;
                    link = dial_within(&join, handshake_deadline) => link.map_err(LinkError::Transient),
                    () = replaced(path, &join), if handshake_deadline > CONNECT_DEADLINE => {
                        Err(LinkError::Transient("the join file has changed".into()))
                    }
                },
                Err(error) if may_pass(&error) => Err(LinkError::Transient(error.to_string())),
                Err(error) => Err(LinkError::Fatal(error.into())),
            },
        }
    }

    pub(crate) fn patience(&self) -> Duration {
        match self {
            Self::Local(_) => Duration::MAX,
            Self::Remote { patience, .. } => *patience,
        }
    }

    /// Whether the join file says that the campaign is over.
    pub(crate) fn says_over(&self) -> bool {
        match self {
            Self::Local(_) => false,
            Self::Remote { join, .. } => JoinFile::read(join).is_ok_and(|join| join.over),
        }
    }
}

/// Waits until the file at `path` is no longer `join`. A frozen coordinator looks like a busy one, and
/// a long wait for it must not keep the worker from its successor.
async fn replaced(path: &Path, join: &JoinFile) {
    loop {
        sleep(CONNECT_DEADLINE).await;
        if JoinFile::read(path).is_ok_and(|now| now != *join) {
            return;
        }
    }
}

/// The file may not be written yet, and a shared disk may fail for a while.
fn may_pass(error: &JoinError) -> bool {
    matches!(error, JoinError::Unreadable { cause, .. }
        if !matches!(cause.kind(), ErrorKind::PermissionDenied | ErrorKind::IsADirectory))
}

#[cfg(test)]
mod tests {
    use mutopt_proto::Token;
    use tokio::net::TcpListener;

    use super::*;

    #[tokio::test]
    async fn a_long_wait_for_a_handshake_ends_when_the_join_file_changes() {
        let mute = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let addresses = vec![mute.local_addr().unwrap().to_string()];
        let mut join = JoinFile::new(addresses, Token::new([0; 32]), String::new());
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, join.to_toml()).unwrap();
        let source = Source::Remote {
            join: file.path().into(),
            patience: Duration::MAX,
        };
        let take_over = async {
            let unanswered = mute.accept().await.unwrap();
            join.addresses.clear();
            std::fs::write(&file, join.to_toml()).unwrap();
            unanswered
        };
        let (link, _unanswered) = tokio::join!(source.connect(Duration::from_secs(180)), take_over);
        assert!(matches!(link, Err(LinkError::Transient(cause)) if cause.contains("has changed")));
    }
}
