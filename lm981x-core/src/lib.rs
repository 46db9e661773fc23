#![doc = include_str!("../README.md")]
#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

pub mod calibration;
#[cfg(feature = "clamp-design")]
pub mod clamp;
pub mod driver;
pub mod finish;
pub mod kernel;
pub mod port;
pub mod scan;
pub mod sensors;
pub mod waveform;

mod clocks;
mod config;
mod line;
mod numbers;
mod pins;

pub use config::{
    ActiveLevel, Bounded, Clocking, ConfigError, Error, Mismatch, Mismatches, Offset, Polarity, Power, Rule,
    Sampling,
};
pub use driver::pga::{Pga, PgaChain};
pub use line::{
    CaptureError, Channel, LineError, LineShape, Margin, Pattern, Phase, Progress, Rgb, SampleRange, split,
};
pub use numbers::units::{Hertz, Microvolts, Millicodes, Nanoseconds, Ratio};
use numbers::{math, slices};
pub use pins::{PinClock, PixelStep, SensorClocks, SensorPins};
pub use scan::realign::Realigner;

// The first file redirects the guide's links, whose pages are not part of this crate.
#[doc = include_str!("../guide-pages.md")]
#[doc = include_str!("../guide.md")]
pub mod guide {}

/// The scanner, and the one-call calibration routine under it, for blocking code.
#[path = "scan/io"]
pub mod blocking {
    use core::ops::FnMut as Callback;

    use maybe_async::must_be_sync as flavor;

    mod chip;
    mod head;
    #[path = "../../calibration/io/leds.rs"]
    mod leds;
    mod lines;
    mod rhythm;
    #[path = "../../calibration/io/routine.rs"]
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
#[path = "scan/io"]
#[allow(async_fn_in_trait, clippy::duplicate_mod, reason = "one source for both flavours")]
pub mod asynch {
    use core::ops::AsyncFnMut as Callback;

    use maybe_async::must_be_async as flavor;

    mod chip;
    mod head;
    #[path = "../../calibration/io/leds.rs"]
    mod leds;
    mod lines;
    mod rhythm;
    #[path = "../../calibration/io/routine.rs"]
    mod routine;
    mod scanner;
    pub use chip::{FramingOf, ScannerChip};
    pub use head::{ScanErrorOf, ScanHead};
    pub use leds::{LedScanner, calibrate_leds, switch_led};
    pub use routine::{FrontEnd, Scanner, apply_calibration, calibrate};
    pub use scanner::PageScanner;
}
