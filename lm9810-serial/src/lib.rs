#![doc = include_str!("../README.md")]
#![no_std]

mod capture;
mod chip;
mod config;
mod decoder;
mod error;
mod framing;
mod registers;
mod transport;

pub use blocking::{
    Driver, FrontEnd, LedScanner, Line, Lm9810, Lm9820, Scanner, Transport, calibrate_leds, switch_led,
};
pub use capture::Capture;
pub use chip::{Chip, TenBit, TwelveBit};
pub use config::{ColorMode, Config, OFFSET_STEP, Offset, SamplePeriod};
pub use decoder::Decoder;
pub use error::{Error, Fault};
pub use framing::{Framing, WordRate};
pub use lm981x_core::{
    CaptureError, Channel, Clocking, ConfigError, Hertz, LineError, LineShape, Margin, Microvolts,
    Nanoseconds, Pattern, Pga, Phase, PinClock, PixelStep, Polarity, Power, Progress, Ratio, Realigner, Rgb,
    Rule, SampleRange, Sampling, SensorClocks, SensorPins, calibration, port, split,
};
pub use transport::{LineControl, Pins, Spi};

#[path = "io"]
mod blocking {
    use embedded_hal as hal;
    use lm981x_core::blocking as routine;
    use maybe_async::must_be_sync as flavor;

    mod driver;
    mod front_end;
    mod line;
    mod transport;
    pub use driver::{Driver, Lm9810, Lm9820};
    pub use line::Line;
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

    mod driver;
    mod front_end;
    mod line;
    mod transport;
    pub use driver::{Driver, Lm9810, Lm9820};
    pub use line::Line;
    pub use routine::{FrontEnd, LedScanner, Scanner, calibrate_leds, switch_led};
    pub use transport::Transport;
}
