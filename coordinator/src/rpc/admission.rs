//! Which connections are taken, when there are not descriptors for all.
//!
//! The system gives out the lowest free descriptor. So if no connection may keep one of the highest,
//! those stay free for the campaign's files, and nothing need be counted.

use std::io;
use std::os::fd::AsRawFd;
use std::time::Duration;

use rustix::process::{Resource, getrlimit};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::time::{Instant, sleep};
use tokio_stream::{Stream, StreamExt};
use tonic::transport::server::TcpIncoming;

/// The descriptors that workers never get: enough for the store's journal, the status, and the
/// files of a dataset or a report, all at once.
pub(super) const RESERVED_DESCRIPTORS: usize = 18;

/// Frees the connections of hosts that vanished. Leases do not depend on it.
const KEEPALIVE: Duration = Duration::from_secs(60);

/// The part of the reserve that health checks may take, so that a full coordinator passes them.
const HEALTH_DESCRIPTORS: usize = 2;

/// The connections of workers. Any other is closed at once, and its time noted in `turned_away`.
pub(super) fn workers(
    listener: TcpListener,
    turned_away: watch::Sender<Option<Instant>>,
) -> impl Stream<Item = TcpStream> {
    let admit = move |connection: &TcpStream| {
        let Some(limit) = limit_reached(connection, RESERVED_DESCRIPTORS) else {
            return true;
        };
        if turned_away.send_replace(Some(Instant::now())).is_none() {
            tracing::warn!(
                "turning workers away, as the limit on open files (`ulimit -Hn`) is {limit}; the campaign goes on, and they keep trying. Start fewer workers with more --threads each, or start the coordinator where the limit is higher"
            );
        }
        false
    };
    accepted(listener).filter(admit)
}

pub(super) fn health_checks(listener: TcpListener) -> impl Stream<Item = io::Result<TcpStream>> {
    let reserve = RESERVED_DESCRIPTORS - HEALTH_DESCRIPTORS;
    let admit = move |connection: &TcpStream| limit_reached(connection, reserve).is_none();
    accepted(listener).filter(admit).map(Ok)
}

/// The limit, if `connection` has one of the `reserve` descriptors below it. It is read each time,
/// since `prlimit` can change it.
fn limit_reached(connection: &TcpStream, reserve: usize) -> Option<u64> {
    let number = u64::from(connection.as_raw_fd().cast_unsigned());
    (getrlimit(Resource::Nofile).current).filter(|&limit| number + reserve as u64 >= limit)
}

/// A failed `accept`, as when the whole system is out of descriptors, must neither end the server
/// nor spin.
fn accepted(listener: TcpListener) -> impl Stream<Item = TcpStream> {
    let incoming = TcpIncoming::from(listener)
        .with_nodelay(Some(true))
        .with_keepalive(Some(KEEPALIVE));
    let paced = incoming.then(|accepted| async {
        if let Err(cause) = &accepted {
            tracing::warn!("cannot accept a connection: {cause}");
            sleep(Duration::from_secs(1)).await;
        }
        accepted
    });
    paced.filter_map(Result::ok)
}
