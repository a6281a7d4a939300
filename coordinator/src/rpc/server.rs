//! The coordinator's place on the network.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::Path;

use mutopt_proto::wire::coordinator_server::CoordinatorServer;
use mutopt_proto::{JoinFile, MAX_MESSAGE_BYTES, MAX_SWEEP_MESSAGE_BYTES};
use subtle::ConstantTimeEq;
use tokio::net::{TcpListener, TcpSocket};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::Instant;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Server;
use tonic::{Request, Status};

use super::address::Advertised;
use super::credentials::Credentials;
use super::service::Service;
use super::{admission, handshake};
use crate::error::Error;
use crate::folder::{CREDENTIALS, JOIN};

/// After a restart, every worker connects within the same second.
const BACKLOG: u32 = 4096;

/// A worker has four calls open at most.
const STREAMS_PER_CONNECTION: u32 = 16;

/// Where to listen, and what to tell workers. The default needs no set-up.
#[derive(Default)]
#[non_exhaustive]
pub struct Endpoint {
    /// By default every interface, on the last port used if that is free.
    pub listen: Option<SocketAddr>,
    /// By default the address listened on, or this host's name if that is every interface.
    pub advertise: Vec<Advertised>,
    /// Where to answer gRPC health checks, which have neither TLS nor a token.
    pub health: Option<SocketAddr>,
    /// By default those in the campaign's folder, which are made if need be.
    pub credentials: Option<Credentials>,
    turned_away: watch::Sender<Option<Instant>>,
}

impl Endpoint {
    /// How many file descriptors are kept from workers, for the campaign's own files.
    pub const RESERVED_DESCRIPTORS: usize = admission::RESERVED_DESCRIPTORS;

    /// When a worker was last turned away for want of a descriptor.
    pub fn turned_away(&self) -> watch::Receiver<Option<Instant>> {
        self.turned_away.subscribe()
    }
}

/// Serves workers on tasks added to `tasks`, writes the join file, and gives the address.
pub(crate) fn serve(
    dir: &Path,
    endpoint: Endpoint,
    service: Service,
    tasks: &mut JoinSet<()>,
) -> Result<SocketAddr, Error> {
    let credentials = endpoint
        .credentials
        .map_or_else(|| Credentials::of_folder(dir), Ok)?;
    let (listener, address) = endpoint.listen.map_or_else(|| bind_anywhere(dir), bind)?;
    if let Some(address) = endpoint.health {
        let (listener, address) = bind(address)?;
        tracing::info!("answering health checks on {address}");
        let health = tonic_health::server::health_reporter().1;
        let checks = admission::health_checks(listener);
        let serving = Server::builder().serve_with_incoming(health, checks);
        tasks.spawn(async { drop(serving.await) });
    }
    let over = service.0.dispatcher().table.is_over();
    let limit = (service.0.campaign.sweep()).map_or(MAX_MESSAGE_BYTES, |_| MAX_SWEEP_MESSAGE_BYTES);
    let service = CoordinatorServer::new(service).max_decoding_message_size(limit);
    let tls = credentials.tls(&dir.join(CREDENTIALS))?;
    let workers = admission::workers(listener, endpoint.turned_away);
    let serving = Server::builder()
        .max_concurrent_streams(STREAMS_PER_CONNECTION)
        .serve_with_incoming(
            InterceptedService::new(service, gate(credentials.token.bearer())),
            handshake::secured(workers, tls, tasks),
        );
    tasks.spawn(async { drop(serving.await) });
    credentials.write_join_file(dir, addresses(&endpoint.advertise, address), over)?;
    Ok(address)
}

/// Runs on the headers, before any of a message is decoded.
fn gate(bearer: String) -> impl FnMut(Request<()>) -> Result<Request<()>, Status> + Clone {
    move |request| {
        let given = request.metadata().get("authorization");
        if given.is_some_and(|given| given.as_bytes().ct_eq(bearer.as_bytes()).into()) {
            return Ok(request);
        }
        tracing::debug!("refused a call with a wrong token");
        Err(Status::unauthenticated(
            "wrong token; use this campaign's join.toml",
        ))
    }
}

fn addresses(advertised: &[Advertised], bound: SocketAddr) -> Vec<String> {
    let port = bound.port();
    match advertised {
        // A laptop often cannot look up its own name, and a host may have either loopback alone.
        [] if bound.ip().is_unspecified() => {
            let hosts = [mutopt_text::host_name(), "127.0.0.1".into()].into_iter();
            let hosts = hosts.chain(bound.is_ipv6().then(|| "[::1]".into()));
            hosts.map(|host| format!("{host}:{port}")).collect()
        }
        [] => vec![bound.to_string()],
        _ => advertised.iter().map(|host| host.or_port(port)).collect(),
    }
}

/// Prefers the last port, so that copies of the join file stay right.
fn bind_anywhere(dir: &Path) -> Result<(TcpListener, SocketAddr), Error> {
    let last_port = JoinFile::read(&dir.join(JOIN))
        .ok()
        .and_then(|join| join.addresses.first()?.parse::<Advertised>().ok()?.port);
    let on = |port| bind((Ipv6Addr::UNSPECIFIED, port).into());
    on(last_port.unwrap_or(0)).or_else(|_| on(0))
}

/// `[::]` stands for every interface, with IPv6, IPv4 or both, as the system has them.
fn bind(address: SocketAddr) -> Result<(TcpListener, SocketAddr), Error> {
    let listening = listen(address).or_else(|cause| {
        let is_taken = cause.kind() == io::ErrorKind::AddrInUse;
        if address.ip() == Ipv6Addr::UNSPECIFIED && !is_taken {
            listen((Ipv4Addr::UNSPECIFIED, address.port()).into())
        } else {
            Err(cause)
        }
    });
    listening.map_err(|cause| Error::Listen { address, cause })
}

fn listen(address: SocketAddr) -> io::Result<(TcpListener, SocketAddr)> {
    let socket = if address.is_ipv4() {
        TcpSocket::new_v4()?
    } else {
        let socket = TcpSocket::new_v6()?;
        rustix::net::sockopt::set_ipv6_v6only(&socket, false)?;
        socket
    };
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    let bound = socket.local_addr()?;
    Ok((socket.listen(BACKLOG)?, bound))
}
