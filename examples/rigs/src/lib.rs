//! Each driver wired to its model, behind one trait.
//!
//! [`firmware`] is the part that a firmware author would copy. The chip modules show the wiring and
//! how a line is captured by DMA.

pub mod firmware;
pub mod lm9810;
pub mod lm9811;
pub mod lm9812;
pub mod lm9823;

mod board;
mod chart;
mod exposure;
mod page;
mod rig;

pub use board::{Board, LineSource, NOMINAL_EXPOSURE};
pub use chart::test_chart;
pub use exposure::{Freshness, fresh_line};
pub use page::{Page, PageScanner};
pub use rig::{ChipName, Rig, SensorModel, Setup, Station};

/// The optical-black pixels of the model's sensor that the chip clamps on. The rest are captured.
pub const CLAMPED: usize = 12;
