//! The connection to a coordinator in another process.

use std::error::Error;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use mutopt_proto::wire::coordinator_client::CoordinatorClient;
use mutopt_proto::wire::coordinator_server::Coordinator;
use mutopt_proto::wire::{Delivery, Demand, Grant, Greeting, Pulse, Receipt, Session, Welcome};
use mutopt_proto::{JoinFile, MAX_SWEEP_MESSAGE_BYTES, SERVER_NAME};
use tokio::time::timeout;
use tonic::metadata::AsciiMetadataValue;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Request, Response, Status};

const LOOKUP_DEADLINE: Duration = Duration::from_secs(10);

/// How long an address has to take the connection. The system does that, however busy the coordinator is.
pub(super) const CONNECT_DEADLINE: Duration = Duration::from_secs(5);

/// Connects to the first address that answers with the join file's certificate, trying every
/// address of every host. The error names each one tried, and what happened there.
pub async fn dial(join: &JoinFile) -> Result<Arc<dyn Coordinator>, String> {
    dial_within(join, CONNECT_DEADLINE).await
}

/// As [`dial`], but an address that takes the connection has until `deadline` to finish the handshake.
pub(super) async fn dial_within(
    join: &JoinFile,
    deadline: Duration,
) -> Result<Arc<dyn Coordinator>, String> {
    let mut bearer: AsciiMetadataValue = (join.token.bearer().parse())
        .map_err(|_| "the token in the join file is damaged".to_owned())?;
    bearer.set_sensitive(true);
    let mut tried = Vec::new();
    for name in &join.addresses {
        let addresses = resolve(name).await.unwrap_or_else(|cause| {
            tried.push(format!("{name} ({cause})"));
            Vec::new()
        });
        for address in addresses {
            match connect(address, &join.certificate, deadline).await {
                Ok(channel) => return Ok(Arc::new(Remote { channel, bearer })),
                Err(cause) if *name == address.to_string() => {
                    tried.push(format!("{name} ({cause})"))
                }
                Err(cause) => tried.push(format!("{name} at {address} ({cause})")),
            }
        }
    }
    if tried.is_empty() {
        return Err("the join file lists no address".to_owned());
    }
    Err(format!("tried {}", tried.join(", ")))
}

async fn resolve(name: &str) -> Result<Vec<SocketAddr>, String> {
    match timeout(LOOKUP_DEADLINE, tokio::net::lookup_host(name)).await {
        Ok(found) => found
            .map(Iterator::collect)
            .map_err(|error| error.to_string()),
        Err(_) => Err("no answer from the name service".to_owned()),
    }
}

async fn connect(
    address: SocketAddr,
    certificate: &str,
    deadline: Duration,
) -> Result<Channel, String> {
    let tls = ClientTlsConfig::new()
        .ca_certificate(Certificate::from_pem(certificate))
        .domain_name(SERVER_NAME);
    let attempt = async {
        let endpoint = Endpoint::from_shared(format!("https://{address}"))?;
        let endpoint = endpoint.connect_timeout(CONNECT_DEADLINE);
        endpoint.tls_config(tls)?.connect().await
    };
    match timeout(deadline, attempt).await {
        Ok(connected) => connected.map_err(|error| root_cause(&error)),
        Err(_) => Err("no answer".to_owned()),
    }
}

/// The outer layers only say "transport error".
fn root_cause(mut error: &(dyn Error + 'static)) -> String {
    use io::ErrorKind::{BrokenPipe, ConnectionReset, TimedOut, UnexpectedEof};
    while let Some(cause) = error.source() {
        error = cause;
    }
    match error.downcast_ref().map(io::Error::kind) {
        Some(BrokenPipe | ConnectionReset | UnexpectedEof) => {
            format!("{error}; a coordinator hangs up when it is at its limit on open files")
        }
        Some(TimedOut) => "no answer".to_owned(),
        _ => error.to_string(),
    }
}

/// All calls share the one connection.
struct Remote {
    channel: Channel,
    bearer: AsciiMetadataValue,
}

impl Remote {
    fn client(&self) -> CoordinatorClient<Channel> {
        CoordinatorClient::new(self.channel.clone())
            .max_decoding_message_size(MAX_SWEEP_MESSAGE_BYTES)
    }

    fn signed<T>(&self, mut request: Request<T>) -> Request<T> {
        request
            .metadata_mut()
            .insert("authorization", self.bearer.clone());
        request
    }
}

#[tonic::async_trait]
impl Coordinator for Remote {
    async fn greet(&self, request: Request<Greeting>) -> Result<Response<Welcome>, Status> {
        self.client().greet(self.signed(request)).await
    }

    async fn heartbeat(&self, request: Request<Session>) -> Result<Response<Pulse>, Status> {
        self.client().heartbeat(self.signed(request)).await
    }

    async fn lease(&self, request: Request<Demand>) -> Result<Response<Grant>, Status> {
        self.client().lease(self.signed(request)).await
    }

    async fn deliver(&self, request: Request<Delivery>) -> Result<Response<Receipt>, Status> {
        self.client().deliver(self.signed(request)).await
    }

    async fn leave(&self, request: Request<Session>) -> Result<Response<Receipt>, Status> {
        self.client().leave(self.signed(request)).await
    }
}
