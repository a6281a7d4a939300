//! Campaigns end to end, with real processes on loopback.

mod accuracy;
mod compatibility;
mod damage;
mod disruption;
mod harness;
mod input;
mod ownership;
mod peer;
mod refinement;
mod resumption;
mod trust;
