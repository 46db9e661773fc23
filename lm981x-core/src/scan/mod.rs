//! From a sensor's description to the rows of a page, on any chip.
//!
//! Describe the sensor as a [`LineSensor`], give the lamp, the motor and the pixel bus as a
//! [`ScanHead`](crate::blocking::ScanHead), and hand both to a
//! [`PageScanner`](crate::blocking::PageScanner) with a driver. This module has their parts that do
//! no I/O, and each driver's front page has a whole scan head.
//!
//! This scans on any chip. It calibrates only if the flash has no calibration that fits.
//!
//! ```
//! use std::error::Error;
//! use std::io::{Read, Write};
//!
//! use lm981x_core::blocking::{PageScanner, ScanHead, ScannerChip};
//!
//! fn scan<F: ScannerChip<Error: Error> + 'static, H: ScanHead<F, Error: Error> + 'static>(
//!     scanner: &mut PageScanner<F, H, &mut [u32]>,
//!     flash: &mut Vec<u8>,
//!     mut send: impl FnMut(&[u16]),
//! ) -> Result<(), Box<dyn Error>> {
//!     let (mut buffer, mut stored) = ([0; 256], flash.as_slice());
//!     if scanner.load(&mut buffer, |piece| stored.read(piece)).is_err() {
//!         scanner.calibrate()?;
//!         for calibration in scanner.calibrations() {
//!             calibration.report().warnings().for_each(|warning| println!("{warning}"));
//!         }
//!         flash.clear();
//!         scanner.save(&mut buffer, |piece| flash.write_all(piece))?;
//!     }
//!     scanner.start_page()?;
//!     for _ in 0..3_500 {
//!         send(scanner.next_row()?);
//!     }
//!     Ok(scanner.power_down()?)
//! }
//! ```

mod error;
mod plan;
mod readout;
mod refused;
mod sensor;
mod shelf;

pub use error::{ScanError, StoreError};
pub use plan::Inputs;
pub(crate) use plan::{Pass, Plan};
pub use readout::{Decode, Readout};
pub use refused::Refused;
pub use sensor::{Colors, LeadIn, LineSensor};
pub(crate) use shelf::Shelf;

/// What reading a chip's registers back has shown, if not an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum ReadBack {
    /// They hold what the driver wants.
    Matches,
    /// Nothing: the chip, or its wiring, cannot be read.
    Impossible,
}

/// What a scan head did when it was asked for a colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Selection {
    /// It switched its LEDs or its multiplexer.
    Made,
    /// Nothing: it has neither.
    Impossible,
}
