//! The two ways of wiring SYNC (§1.5.5, §1.5.6).

use embedded_hal::digital::{InputPin, OutputPin, PinState};
use lm981x_core::port::ErrorType;

use crate::config::SyncMode;

/// What starts and stops lines.
pub trait LineControl: ErrorType {
    /// The mode that this wiring is for.
    const MODE: SyncMode;

    /// Drives the pin that runs the chip: SYNC or RUN/STOP.
    fn set_run(&mut self, level: PinState) -> Result<(), Self::Error>;

    /// Whether the chip is holding SYNC high. Always false where SYNC is the board's.
    fn chip_holds_sync(&mut self) -> Result<bool, Self::Error>;
}

/// The board drives SYNC. Tie RUN/STOP low.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SyncIn<O>(pub O);

impl<O: OutputPin> ErrorType for SyncIn<O> {
    type Error = O::Error;
}

impl<O: OutputPin> LineControl for SyncIn<O> {
    const MODE: SyncMode = SyncMode::In;

    fn set_run(&mut self, level: PinState) -> Result<(), O::Error> {
        self.0.set_state(level)
    }

    fn chip_holds_sync(&mut self) -> Result<bool, O::Error> {
        Ok(false)
    }
}

/// The board drives RUN/STOP, the first pin, and reads SYNC, the second. Give SYNC a pull-down: it
/// is an input until the chip is configured.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SyncOut<O, I>(pub O, pub I);

impl<O: OutputPin, I> ErrorType for SyncOut<O, I> {
    type Error = O::Error;
}

impl<O: OutputPin, I: InputPin<Error = O::Error>> LineControl for SyncOut<O, I> {
    const MODE: SyncMode = SyncMode::Out;

    fn set_run(&mut self, level: PinState) -> Result<(), O::Error> {
        self.0.set_state(level)
    }

    fn chip_holds_sync(&mut self) -> Result<bool, O::Error> {
        self.1.is_high()
    }
}
