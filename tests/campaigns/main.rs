//! Campaigns end to end, with real processes on loopback.

mod accuracy;
mod amendment;
mod burst;
mod compatibility;
mod damage;
mod disruption;
mod harness;
mod input;
#[cfg(target_os = "linux")]
mod limits;
mod looking;
mod ownership;
mod peer;
mod questions;
mod refinement;
mod replacement;
mod resumption;
mod sweep_input;
mod sweeps;
#[cfg(target_os = "linux")]
mod terminal;
mod trust;
