//! Where a worker finds its coordinator.

use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use mutopt_proto::wire::coordinator_server::Coordinator;
use mutopt_proto::{JoinError, JoinFile};

use super::LinkError;
use super::dial::dial;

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
    pub(crate) async fn connect(&self) -> Result<Arc<dyn Coordinator>, LinkError> {
        match self {
            Self::Local(coordinator) => Ok(Arc::clone(coordinator)),
            Self::Remote { join, .. } => match JoinFile::read(join) {
                Ok(join) => dial(&join).await.map_err(LinkError::Transient),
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

/// The file may not be written yet, and a shared disk may fail for a while.
fn may_pass(error: &JoinError) -> bool {
    matches!(error, JoinError::Unreadable { cause, .. }
        if !matches!(cause.kind(), ErrorKind::PermissionDenied | ErrorKind::IsADirectory))
}
