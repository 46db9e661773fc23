//! Real sensors, and the terms in which to describe another.
//!
//! A [`LineSensor`](crate::scan::LineSensor) with [`Clocks`] is all that a driver's `SensorSetup` needs
//! to work out the chip's config and the sensor's signals. To override an assumption, change a copy:
//!
//! ```
//! use lm981x_core::scan::LineSensor;
//! use lm981x_core::sensors::LSH3008;
//! use lm981x_core::Nanoseconds;
//!
//! const SLOWER: LineSensor = {
//!     let mut clocks = LSH3008.clocks().unwrap();
//!     clocks.settling = Nanoseconds(400);
//!     LSH3008.with_clocks(clocks)
//! };
//! ```

mod glue;
mod parts;

pub use crate::clocks::{Clocks, Edge, Output, ShiftClock, Start};
pub use glue::Glue;
pub use parts::{ILX511, LSH3008, TCD1304, TCD2905D_300DPI, TCD2905D_600DPI, TSL1401CL};
