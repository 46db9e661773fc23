#![doc = include_str!("../README.md")]
#![no_std]

pub mod calibration;
#[cfg(feature = "clamp-design")]
pub mod clamp;
pub mod driver;
pub mod kernel;
pub mod port;

mod clock;
mod color;
mod error;
mod field;
mod line;
mod math;
mod pga;
mod realign;
mod sensor_clocks;
mod shape;
mod units;

pub use clock::PinClock;
pub use color::{Channel, Pattern, Phase, Rgb};
pub use error::{ConfigError, Error, Mismatch, Mismatches, Rule};
pub use field::{ActiveLevel, Bounded, Clocking, Offset, Polarity, Power, Sampling};
pub use line::{CaptureError, LineError, Progress, split};
pub use pga::{Pga, PgaChain};
pub use realign::Realigner;
pub use sensor_clocks::{PixelStep, SensorClocks, SensorPins};
pub use shape::{LineShape, Margin, SampleRange};
pub use units::{Hertz, Microvolts, Millicodes, Nanoseconds, Ratio};

/// The one-call calibration routine for blocking code.
#[path = "io"]
pub mod blocking {
    use maybe_async::must_be_sync as flavor;

    mod leds;
    mod routine;
    pub use leds::{LedScanner, calibrate_leds, switch_led};
    pub use routine::{FrontEnd, Scanner, apply_calibration, calibrate};
}

/// The one-call calibration routine for async code.
#[cfg(feature = "async")]
#[path = "io"]
#[allow(async_fn_in_trait, clippy::duplicate_mod, reason = "one source for both flavours")]
pub mod asynch {
    use maybe_async::must_be_async as flavor;

    mod leds;
    mod routine;
    pub use leds::{LedScanner, calibrate_leds, switch_led};
    pub use routine::{FrontEnd, Scanner, apply_calibration, calibrate};
}
