//! `mutopt coordinator`: a campaign served to workers over the network.

use std::net::{SocketAddr, ToSocketAddrs, UdpSocket};
use std::path::PathBuf;
use std::time::Duration;

use mutopt_coordinator::{Advertised, Credentials, Endpoint, Timing};
use tokio::sync::watch;
use tokio::time::{Instant, sleep_until, timeout};

use crate::campaign::{self, StoreArgs, seconds};
use crate::failure::Failure;
use crate::process::{self, Part, Stop, ThreadArgs};

/// A worker that was turned away tries again every second, so by this time it has.
const RETRY_SPAN: Duration = Duration::from_millis(2500);

/// The longest wait for such workers at the end, since the refused connections may only be port scans.
const MAX_WAIT_FOR_TURNED_AWAY: Duration = Duration::from_secs(20);

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mutopt coordinator --preset paper --out results
  mutopt worker --join results/join.toml        # on each machine
  mutopt coordinator --out study policy --problem leadingones --n 1000..5000:1000 --lambda 1,8
  mutopt coordinator --out results --listen '[::]:7400' --advertise head.example.org")]
pub(crate) struct Args {
    /// Where to listen, like `[::]:7400` for IPv6 and IPv4. Port 0 picks a free port [default: every
    /// interface, on the last port used or a free one]
    #[arg(long, value_name = "ADDR", value_parser = address)]
    listen: Option<SocketAddr>,

    /// What workers should dial; may be repeated [default: this host's name]
    #[arg(long, value_name = "HOST[:PORT]")]
    advertise: Vec<Advertised>,

    /// How long a worker may be silent before its tasks go to others
    #[arg(long, value_name = "S", default_value = "30", value_parser = seconds(1.0))]
    lease_seconds: Duration,

    /// A credentials.toml from `mutopt credentials` [default: made and kept in DIR]
    #[arg(long, value_name = "FILE")]
    credentials: Option<PathBuf>,

    /// Also answer gRPC health checks here, with no TLS or token
    #[arg(long, value_name = "ADDR", value_parser = address)]
    health_listen: Option<SocketAddr>,

    /// Stay this long after the end, to tell late workers that share no disk
    #[arg(long, value_name = "SECONDS", default_value = "0", value_parser = seconds(0.0))]
    linger: Duration,

    #[command(flatten)]
    threads: ThreadArgs,

    #[command(flatten)]
    store: StoreArgs,

    #[command(flatten)]
    campaign: campaign::Args,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    process::block_on(Part::Coordinator(args.threads), async |stop| {
        serve(&args, &stop).await
    })
}

async fn serve(args: &Args, stop: &Stop) -> Result<(), Failure> {
    let mut endpoint = Endpoint::default();
    endpoint.listen = args.listen;
    endpoint.advertise = args.advertise.clone();
    endpoint.health = args.health_listen;
    endpoint.credentials = args
        .credentials
        .as_deref()
        .map(Credentials::read)
        .transpose()?;
    let turned_away = endpoint.turned_away();
    let mut timing = Timing::default();
    timing.lease = args.lease_seconds;

    let dir = &args.campaign.out;
    let mut coordinator = args
        .campaign
        .open(&args.store, timing, args.threads, stop)
        .await?;
    campaign::forecast(coordinator.campaign(), coordinator.status().done, None);
    let outcome = match coordinator.listen(endpoint) {
        Ok(address) => {
            let join = dir.join("join.toml");
            tracing::info!(
                "listening on {address}; workers join with {}",
                join.display()
            );
            campaign::conduct(&coordinator, stop.requested()).await
        }
        Err(error) => Err(error),
    };
    let has_ended = outcome.is_ok();
    let concluded = campaign::conclude(&coordinator, outcome, dir, Some(args.threads), stop).await;
    let leave = async {
        if has_ended {
            tokio::join!(
                linger(args.linger, stop),
                await_turned_away(&turned_away, stop)
            );
            coordinator.see_workers_off().await;
        }
        coordinator.close().await;
    };
    tokio::join!(async { concluded?.announce(stop).await }, leave).0
}

/// Waits for workers that were turned away to try again. As others leave they get in, and learn that
/// the campaign is over.
async fn await_turned_away(turned_away: &watch::Receiver<Option<Instant>>, stop: &Stop) {
    let next_retry = || turned_away.borrow().map(|last| last + RETRY_SPAN);
    let all_admitted = async {
        while let Some(retry) = next_retry().filter(|&retry| retry > Instant::now()) {
            sleep_until(retry).await;
        }
    };
    tokio::select! {
        _ = timeout(MAX_WAIT_FOR_TURNED_AWAY, all_admitted) => {}
        () = stop.requested() => {}
    }
}

async fn linger(span: Duration, stop: &Stop) {
    if !span.is_zero() {
        tracing::info!(
            "lingering for {} s, to tell late workers of the end",
            span.as_secs_f64()
        );
        let _ = timeout(span, stop.requested()).await;
    }
}

/// Of a name's addresses it prefers those that this host has, which may be those of IPv6 alone.
fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let is_foreign = |address: &SocketAddr| UdpSocket::bind((address.ip(), 0)).is_err();
    let mut addresses = Vec::from_iter(text.to_socket_addrs().into_iter().flatten());
    addresses.sort_by_cached_key(|address| (is_foreign(address), address.is_ipv6()));
    let first = addresses.into_iter().next();
    first.ok_or("write an address of this host and a port, like 0.0.0.0:7400 or [::]:0")
}
