//! Why a scanner stops, and what to change.

use core::fmt;

use crate::calibration::{CalibrationError, Misfit, RecordError, RunError};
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
    /// No page or raw lines were started, or they have ended with an error.
    NoPage,
    /// The head changed the chip's settings during a page.
    SettingsChanged,
    /// The colours take turns, but the head cannot select one.
    CannotSelectColor,
    /// The head has the chip shade, but did not take all of its coefficients.
    CoefficientsNotLoaded,
    /// The head did not open one line of the chip for each capture, so the line's colour is unknown.
    PhaseLost,
    /// The head runs freely with LEDs and has the chip shade, but cannot select a colour's coefficients.
    CannotSelectCoefficients,
    /// A refresh has found that the calibration no longer fits.
    Misfit(Misfit),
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
            Self::Calibration(error) => write!(f, "{error}{}", cause_in_head(error)),
            Self::Line(error) => error.fmt(f),
            Self::Misfit(misfit) => misfit.fmt(f),
            Self::NotCalibrated => f.write_str("there is no calibration; calibrate or load one first"),
            Self::NoPage => f.write_str("no page is under way; call start_page, or for raw lines start_raw_lines, first"),
            Self::SettingsChanged => f.write_str("the chip's settings changed during the page; leave them alone in capture"),
            Self::CannotSelectColor => f.write_str("the colours take turns on this chip and sensor; give the head a select_color that switches the LEDs or the multiplexer"),
            Self::CoefficientsNotLoaded => f.write_str("the chip is to shade, but the head left coefficients untaken; take them all in load_coefficients, or shade in software"),
            Self::CannotSelectCoefficients => f.write_str("the chip converts one colour while the next is lit; give the head a select_coefficients, or shade in software"),
            Self::PhaseLost => f.write_str("the line's colour is unknown; open one line of the chip in each capture"),
        }
    }
}

/// What else gives `error`, in a scanner's head or its config.
const fn cause_in_head(error: &CalibrationError) -> &'static str {
    use CalibrationError::*;
    match error {
        TooBright { .. } => "; an even/odd config also sums two pixels of a standard CCD",
        NoSignal { .. } => "; a sensor that holds its output also needs CDS off",
        // The search then takes one colour's lines for another's.
        OffsetOutOfRange { .. }
        | DarkClipped { .. }
        | WhiteSaturated { .. }
        | GainIneffective { .. }
        | NoConvergence { .. } => "; on an LM9810 or LM9820 in colour, also check the head's lines_late",
        _ => "",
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

/// Why a scanner's references were not sent. `S` is its [`ScanError`], and `E` the link's own error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SendError<S, E> {
    /// The scanner failed.
    Scan(S),
    /// The link failed.
    Link(E),
}

impl<C, H, E> From<ScanError<C, H>> for SendError<ScanError<C, H>, E> {
    fn from(error: ScanError<C, H>) -> Self {
        Self::Scan(error)
    }
}

impl<S: fmt::Display, E: fmt::Debug> fmt::Display for SendError<S, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scan(error) => error.fmt(f),
            Self::Link(cause) => write!(f, "the link failed: {cause:?}"),
        }
    }
}

impl<S: fmt::Debug + fmt::Display, E: fmt::Debug> core::error::Error for SendError<S, E> {}
