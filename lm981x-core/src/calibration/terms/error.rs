//! Why a calibration fails, and what to change.

use core::fmt;

use super::chain::Lamp;
use crate::calibration::line::KeyMismatch;
use crate::{Channel, ConfigError, LineError, Ratio, SampleRange};

/// What cannot be calibrated. Measured values are in ADC codes, and positions are samples of the
/// captured line.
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
    /// White stays under 30% of full scale at the highest gain.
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
        /// The longest part of the line that could be corrected.
        usable: SampleRange,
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
        /// The first that does.
        at: u32,
    },
    /// The white reference touches full scale.
    #[non_exhaustive]
    WhiteSaturated {
        /// The colour.
        channel: Channel,
        /// How many samples do.
        samples: u32,
        /// The first that does.
        at: u32,
    },
    /// The white reference has the edges and detail of a picture.
    #[non_exhaustive]
    NotAStrip {
        /// The colour.
        channel: Channel,
        /// The samples that stand out or lie on an edge.
        samples: u32,
        /// The sample after the largest step.
        at: u32,
        /// White above black before that step.
        before: u16,
        /// White above black after it.
        after: u16,
        /// The longest part of the line without an edge.
        usable: SampleRange,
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
        /// The level in the end.
        level: u16,
        /// How fast it was still moving, in millionths a line: of the light, or in the dark of full scale.
        trend: i32,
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
    /// The signal falls with light.
    #[non_exhaustive]
    Inverted {
        /// The colour.
        channel: Channel,
        /// The level in the dark.
        black: u16,
        /// The level in the light.
        white: u16,
    },
    /// The dark lines are bright, and the lamp makes no difference.
    #[non_exhaustive]
    LampStaysOn {
        /// The colour.
        channel: Channel,
        /// The level with the lamp off, at the lowest gain and the offset that came nearest.
        black: u16,
        /// The same with the lamp on.
        white: u16,
    },
    /// The ends of the image get no light.
    #[non_exhaustive]
    UnlitEnds {
        /// The colour.
        channel: Channel,
        /// The part that is lit.
        usable: SampleRange,
        /// The mean white above black there.
        lit: u16,
        /// The same at the brighter of the ends.
        unlit: u16,
    },
    /// Most of the optical black answers to light.
    #[non_exhaustive]
    BlackIsLit {
        /// The colour.
        channel: Channel,
        /// The first sample that does.
        at: u32,
        /// How far the optical black rises in the light.
        rise: u16,
    },
    /// White has not risen with the gain.
    #[non_exhaustive]
    GainIneffective {
        /// The colour.
        channel: Channel,
        /// The brightest white above black, as the lowest gain predicted it.
        expected: u16,
        /// The same, as found.
        found: u16,
    },
}

impl CalibrationError {
    /// For drivers: `channel`'s black is at zero even with the highest offset.
    pub const fn black_clips(channel: Channel) -> Self {
        Self::OffsetOutOfRange { channel, black: 0 }
    }

    /// The same error, naming `color`.
    pub(crate) fn in_color(mut self, color: Channel) -> Self {
        if let Self::TooBright { channel, .. }
        | Self::TooDim { channel, .. }
        | Self::TooUneven { channel, .. }
        | Self::OffsetOutOfRange { channel, .. }
        | Self::NoSignal { channel, .. }
        | Self::DarkClipped { channel, .. }
        | Self::WhiteSaturated { channel, .. }
        | Self::NotAStrip { channel, .. }
        | Self::Inverted { channel, .. }
        | Self::LampStaysOn { channel, .. }
        | Self::UnlitEnds { channel, .. }
        | Self::GainIneffective { channel, .. }
        | Self::BlackIsLit { channel, .. } = &mut self
        {
            *channel = color;
        }
        self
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
            Self::TooUneven { channel, dimmest, brightest, limit, usable } => write!(
                f,
                "{channel} is too uneven: white runs from {dimmest} to {brightest}, a spread of {}:1, and shading \
                 corrects {limit}:1; even out the light, raise max_spread, or keep the shape to samples {usable}",
                Ratio::of(brightest.into(), dimmest.max(1).into())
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
            Self::DarkClipped { channel, samples, at } => write!(
                f,
                "{channel}'s dark reference is clipped in {samples} samples, from sample {at}; raise the offset, \
                 or black_floor"
            ),
            Self::WhiteSaturated { channel, samples, at } => write!(
                f,
                "{channel}'s white reference is saturated in {samples} samples, from sample {at}; lower the gain, \
                 the light or target"
            ),
            Self::NotAStrip { channel, samples, at, before, after, usable } => write!(
                f,
                "{channel}'s white reference is not a plain strip: {samples} samples show edges or detail, and it \
                 steps from {before} to {after} at sample {at}; move the sensor over the strip, clean it, give \
                 the shape a mark, or keep the shape to samples {usable}"
            ),
            Self::TooManyDefects { found, limit } => {
                write!(
                    f,
                    "{found} samples are defective and {limit} may be; clean the strip or raise max_defects"
                )
            }
            Self::Unsteady { lamp, lines, level, trend } => {
                let (what, option) =
                    if lamp == Lamp::On { ("lamp", "warm_up") } else { ("black level", "settling") };
                let way = if trend < 0 { "falling" } else { "rising" };
                // A millionth a line is a tenth of a percent in a thousand lines.
                let whole = trend.unsigned_abs() / 10;
                let tenths = trend.unsigned_abs() % 10;
                write!(
                    f,
                    "the {what} is not steady after {lines} lines: it is at {level}, and {way} by {whole}.{tenths}% \
                     in 1000 lines; check it, or allow more in {option}"
                )
            }
            Self::Inverted { channel, black, white } => write!(
                f,
                "{channel} is inverted: it falls from {black} in the dark to {white} in the light; change the polarity, \
                 or the sense of set_lamp if it lights the lamp when it should be off"
            ),
            Self::LampStaysOn { channel, black, white } => write!(
                f,
                "the lamp stays on, or the input is stuck high: {channel} is {black} with it off and {white} with \
                 it on; check set_lamp, and for stray light"
            ),
            Self::UnlitEnds { channel, usable, lit, unlit } => write!(
                f,
                "{channel} is lit only in samples {usable}: white is {lit} there and {unlit} outside; check the \
                 pixel count, or skip the rest in the shape's margins"
            ),
            Self::GainIneffective { channel, expected, found } => write!(
                f,
                "{channel}'s white does not follow the gain: it is {found} above black, and should be {expected}; \
                 check for a stuck data line, and that the settings reach the chip"
            ),
            Self::BlackIsLit { channel, at, rise } => write!(
                f,
                "{channel}'s optical black rises by {rise} in the light, from sample {at}; check the pixel count \
                 and the shape's margins"
            ),
            Self::NoConvergence { lines } => write!(
                f,
                "gain and offset did not converge in {lines} lines; check that the light is steady, and \
                 raise discard_lines if lines lag their settings, or max_search_lines"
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
