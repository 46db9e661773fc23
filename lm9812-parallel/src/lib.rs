#![doc = include_str!("../README.md")]
#![no_std]

pub mod config;

mod bus;
mod capture;
mod chain;
mod coefficients;
mod decoder;
mod error;
#[cfg(feature = "mock")]
mod fake;
mod framing;
mod line_control;
mod line_period;
mod offsets;
mod registers;
mod timing;

pub use blocking::{
    FramingOf, FrontEnd, LedScanner, Lm9812, PageScanner, ScanErrorOf, ScanHead, Scanner, ScannerChip,
    Transport, calibrate_leds, switch_led,
};
pub use bus::Pins;
pub use capture::{Capture, PixelLines};
pub use chain::Chain;
pub use coefficients::fill_coefficients;
pub use config::{Config, Offset};
pub use decoder::Decoder;
pub use error::{Error, Fault};
#[cfg(feature = "mock")]
pub use fake::FakeChip;
pub use framing::{Framing, WordOrder};
pub use line_control::{LineControl, SyncIn, SyncOut};
pub use lm981x_core::calibration::Lamp;
#[cfg(feature = "clamp-design")]
pub use lm981x_core::clamp;
pub use lm981x_core::scan::{Colors, LineSensor, Readout, ScanError, Selection};
pub use lm981x_core::{
    ActiveLevel, Bounded, CaptureError, Channel, Clocking, ConfigError, Hertz, LineError, LineShape, Margin,
    Millicodes, Mismatch, Nanoseconds, Pattern, Pga, Phase, Polarity, Power, Progress, Ratio, Realigner, Rgb,
    Rule, SampleRange, Sampling, calibration, finish, port, scan, split,
};
pub use offsets::InternalOffsets;

const INPUTS: scan::Inputs = scan::Inputs::AlwaysThree;

/// The words of memory that a [`PageScanner`] needs for `sensor` on this chip.
pub const fn memory_words(sensor: &LineSensor) -> usize {
    sensor.memory_words(INPUTS)
}

#[path = "io"]
mod blocking {
    use embedded_hal as hal;
    use lm981x_core::blocking as routine;
    use maybe_async::must_be_sync as flavor;

    mod driver;
    mod exposure;
    #[cfg(feature = "mock")]
    mod fake;
    mod front_end;
    mod scanner_chip;
    mod sequences;
    mod transport;
    pub use driver::Lm9812;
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

    mod driver;
    mod exposure;
    #[cfg(feature = "mock")]
    mod fake;
    mod front_end;
    mod scanner_chip;
    mod sequences;
    mod transport;
    pub use driver::Lm9812;
    pub use routine::{
        FramingOf, FrontEnd, LedScanner, PageScanner, ScanErrorOf, ScanHead, Scanner, ScannerChip,
        calibrate_leds, switch_led,
    };
    pub use transport::Transport;
}
