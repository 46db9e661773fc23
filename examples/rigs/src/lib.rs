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
mod head;
mod named;
mod pace;
mod page;
mod setup;
mod timed;

pub use board::{Board, LineSource, NOMINAL_EXPOSURE, Station};
pub use chart::test_chart;
pub use chips::ChipName;
pub use head::{Head, ModelScanner, STEP_LINES};
pub use named::{SENSOR_PARTS, description};
pub use pace::{Cues, LineStart, line_time_ns};
pub use page::Page;
pub use setup::{SensorModel, Setup};
pub use timed::Timed;

/// The optical-black pixels of the model's sensor that the chip clamps on. The rest are captured.
pub const CLAMPED: usize = 12;
