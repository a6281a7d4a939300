//! The TLS handshakes of new connections, of which an array job brings thousands at once.
//!
//! Every connection is accepted at once, which is cheap. The costly step, answering its hello, waits
//! for a turn and is skipped if the peer hangs up meanwhile. A turn lasts only while the coordinator
//! computes, so no idle or slow peer can hold one.

use std::io;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use rustix::io::Errno;
use rustix::net::{RecvFlags, recv};
use tokio::net::TcpStream;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_rustls::LazyConfigAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::server::Acceptor;
use tokio_rustls::server::TlsStream;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_stream::{Stream, StreamExt};

use super::turns::Turns;

/// How long a connection may keep its descriptor without finishing its handshake.
const DEADLINE: Duration = Duration::from_secs(30);

/// Those of `connections` that finish a handshake. They are taken on a task added to `tasks`.
pub(super) fn secured<C: Stream<Item = TcpStream> + Send + 'static>(
    connections: C,
    tls: ServerConfig,
    tasks: &mut JoinSet<()>,
) -> impl Stream<Item = io::Result<TlsStream<TcpStream>>> + use<C> {
    let (sender, finished) = mpsc::unbounded_channel();
    let (tls, turns) = (Arc::new(tls), Turns::start());
    tasks.spawn(async move {
        let mut connections = pin!(connections);
        while let Some(connection) = connections.next().await {
            let handshake = shake_hands(connection, Arc::clone(&tls), turns.clone());
            let sender = sender.clone();
            tokio::spawn(async move {
                match (timeout(DEADLINE, handshake).await).unwrap_or_else(|late| Err(late.into())) {
                    Ok(connection) => drop(sender.send(connection)),
                    Err(cause) => tracing::debug!("a TLS handshake failed: {cause}"),
                }
            });
        }
    });
    UnboundedReceiverStream::new(finished).map(Ok)
}

async fn shake_hands(
    connection: TcpStream,
    tls: Arc<ServerConfig>,
    turns: Turns,
) -> io::Result<TlsStream<TcpStream>> {
    let hello = LazyConfigAcceptor::new(Acceptor::default(), connection).await?;
    let hung_up = || io::Error::from(io::ErrorKind::ConnectionAborted);
    let turn = tokio::select! {
        Ok(0) | Err(_) = async { hello.io.peek(&mut [0]).await } => return Err(hung_up()),
        turn = turns.request() => turn.map_err(io::Error::other)?,
    };
    if has_hung_up(&hello.io) {
        return Err(hung_up());
    }
    // This computes the key exchange and the signature.
    let answered = hello.into_stream(tls);
    drop(turn);
    answered.await
}

/// Asks the system, since a busy runtime may not have heard yet.
fn has_hung_up(connection: &TcpStream) -> bool {
    let peeked = recv(connection, &mut [0], RecvFlags::PEEK);
    matches!(peeked, Ok((0, _)) | Err(Errno::CONNRESET))
}
