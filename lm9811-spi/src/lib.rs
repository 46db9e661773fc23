//! [guide]: crate::guide
#![doc = include_str!("../README.md")]
#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

mod black;
mod capture;
mod coefficients;
mod config;
mod curve;
mod decoder;
mod error;
#[cfg(feature = "mock")]
mod fake;
mod framing;
mod gain;
mod layout;
mod pixel_bus;
mod registers;
mod sensor_setup;
mod sync;
mod timing;
mod transport;

pub use blocking::{Lm9811, PageScanner, ScanHead, ScannerChip};
#[doc(no_inline)]
pub use blocks::*;
pub use config::Config;
pub use decoder::Decoder;
#[cfg(feature = "mock")]
pub use fake::FakeChip;
pub use lm981x_core::calibration::Lamp;
pub use lm981x_core::scan::{LineSensor, Pace, Readout, ScanError};
pub use lm981x_core::{Hertz, Nanoseconds, calibration, finish, guide, scan, sensors};
pub use sensor_setup::SensorSetup;
pub use transport::{Pins, Spi};

/// The types of the config's fields, the errors, and the building blocks under a [`PageScanner`].
///
/// Each can also be named from the crate's root.
pub mod blocks {
    pub use crate::black::InternalOffsets;
    pub use crate::blocking::{
        FramingOf, FrontEnd, LedScanner, ScanErrorOf, Scanner, Transport, calibrate_leds, switch_led,
    };
    pub use crate::capture::Capture;
    pub use crate::coefficients::{coefficient, coefficient_lookup, fill_coefficients};
    pub use crate::config::{
        BlackPixels, DummyPixels, Offset, PgaSource, Position, ReferencePosition, ResetPulse, TransferPulse,
        TransferWidth,
    };
    pub use crate::error::{Error, Fault};
    pub use crate::framing::Framing;
    pub use crate::gain::{Chain, PixelGain, Vga};
    pub use crate::layout::{AddressOrder, ControlLayout, ReadLevel};
    pub use crate::pixel_bus::{PixelBus, RdDriven, RdTiedLow, RdTiedToEoc};
    pub use crate::sync::SyncControl;
    pub use crate::timing::Timing;
    pub use crate::transport::{BitOrder, SpiWithCs};
    #[cfg(feature = "clamp-design")]
    pub use lm981x_core::clamp;
    pub use lm981x_core::scan::{Colors, Selection};
    pub use lm981x_core::{
        ActiveLevel, Bounded, CaptureError, Channel, Clocking, ConfigError, LineError, LineShape, Margin,
        Millicodes, Mismatch, Pattern, Phase, Polarity, Power, Progress, Ratio, Realigner, Rgb, Rule,
        SampleRange, Sampling, port, split,
    };
}

const INPUTS: scan::Inputs = scan::Inputs::One;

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

    mod address_order;
    mod calibrate;
    mod driver;
    #[cfg(feature = "mock")]
    mod fake;
    mod front_end;
    mod proof;
    mod scanner_chip;
    mod transport;
    pub use driver::Lm9811;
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

    mod address_order;
    mod calibrate;
    mod driver;
    #[cfg(feature = "mock")]
    mod fake;
    mod front_end;
    mod proof;
    mod scanner_chip;
    mod transport;
    pub use driver::Lm9811;
    pub use routine::{
        FramingOf, FrontEnd, LedScanner, PageScanner, ScanErrorOf, ScanHead, Scanner, ScannerChip,
        calibrate_leds, switch_led,
    };
    pub use transport::Transport;
}
