//! Why a calibration fails, and what to change.

use core::fmt;

use super::{KeyMismatch, Lamp};
use crate::{Channel, ConfigError, LineError, Ratio};

/// What cannot be calibrated. Measured values are in ADC codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum CalibrationError {
    /// White is over the target at the lowest gain.
    #[non_exhaustive]
    TooBright {
        /// The colour.
        channel: Channel,
        /// The brightest white.
        white: u16,
        /// What to multiply the light by.
        light_factor: Ratio,
        /// The ADC clipped, so the light may need to fall further.
        clipped: bool,
    },
    /// White cannot reach the target at the highest gain.
    #[non_exhaustive]
    TooDim {
        /// The colour.
        channel: Channel,
        /// The white that falls short, at the highest gain.
        white: u16,
        /// What to multiply the light by.
        light_factor: Ratio,
    },
    /// White varies along the line by more than shading can correct.
    #[non_exhaustive]
    TooUneven {
        /// The colour.
        channel: Channel,
        /// The least white above black.
        dimmest: u16,
        /// The most white above black.
        brightest: u16,
        /// The range that can be corrected.
        limit: Ratio,
    },
    /// The offset DAC cannot bring black into range.
    #[non_exhaustive]
    OffsetOutOfRange {
        /// The colour.
        channel: Channel,
        /// The black level; zero if it clips.
        black: u16,
    },
    /// White is hardly above black.
    #[non_exhaustive]
    NoSignal {
        /// The colour.
        channel: Channel,
        /// The mean black.
        black: u16,
        /// The mean white.
        white: u16,
    },
    /// The dark reference touches zero.
    #[non_exhaustive]
    DarkClipped {
        /// The colour.
        channel: Channel,
        /// How many samples do.
        samples: u32,
    },
    /// The white reference touches full scale.
    #[non_exhaustive]
    WhiteSaturated {
        /// The colour.
        channel: Channel,
        /// How many samples do.
        samples: u32,
    },
    /// The white reference has the edges and detail of a picture.
    #[non_exhaustive]
    NotAStrip {
        /// The colour.
        channel: Channel,
        /// The samples that stand out or lie on an edge.
        samples: u32,
    },
    /// More samples are defective than the options allow.
    #[non_exhaustive]
    TooManyDefects {
        /// How many are.
        found: u32,
        /// How many may be.
        limit: u16,
    },
    /// The level never became steady.
    #[non_exhaustive]
    Unsteady {
        /// Whether it was the white or the dark level.
        lamp: Lamp,
        /// The lines waited.
        lines: u32,
    },
    /// The search used up its lines.
    #[non_exhaustive]
    NoConvergence {
        /// The lines used.
        lines: u32,
    },
    /// A reference lacks lines of some phase.
    MissingLines,
    /// An option is out of range.
    Config(ConfigError),
    /// A line or the workspace has the wrong size.
    Line(LineError),
    /// A calibration was used in another mode.
    WrongMode(KeyMismatch),
}

impl CalibrationError {
    /// For drivers: `channel`'s black is at zero even with the highest offset.
    pub const fn black_clips(channel: Channel) -> Self {
        Self::OffsetOutOfRange { channel, black: 0 }
    }
}

impl From<ConfigError> for CalibrationError {
    fn from(error: ConfigError) -> Self {
        Self::Config(error)
    }
}

impl From<LineError> for CalibrationError {
    fn from(error: LineError) -> Self {
        Self::Line(error)
    }
}

impl fmt::Display for CalibrationError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::TooBright { channel, white, light_factor, clipped } => write!(
                f,
                "{channel} is too bright: white is {white} at the lowest gain; multiply the light by {light_factor}{}",
                if clipped { " or less" } else { "" }
            ),
            Self::TooDim { channel, white, light_factor } => write!(
                f,
                "{channel} is too dim: white is {white} at the highest gain; multiply the light by {light_factor}"
            ),
            Self::TooUneven { channel, dimmest, brightest, limit } => write!(
                f,
                "{channel} is too uneven: white runs from {dimmest} to {brightest}, and shading corrects {limit}:1; \
                 even out the light or leave out the line's ends"
            ),
            Self::OffsetOutOfRange { channel, black } => write!(
                f,
                "{channel}'s offset is out of range: black is {black} at the DAC's limit; check the clamp and for \
                 stray light, or add light so that less gain is needed"
            ),
            Self::NoSignal { channel, black, white } => write!(
                f,
                "{channel} has no signal: white is {white} and black is {black}; check the lamp, the strip, the \
                 polarity and the sensor's clocks"
            ),
            Self::DarkClipped { channel, samples } => {
                write!(f, "{channel}'s dark reference is clipped in {samples} samples; raise the offset")
            }
            Self::WhiteSaturated { channel, samples } => {
                write!(
                    f,
                    "{channel}'s white reference is saturated in {samples} samples; lower the gain or the light"
                )
            }
            Self::NotAStrip { channel, samples } => write!(
                f,
                "{channel}'s white reference is not a plain strip: {samples} samples show edges or detail; move \
                 the sensor over the strip, or clean it"
            ),
            Self::TooManyDefects { found, limit } => {
                write!(
                    f,
                    "{found} samples are defective and {limit} may be; clean the strip or raise max_defects"
                )
            }
            Self::Unsteady { lamp, lines } => {
                let (what, option) =
                    if lamp == Lamp::On { ("lamp", "warm_up") } else { ("black level", "settling") };
                write!(f, "the {what} is not steady after {lines} lines; check it, or allow more in {option}")
            }
            Self::NoConvergence { lines } => write!(
                f,
                "gain and offset did not converge in {lines} lines; check that each line is captured after its \
                 settings, in a steady light"
            ),
            Self::MissingLines => {
                f.write_str("a reference lacks lines; give dark then white lines of every phase")
            }
            Self::Config(error) => error.fmt(f),
            Self::Line(error) => error.fmt(f),
            Self::WrongMode(error) => error.fmt(f),
        }
    }
}

impl core::error::Error for CalibrationError {}

/// The error of the one-call routines. `F` is the front end's error and `S` the scanner's.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum RunError<F, S> {
    /// The signal cannot be calibrated.
    Calibration(CalibrationError),
    /// The driver failed.
    FrontEnd(F),
    /// The scanner failed.
    Scanner(S),
}

impl<F, S> From<CalibrationError> for RunError<F, S> {
    fn from(error: CalibrationError) -> Self {
        Self::Calibration(error)
    }
}

impl<F: fmt::Display, S: fmt::Debug> fmt::Display for RunError<F, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Calibration(error) => error.fmt(f),
            Self::FrontEnd(error) => error.fmt(f),
            Self::Scanner(cause) => write!(f, "the scanner failed: {cause:?}"),
        }
    }
}

impl<F: fmt::Debug + fmt::Display, S: fmt::Debug> core::error::Error for RunError<F, S> {}
