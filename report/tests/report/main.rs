//! Reports of datasets that are made up to have one awkward property each.

mod awkward;
mod contents;
mod large;
mod questions;
mod refinements;
mod sample;
