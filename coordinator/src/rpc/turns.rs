//! Whose TLS handshake is computed next, when many connections wait.
//!
//! The newest goes first. A worker hangs up when it has waited for some seconds, and dials again. So
//! in a long queue the oldest connection is always about to be given up, and serving in order of
//! arrival would let nobody in.

use std::collections::VecDeque;
use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc, oneshot};

/// The most handshakes that a heartbeat can find ahead of it. Each takes a fraction of a millisecond.
const AT_ONCE: usize = 64;

/// It passes on when it is dropped.
type Turn = OwnedSemaphorePermit;

#[derive(Clone)]
pub(super) struct Turns(mpsc::UnboundedSender<oneshot::Sender<Turn>>);

impl Turns {
    /// Starts the task that gives out the turns. It ends with the last clone.
    pub(super) fn start() -> Self {
        let (sender, requests) = mpsc::unbounded_channel();
        tokio::spawn(give_out(requests));
        Self(sender)
    }

    /// Joins the queue. To leave it, drop the receiver.
    pub(super) fn request(&self) -> oneshot::Receiver<Turn> {
        let (request, turn) = oneshot::channel();
        let _ = self.0.send(request);
        turn
    }
}

async fn give_out(mut requests: mpsc::UnboundedReceiver<oneshot::Sender<Turn>>) -> Option<()> {
    let free = Arc::new(Semaphore::new(AT_ONCE));
    let mut waiting = VecDeque::new();
    loop {
        let turn = Arc::clone(&free).acquire_owned().await.ok()?;
        waiting.extend(std::iter::from_fn(|| requests.try_recv().ok()));
        // The oldest may never be reached, so those that have left are cleared here.
        while waiting.pop_front_if(|oldest| oldest.is_closed()).is_some() {}
        let newest = match waiting.pop_back() {
            Some(request) => request,
            None => requests.recv().await?,
        };
        let _ = newest.send(turn);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn turns_are_few_and_go_to_the_newest_that_still_waits() {
        let turns = Turns::start();
        let mut taken = Vec::new();
        for _ in 0..AT_ONCE {
            taken.push(turns.request().await.unwrap());
        }
        let [mut older, newer, gone] = [(); 3].map(|()| turns.request());
        drop((gone, taken.pop()));
        let turn = newer.await.unwrap();
        tokio::task::yield_now().await;
        assert!(older.try_recv().is_err());
        drop(turn);
        drop(older.await.unwrap());
    }
}
