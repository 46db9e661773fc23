//! [guide]: crate::guide
#![doc = include_str!("../README.md")]
#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

mod bring_up;
mod capture;
mod config;
mod decoder;
mod error;
#[cfg(feature = "mock")]
mod fake;
mod framing;
mod registers;
mod sensor_setup;
mod transport;

pub use blocking::{Lm9823, PageScanner, ScanHead, ScannerChip};
#[doc(no_inline)]
pub use blocks::*;
pub use config::Config;
pub use decoder::Decoder;
#[cfg(feature = "mock")]
pub use fake::FakeChip;
pub use lm981x_core::calibration::Lamp;
pub use lm981x_core::scan::{LineSensor, Pace, Readout, ScanError};
pub use lm981x_core::{Hertz, Nanoseconds, calibration, finish, guide, scan, sensors, waveform};
pub use sensor_setup::SensorSetup;
pub use transport::{Pins, Spi};

/// The types of the config's fields, the errors, and the building blocks under a [`PageScanner`].
///
/// Each can also be named from the crate's root.
pub mod blocks {
    pub use crate::blocking::{
        FramingOf, FrontEnd, LedScanner, RawCapture, ScanErrorOf, Scanner, Transport, calibrate_leds,
        switch_led,
    };
    pub use crate::bring_up::{BringUp, BringUpError};
    pub use crate::capture::Capture;
    pub use crate::config::{
        ClampWindow, ColorMode, Divider, OFFSET_STEP, Offset, OutputEdge, ReferenceDelay, SlewRate,
    };
    pub use crate::error::{Error, Fault, FramingError};
    pub use crate::framing::Framing;
    #[cfg(feature = "clamp-design")]
    pub use lm981x_core::clamp;
    pub use lm981x_core::scan::{Colors, Selection};
    pub use lm981x_core::{
        CaptureError, Channel, Clocking, ConfigError, LineError, LineShape, Margin, Microvolts, Mismatch,
        Pattern, Pga, Phase, PinClock, PixelStep, Polarity, Power, Progress, Ratio, Realigner, Rgb, Rule,
        SampleRange, Sampling, SensorClocks, SensorPins, port, split,
    };
}

const INPUTS: scan::Inputs = scan::Inputs::ThreeOrOne;

/// The words of memory that a [`PageScanner`] needs for `sensor` on this chip.
pub const fn memory_words(sensor: &LineSensor) -> usize {
    sensor.memory_words(INPUTS)
}

/// The same for one whose memory is [`ScanOnly`](scan::ScanOnly).
pub const fn scan_only_words(sensor: &LineSensor) -> usize {
    sensor.scan_only_words(INPUTS)
}

#[path = "io"]
mod blocking {
    use embedded_hal as hal;
    use lm981x_core::blocking as routine;
    use maybe_async::must_be_sync as flavor;

    mod bring_up;
    mod driver;
    #[cfg(feature = "mock")]
    mod fake;
    mod front_end;
    mod scanner_chip;
    mod transport;
    pub use bring_up::RawCapture;
    pub use driver::Lm9823;
    pub use routine::{
        FramingOf, FrontEnd, LedScanner, PageScanner, ScanErrorOf, ScanHead, Scanner, ScannerChip,
        calibrate_leds, switch_led,
    };
    pub use transport::Transport;
}

/// The same driver for async code.
#[cfg(feature = "async")]
#[path = "io"]
#[allow(async_fn_in_trait, clippy::duplicate_mod, reason = "one source for both flavours")]
pub mod asynch {
    use embedded_hal_async as hal;
    use lm981x_core::asynch as routine;
    use maybe_async::must_be_async as flavor;

    mod bring_up;
    mod driver;
    #[cfg(feature = "mock")]
    mod fake;
    mod front_end;
    mod scanner_chip;
    mod transport;
    pub use bring_up::RawCapture;
    pub use driver::Lm9823;
    pub use routine::{
        FramingOf, FrontEnd, LedScanner, PageScanner, ScanErrorOf, ScanHead, Scanner, ScannerChip,
        calibrate_leds, switch_led,
    };
    pub use transport::Transport;
}
