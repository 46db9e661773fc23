#![doc = include_str!("../README.md")]
#![no_std]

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
mod sync;
mod timing;
mod transport;

pub use black::InternalOffsets;
pub use blocking::{
    FramingOf, FrontEnd, LedScanner, Lm9811, PageScanner, ScanErrorOf, ScanHead, Scanner, ScannerChip,
    Transport, calibrate_leds, switch_led,
};
pub use capture::Capture;
pub use coefficients::{coefficient, coefficient_lookup, fill_coefficients};
pub use config::{
    BlackPixels, Config, DummyPixels, Offset, PgaSource, Position, ReferencePosition, ResetPulse,
    TransferPulse, TransferWidth,
};
pub use decoder::Decoder;
pub use error::{Error, Fault};
#[cfg(feature = "mock")]
pub use fake::FakeChip;
pub use framing::Framing;
pub use gain::{Chain, PixelGain, Vga};
pub use layout::{AddressOrder, ControlLayout, ReadLevel};
pub use lm981x_core::calibration::Lamp;
#[cfg(feature = "clamp-design")]
pub use lm981x_core::clamp;
pub use lm981x_core::scan::{Colors, LineSensor, Readout, ScanError, Selection};
pub use lm981x_core::{
    ActiveLevel, Bounded, CaptureError, Channel, Clocking, ConfigError, Hertz, LineError, LineShape, Margin,
    Millicodes, Mismatch, Nanoseconds, Pattern, Phase, Polarity, Power, Progress, Ratio, Realigner, Rgb,
    Rule, SampleRange, Sampling, calibration, finish, port, scan, split,
};
pub use pixel_bus::{PixelBus, RdDriven, RdTiedLow, RdTiedToEoc};
pub use sync::SyncControl;
pub use timing::Timing;
pub use transport::{BitOrder, Pins, Spi, SpiWithCs};

const INPUTS: scan::Inputs = scan::Inputs::One;

/// The words of memory that a [`PageScanner`] needs for `sensor` on this chip.
pub const fn memory_words(sensor: &LineSensor) -> usize {
    sensor.memory_words(INPUTS)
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
