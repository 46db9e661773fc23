#![doc = include_str!("../README.md")]
#![no_std]

mod bring_up;
mod capture;
mod config;
mod decoder;
mod error;
mod framing;
mod registers;
mod transport;

pub use blocking::{
    FrontEnd, LedScanner, Lm9823, RawCapture, Scanner, Transport, calibrate_leds, switch_led,
};
pub use bring_up::{BringUp, BringUpError};
pub use capture::Capture;
pub use config::{
    ClampWindow, ColorMode, Config, Divider, OFFSET_STEP, Offset, OutputEdge, ReferenceDelay, SlewRate,
};
pub use decoder::Decoder;
pub use error::{Error, Fault, FramingError};
pub use framing::Framing;
pub use lm981x_core::{
    CaptureError, Channel, Clocking, ConfigError, Hertz, LineError, LineShape, Margin, Microvolts, Mismatch,
    Nanoseconds, Pattern, Pga, Phase, PinClock, PixelStep, Polarity, Power, Progress, Ratio, Realigner, Rgb,
    Rule, SampleRange, Sampling, SensorClocks, SensorPins, calibration, port, split,
};
pub use transport::{Pins, Spi};

#[path = "io"]
mod blocking {
    use embedded_hal as hal;
    use lm981x_core::blocking as routine;
    use maybe_async::must_be_sync as flavor;

    mod bring_up;
    mod driver;
    mod front_end;
    mod transport;
    pub use bring_up::RawCapture;
    pub use driver::Lm9823;
    pub use routine::{FrontEnd, LedScanner, Scanner, calibrate_leds, switch_led};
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
    mod front_end;
    mod transport;
    pub use bring_up::RawCapture;
    pub use driver::Lm9823;
    pub use routine::{FrontEnd, LedScanner, Scanner, calibrate_leds, switch_led};
    pub use transport::Transport;
}
