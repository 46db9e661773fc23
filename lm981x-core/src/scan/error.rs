//! Why a scanner stops, and what to change.

use core::fmt;

use crate::calibration::{CalibrationError, RecordError, RunError};
use crate::{ConfigError, LineError};

/// The error of a [`PageScanner`](crate::blocking::PageScanner). `C` is the driver's error and `H`
/// the scan head's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ScanError<C, H> {
    /// The driver failed. The next call starts the chip afresh.
    Chip(C),
    /// The scan head failed.
    Head(H),
    /// The sensor, or an option, asks what this chip, its config or the memory cannot do.
    Config(ConfigError),
    /// The scanner cannot be calibrated, or its calibration does not apply.
    Calibration(CalibrationError),
    /// The head's bus words do not make a line.
    Line(LineError),
    /// There is no calibration yet.
    NotCalibrated,
    /// No page was started, or it has ended with an error.
    NoPage,
    /// The head changed the chip's settings during a page.
    SettingsChanged,
    /// The colours take turns, but the head cannot select one.
    CannotSelectColor,
    /// The head has the chip shade, but did not take all of its coefficients.
    CoefficientsNotLoaded,
    /// The head did not open one line of the chip for each capture, so the line's colour is unknown.
    PhaseLost,
}

impl<C, H> From<CalibrationError> for ScanError<C, H> {
    fn from(error: CalibrationError) -> Self {
        Self::Calibration(error)
    }
}

impl<C, H> From<ConfigError> for ScanError<C, H> {
    fn from(error: ConfigError) -> Self {
        Self::Config(error)
    }
}

impl<C, H> From<LineError> for ScanError<C, H> {
    fn from(error: LineError) -> Self {
        Self::Line(error)
    }
}

impl<C, H> ScanError<C, H> {
    /// From a routine whose scanner is the head behind this layer.
    pub(crate) fn from_run(error: RunError<C, Self>) -> Self {
        match error {
            RunError::Calibration(error) => Self::Calibration(error),
            RunError::FrontEnd(error) => Self::Chip(error),
            RunError::Scanner(error) => error,
        }
    }
}

impl<C: fmt::Display, H: fmt::Debug> fmt::Display for ScanError<C, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Chip(error) => error.fmt(f),
            Self::Head(cause) => write!(f, "the scan head failed: {cause:?}"),
            Self::Config(error) => error.fmt(f),
            Self::Calibration(error) => error.fmt(f),
            Self::Line(error) => error.fmt(f),
            Self::NotCalibrated => f.write_str("there is no calibration; calibrate or load one first"),
            Self::NoPage => f.write_str("no page is under way; call start_page first"),
            Self::SettingsChanged => f.write_str("the chip's settings changed during the page; leave them alone in capture"),
            Self::CannotSelectColor => f.write_str("the colours take turns on this chip and sensor; give the head a select_color that switches the LEDs or the multiplexer"),
            Self::CoefficientsNotLoaded => f.write_str("the chip is to shade, but the head left coefficients untaken; take them all in load_coefficients, or shade in software"),
            Self::PhaseLost => f.write_str("the line's colour is unknown; open one line of the chip in each capture"),
        }
    }
}

impl<C: fmt::Debug + fmt::Display, H: fmt::Debug> core::error::Error for ScanError<C, H> {}

/// Why a scanner's calibration is not saved or loaded. `E` is the storage's own error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum StoreError<E> {
    /// The storage failed.
    Storage(E),
    /// What is stored is refused.
    Record(RecordError),
    /// There is no calibration to save.
    NotCalibrated,
    /// The buffer for the pieces is empty.
    NoBuffer,
}

impl<E> From<RecordError> for StoreError<E> {
    fn from(error: RecordError) -> Self {
        Self::Record(error)
    }
}

impl<E: fmt::Debug> fmt::Display for StoreError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Storage(cause) => write!(f, "the storage failed: {cause:?}"),
            Self::Record(error) => error.fmt(f),
            Self::NotCalibrated => f.write_str("there is no calibration to save; calibrate first"),
            Self::NoBuffer => f.write_str("the buffer for the pieces is empty; give it a byte or more"),
        }
    }
}

impl<E: fmt::Debug> core::error::Error for StoreError<E> {}
