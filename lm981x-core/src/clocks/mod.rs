//! A sensor's clocks, and the master clocks at which a chip can meet their limits.

mod description;
pub mod mclk_range;

pub use description::{Clocks, Edge, Output, ShiftClock, Start};
