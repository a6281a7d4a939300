//! Group commit: whatever arrives while the disk is busy shares the next transaction.

use std::sync::{Arc, mpsc};
use std::{io, thread};

use tokio::sync::oneshot;

use crate::Error;
use crate::store::{Change, Store};

/// The changes were not stored, and the campaign is stopping.
pub(crate) struct NotStored;

type Batch = (Vec<Change>, oneshot::Sender<()>);

pub(crate) struct Committer {
    batches: mpsc::Sender<Batch>,
}

impl Committer {
    /// Starts the thread that writes. It calls `fail` and ends at its first error.
    pub(crate) fn start(
        store: Arc<Store>,
        fail: impl FnOnce(Error) + Send + 'static,
    ) -> io::Result<Self> {
        let (batches, queue) = mpsc::channel::<Batch>();
        thread::Builder::new()
            .name("committer".into())
            .spawn(move || {
                while let Ok(first) = queue.recv() {
                    let group: Vec<_> = std::iter::once(first).chain(queue.try_iter()).collect();
                    if let Err(error) = store.commit(group.iter().flat_map(|(changes, _)| changes))
                    {
                        return fail(error);
                    }
                    for (_, durable) in group {
                        let _ = durable.send(());
                    }
                }
            })?;
        Ok(Self { batches })
    }

    /// Queues the changes at once, after all earlier ones. The future tells when they are durable.
    pub(crate) fn commit(
        &self,
        changes: Vec<Change>,
    ) -> impl Future<Output = Result<(), NotStored>> + use<> {
        let (durable, is_durable) = oneshot::channel();
        if changes.is_empty() {
            let _ = durable.send(());
        } else {
            // If the thread has ended, `durable` is dropped, which is the answer.
            let _ = self.batches.send((changes, durable));
        }
        async { is_durable.await.map_err(|_| NotStored) }
    }
}
