//! `mutopt coordinator`: a campaign served to workers over the network.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use mutopt_coordinator::{Advertised, Credentials, Endpoint, Timing};

use crate::campaign::{self, Stop, StoreArgs, seconds};
use crate::failure::Failure;
use crate::process::ThreadArgs;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mutopt coordinator --preset paper --out results
  mutopt worker --join results/join.toml        # on each machine
  mutopt coordinator --out results --listen 0.0.0.0:7400 --advertise head.example.org")]
pub(crate) struct Args {
    /// Where to listen, like 0.0.0.0:7400. Port 0 picks a free port [default: every interface, on
    /// the last port used or a free one]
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
    campaign::block_on(async |stop| serve(&args, &stop).await)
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
    let mut timing = Timing::default();
    timing.lease = args.lease_seconds;

    let dir = &args.campaign.out;
    let mut coordinator = args.campaign.open(&args.store, timing, stop).await?;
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
    if has_ended {
        linger(args.linger, stop).await;
        coordinator.see_workers_off().await;
    }
    coordinator.close().await;
    concluded
}

async fn linger(span: Duration, stop: &Stop) {
    if !span.is_zero() {
        tracing::info!(
            "lingering for {} s, to tell late workers of the end",
            span.as_secs_f64()
        );
        let _ = tokio::time::timeout(span, stop.requested()).await;
    }
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let resolved = std::net::ToSocketAddrs::to_socket_addrs(text).ok();
    let first = resolved.and_then(|addresses| addresses.min_by_key(SocketAddr::is_ipv6));
    first.ok_or("write an address of this host and a port, like 0.0.0.0:7400 or [::]:0")
}
