//! `mutopt credentials`: a certificate and token made ahead of time.

use std::path::PathBuf;

use mutopt_coordinator::{Advertised, make_credentials};

use crate::failure::Failure;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mutopt credentials --advertise head.example.org:7400 --out secrets
  mutopt coordinator --preset paper --out results --listen '[::]:7400' --credentials secrets/credentials.toml
  mutopt worker --join secrets/join.toml")]
pub(crate) struct Args {
    /// Where workers will find the coordinator; may be repeated
    #[arg(long, value_name = "HOST:PORT", required = true)]
    advertise: Vec<Advertised>,

    /// The folder for credentials.toml and join.toml
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    make_credentials(&args.out, &args.advertise)?;
    let dir = args.out.display();
    tracing::info!("wrote credentials.toml for the coordinator and join.toml for workers in {dir}");
    Ok(())
}
