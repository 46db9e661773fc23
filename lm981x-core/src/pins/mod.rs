//! Clocks that are made on plain pins.

mod clock;
mod sensor_clocks;

pub use clock::PinClock;
pub use sensor_clocks::{PixelStep, SensorClocks, SensorPins};
