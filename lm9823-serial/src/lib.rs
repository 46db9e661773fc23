#![doc = include_str!("../README.md")]
#![no_std]

mod bring_up;
mod capture;
mod config;
mod decoder;
mod error;
#[cfg(feature = "mock")]
mod fake;
mod framing;
mod registers;
mod transport;

pub use blocking::{
    FramingOf, FrontEnd, LedScanner, Lm9823, PageScanner, RawCapture, ScanErrorOf, ScanHead, Scanner,
    ScannerChip, Transport, calibrate_leds, switch_led,
};
pub use bring_up::{BringUp, BringUpError};
pub use capture::Capture;
pub use config::{
    ClampWindow, ColorMode, Config, Divider, OFFSET_STEP, Offset, OutputEdge, ReferenceDelay, SlewRate,
};
pub use decoder::Decoder;
pub use error::{Error, Fault, FramingError};
#[cfg(feature = "mock")]
pub use fake::FakeChip;
pub use framing::Framing;
pub use lm981x_core::calibration::Lamp;
#[cfg(feature = "clamp-design")]
pub use lm981x_core::clamp;
pub use lm981x_core::scan::{Colors, LineSensor, Readout, ScanError, Selection};
pub use lm981x_core::{
    CaptureError, Channel, Clocking, ConfigError, Hertz, LineError, LineShape, Margin, Microvolts, Mismatch,
    Nanoseconds, Pattern, Pga, Phase, PinClock, PixelStep, Polarity, Power, Progress, Ratio, Realigner, Rgb,
    Rule, SampleRange, Sampling, SensorClocks, SensorPins, calibration, finish, port, scan, split,
};
pub use transport::{Pins, Spi};

const INPUTS: scan::Inputs = scan::Inputs::ThreeOrOne;

/// The words of memory that a [`PageScanner`] needs for `sensor` on this chip.
pub const fn memory_words(sensor: &LineSensor) -> usize {
    sensor.memory_words(INPUTS)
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
