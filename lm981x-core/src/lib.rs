#![doc = include_str!("../README.md")]
#![no_std]

pub mod calibration;
#[cfg(feature = "clamp-design")]
pub mod clamp;
pub mod driver;
pub mod finish;
pub mod kernel;
pub mod port;
pub mod scan;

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

/// The scanner, and the one-call calibration routine under it, for blocking code.
#[path = "io"]
pub mod blocking {
    use core::ops::FnMut as Callback;

    use maybe_async::must_be_sync as flavor;

    mod chip;
    mod head;
    mod leds;
    mod routine;
    mod scanner;
    pub use chip::{FramingOf, ScannerChip};
    pub use head::{ScanErrorOf, ScanHead};
    pub use leds::{LedScanner, calibrate_leds, switch_led};
    pub use routine::{FrontEnd, Scanner, apply_calibration, calibrate};
    pub use scanner::PageScanner;
}

/// The scanner, and the one-call calibration routine under it, for async code.
#[cfg(feature = "async")]
#[path = "io"]
#[allow(async_fn_in_trait, clippy::duplicate_mod, reason = "one source for both flavours")]
pub mod asynch {
    use core::ops::AsyncFnMut as Callback;

    use maybe_async::must_be_async as flavor;

    mod chip;
    mod head;
    mod leds;
    mod routine;
    mod scanner;
    pub use chip::{FramingOf, ScannerChip};
    pub use head::{ScanErrorOf, ScanHead};
    pub use leds::{LedScanner, calibrate_leds, switch_led};
    pub use routine::{FrontEnd, Scanner, apply_calibration, calibrate};
    pub use scanner::PageScanner;
}
