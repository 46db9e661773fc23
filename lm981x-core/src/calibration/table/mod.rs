//! The shading table and the defect list, and the calibration that holds them.

mod build;
mod calibration;
mod repair;

pub(super) use build::{MAX_SHIFT, build};
pub use calibration::{Calibration, ChipData, Shading};
pub(crate) use repair::Neighbors;
pub(super) use repair::repair;
