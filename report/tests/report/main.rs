//! Reports of datasets that are made up to have one awkward property each, and the tables and
//! plots that need no dataset.

mod awkward;
mod comparisons;
mod contents;
mod large;
mod plots;
mod questions;
mod refinements;
mod sample;
