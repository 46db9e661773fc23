//! Core through its public API alone, with no driver and no model.
#![allow(clippy::float_arithmetic, clippy::indexing_slicing, clippy::panic, clippy::unwrap_used)]

mod averaging;
mod bench;
mod cache;
#[cfg(feature = "clamp-design")]
mod clamp;
mod correction;
mod exposure;
mod fields;
mod fifth_chip;
mod finishing;
mod following;
mod judging;
mod limits;
mod lines;
#[cfg(feature = "mock")]
mod mocks;
mod patterns;
mod ports;
mod properties;
mod record;
mod references;
mod sequence;
mod shapes;
mod waiting;
