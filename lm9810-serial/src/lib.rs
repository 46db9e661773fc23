#![doc = include_str!("../README.md")]
#![no_std]

mod capture;
mod chip;
mod config;
mod decoder;
mod error;
#[cfg(feature = "mock")]
mod fake;
mod framing;
mod registers;
mod transport;

pub use blocking::{
    Driver, FramingOf, FrontEnd, LedScanner, Line, Lm9810, Lm9820, PageScanner, ScanErrorOf, ScanHead,
    Scanner, ScannerChip, Transport, calibrate_leds, switch_led,
};
pub use capture::Capture;
pub use chip::{Chip, TenBit, TwelveBit};
pub use config::{ColorMode, Config, OFFSET_STEP, Offset, SamplePeriod};
pub use decoder::Decoder;
pub use error::{Error, Fault};
#[cfg(feature = "mock")]
pub use fake::FakeChip;
pub use framing::{Framing, WordRate};
pub use lm981x_core::calibration::Lamp;
#[cfg(feature = "clamp-design")]
pub use lm981x_core::clamp;
pub use lm981x_core::scan::{Colors, LineSensor, Readout, ScanError, Selection};
pub use lm981x_core::{
    CaptureError, Channel, Clocking, ConfigError, Hertz, LineError, LineShape, Margin, Microvolts,
    Nanoseconds, Pattern, Pga, Phase, PinClock, PixelStep, Polarity, Power, Progress, Ratio, Realigner, Rgb,
    Rule, SampleRange, Sampling, SensorClocks, SensorPins, calibration, finish, port, scan, split,
};
pub use transport::{LineControl, Pins, Spi};

const INPUTS: scan::Inputs = scan::Inputs::LineByLine;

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
    #[cfg(feature = "mock")]
    mod fake;
    mod front_end;
    mod line;
    mod scanner_chip;
    mod transport;
    pub use driver::{Driver, Lm9810, Lm9820};
    pub use line::Line;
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
    #[cfg(feature = "mock")]
    mod fake;
    mod front_end;
    mod line;
    mod scanner_chip;
    mod transport;
    pub use driver::{Driver, Lm9810, Lm9820};
    pub use line::Line;
    pub use routine::{
        FramingOf, FrontEnd, LedScanner, PageScanner, ScanErrorOf, ScanHead, Scanner, ScannerChip,
        calibrate_leds, switch_led,
    };
    pub use transport::Transport;
}
