#![doc = include_str!("../README.md")]
#![no_std]

pub mod config;

mod bus;
mod capture;
mod chain;
mod coefficients;
mod decoder;
mod error;
mod framing;
mod line_control;
mod line_period;
mod offsets;
mod registers;
mod timing;

pub use blocking::{FrontEnd, LedScanner, Lm9812, Scanner, Transport, calibrate_leds, switch_led};
pub use bus::Pins;
pub use capture::{Capture, PixelLines};
pub use chain::Chain;
pub use coefficients::fill_coefficients;
pub use config::{Config, Offset};
pub use decoder::Decoder;
pub use error::{Error, Fault};
pub use framing::{Framing, WordOrder};
pub use line_control::{LineControl, SyncIn, SyncOut};
pub use lm981x_core::{
    ActiveLevel, Bounded, CaptureError, Channel, Clocking, ConfigError, Hertz, LineError, LineShape, Margin,
    Millicodes, Mismatch, Nanoseconds, Pattern, Pga, Phase, Polarity, Power, Progress, Ratio, Realigner, Rgb,
    Rule, SampleRange, Sampling, calibration, port, split,
};
pub use offsets::InternalOffsets;

#[path = "io"]
mod blocking {
    use embedded_hal as hal;
    use lm981x_core::blocking as routine;
    use maybe_async::must_be_sync as flavor;

    mod driver;
    mod exposure;
    mod front_end;
    mod sequences;
    mod transport;
    pub use driver::Lm9812;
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
    mod exposure;
    mod front_end;
    mod sequences;
    mod transport;
    pub use driver::Lm9812;
    pub use routine::{FrontEnd, LedScanner, Scanner, calibrate_leds, switch_led};
    pub use transport::Transport;
}
