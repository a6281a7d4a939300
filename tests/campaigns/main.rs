//! Campaigns end to end, with real processes on loopback.

mod accuracy;
mod damage;
mod disruption;
mod harness;
mod input;
mod ownership;
mod peer;
mod resumption;
mod trust;
