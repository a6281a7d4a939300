//! Group commit: whatever arrives while the disk is busy shares the next transaction.

use std::sync::{Arc, mpsc};
use std::{io, thread};

use tokio::sync::oneshot;

use crate::error::Error;
use crate::store::{Change, Store};

type Batch = (Vec<Change>, oneshot::Sender<()>);

pub(super) struct Committer(mpsc::Sender<Batch>);

/// The other end of a [`Committer`], which writes once it is started.
pub(super) struct Inbox(mpsc::Receiver<Batch>);

impl Committer {
    pub(super) fn new() -> (Self, Inbox) {
        let (sender, receiver) = mpsc::channel();
        (Self(sender), Inbox(receiver))
    }

    /// Queues the changes at once, after all earlier ones. The receiver tells when they are durable,
    /// and fails if they were not stored and the campaign is stopping.
    pub(super) fn commit(&self, changes: Vec<Change>) -> oneshot::Receiver<()> {
        let (durable, is_durable) = oneshot::channel();
        if changes.is_empty() {
            let _ = durable.send(());
        } else {
            // If the thread has ended, `durable` is dropped, and the caller sees that as a failure.
            let _ = self.0.send((changes, durable));
        }
        is_durable
    }
}

impl Inbox {
    /// Starts the thread that writes. It calls `fail` and ends at its first error.
    pub(super) fn write_to(
        self,
        store: Arc<Store>,
        fail: impl FnOnce(Error) + Send + 'static,
    ) -> io::Result<()> {
        let write = move || {
            while let Ok(first) = self.0.recv() {
                let group: Vec<_> = std::iter::once(first).chain(self.0.try_iter()).collect();
                if let Err(error) = store.commit(group.iter().flat_map(|(changes, _)| changes)) {
                    return fail(error);
                }
                for (_, durable) in group {
                    let _ = durable.send(());
                }
            }
        };
        thread::Builder::new()
            .name("committer".into())
            .spawn(write)
            .map(drop)
    }
}
