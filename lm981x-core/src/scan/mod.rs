//! From a sensor's description to the rows of a page, on any chip.
//!
//! Describe the sensor as a [`LineSensor`], give the lamp, the motor and the pixel bus as a
//! [`ScanHead`](crate::blocking::ScanHead), and hand both to a
//! [`PageScanner`](crate::blocking::PageScanner) with a driver. This module has their parts that do
//! no I/O.

mod error;
mod plan;
mod readout;
mod sensor;
mod shelf;

pub use error::{ScanError, StoreError};
pub use plan::Inputs;
pub(crate) use plan::{Pass, Plan};
pub use readout::{Decode, Readout};
pub use sensor::{Colours, LeadIn, LineSensor};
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
