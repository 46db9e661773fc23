//! Each driver wired to its model.
//!
//! The chip modules show the wiring, and how a line is captured by DMA.

pub mod lm9810;
pub mod lm9811;
pub mod lm9812;
pub mod lm9823;

mod board;
mod chart;
mod chips;
mod exposure;
mod head;
mod page;
mod setup;

pub use board::{Board, LineSource, NOMINAL_EXPOSURE, Station};
pub use chart::test_chart;
pub use chips::ChipName;
pub use exposure::{Freshness, fresh_line};
pub use head::{Head, ModelScanner};
pub use page::Page;
pub use setup::{SensorModel, Setup};

/// The optical-black pixels of the model's sensor that the chip clamps on. The rest are captured.
pub const CLAMPED: usize = 12;
