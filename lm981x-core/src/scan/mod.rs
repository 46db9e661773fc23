//! From a sensor's description to the rows of a page, on any chip.
//!
//! Describe the sensor as a [`LineSensor`], give the lamp, the motor and the pixel bus as a
//! [`ScanHead`](crate::blocking::ScanHead), and hand both to a
//! [`PageScanner`](crate::blocking::PageScanner) with a driver. Each driver's front page has a whole scan head.
//!
//! This scans on any chip. It calibrates only if the flash has no calibration, or the strip shows that
//! it no longer fits.
//!
//! ```
//! use std::error::Error;
//! use std::io::{Read, Write};
//!
//! use lm981x_core::blocking::{PageScanner, ScanHead, ScannerChip};
//! use lm981x_core::scan::ScanError;
//!
//! fn scan<F: ScannerChip<Error: Error> + 'static, H: ScanHead<F, Error: Error> + 'static>(
//!     scanner: &mut PageScanner<F, H, &mut [u32]>,
//!     flash: &mut Vec<u8>,
//!     mut send: impl FnMut(&[u16]),
//! ) -> Result<(), Box<dyn Error>> {
//!     let (mut buffer, mut stored) = ([0; 256], flash.as_slice());
//!     let is_loaded = scanner.load(&mut buffer, |piece| stored.read(piece)).is_ok();
//!     let fits = is_loaded && match scanner.refresh() {
//!         Err(ScanError::Misfit(misfit)) => {
//!             println!("{misfit}");
//!             false
//!         }
//!         other => other.map(|()| true)?,
//!     };
//!     if !fits {
//!         scanner.calibrate()?;
//!         for calibration in scanner.calibrations() {
//!             calibration.report().warnings().for_each(|warning| println!("{warning}"));
//!         }
//!         flash.clear();
//!         scanner.save(&mut buffer, |piece| flash.write_all(piece))?;
//!     }
//!     // Here the head goes from the strip to the page, by `scanner.head_mut()`.
//!     scanner.start_page()?;
//!     for _ in 0..3_500 {
//!         send(scanner.next_row()?);
//!     }
//!     scanner.page_report().inspect(|report| println!("{report}"));
//!     Ok(scanner.power_down()?)
//! }
//! ```

mod clipping;
mod corrections;
mod error;
mod lights;
mod memory;
mod plan;
mod readout;
pub(crate) mod realign;
mod refused;
mod report;
mod schedule;
mod sensor;
mod tables;
mod trims;

pub(crate) use corrections::Corrections;
pub use error::{ScanError, SendError, StoreError};
pub(crate) use lights::PassStart;
pub(crate) use memory::{MemoryMap, Role};
pub use memory::{ScanOnly, ScannerMemory};
pub(crate) use plan::{Pass, Plan, Source};
pub use readout::{Decode, Readout};
pub use refused::Refused;
pub use report::PageReport;
pub use schedule::Pace;
pub(crate) use schedule::{Cue, Schedule};
pub use sensor::{Colors, Inputs, LeadIn, LineSensor};
pub(crate) use tables::Tables;
pub(crate) use trims::Trims;

/// What reading a chip's registers back has shown, if not an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum ReadBack {
    /// They hold what the driver wants.
    Matches,
    /// Nothing: the chip, or its wiring, cannot be read.
    Impossible,
}

/// A captured line, as the ADC gave it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct RawLine<'a> {
    /// Which colour it is, on an LM9810 or LM9820 with a colour CCD.
    pub phase: crate::Phase,
    /// All that follows the dummy and clamped pixels, in the shape that the scanner's options have.
    pub codes: &'a [u16],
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
