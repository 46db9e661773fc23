//! Captured lines, and what can go wrong with one.

use core::fmt;

use crate::{Channel, Pattern, Phase, Rgb};

/// How far a decoder has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Progress {
    /// How many of the bus words just given belong to this line.
    pub consumed: usize,
    /// Whether the line is whole.
    pub complete: bool,
}

impl Progress {
    /// For decoders to report with.
    pub const fn new(consumed: usize, complete: bool) -> Self {
        Self { consumed, complete }
    }
}

/// A line that cannot be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum LineError {
    /// A buffer has the wrong length.
    Length {
        /// The length needed.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// The line ended early.
    Short {
        /// The count of a whole line.
        expected: usize,
        /// The count that arrived.
        found: usize,
    },
    /// The pattern has no such row.
    Phase(Phase),
    /// The bus words are not where the framing says.
    LostFraming,
    /// The calibration is of another chip, whose part number this is.
    OtherChip(u16),
}

impl LineError {
    pub(crate) const fn check_room(expected: usize, found: usize) -> Result<(), Self> {
        if found < expected { Err(Self::Length { expected, found }) } else { Ok(()) }
    }

    /// Checks a buffer's length.
    ///
    /// # Errors
    /// The two differ.
    pub const fn check_length(expected: usize, found: usize) -> Result<(), Self> {
        if expected == found { Ok(()) } else { Err(Self::Length { expected, found }) }
    }

    /// Checks that a line is whole.
    ///
    /// # Errors
    /// Less than `expected` was found.
    pub const fn check_whole(expected: usize, found: usize) -> Result<(), Self> {
        if found >= expected { Ok(()) } else { Err(Self::Short { expected, found }) }
    }

    pub(crate) const fn check_phase(pattern: Pattern, phase: Phase) -> Result<(), Self> {
        if (phase as usize) < pattern.phase_count() { Ok(()) } else { Err(Self::Phase(phase)) }
    }
}

impl fmt::Display for LineError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Length { expected, found } => {
                write!(f, "the buffer holds {found} items, but needs {expected}")
            }
            Self::Short { expected, found } => {
                write!(
                    f,
                    "the line ended after {found} of {expected}; check the pixel counts and the capture's speed"
                )
            }
            Self::Phase(phase) => write!(f, "the colour pattern has no phase {phase:?}"),
            Self::OtherChip(chip) => write!(f, "the calibration is of an LM{chip}; calibrate this chip"),
            Self::LostFraming => f.write_str("framing is lost; check the latency and the words per sample"),
        }
    }
}

impl core::error::Error for LineError {}

/// A pin-level capture that failed. The line is lost; start the next one afresh.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum CaptureError<E> {
    /// A pin or port failed.
    Bus(E),
    /// The line is not whole.
    Line(LineError),
    /// No line was started.
    NotStarted,
    /// The chip's strobe never came.
    Timeout,
    /// The chip moved on while a sample was being read.
    TooSlow,
}

impl<E> From<LineError> for CaptureError<E> {
    fn from(error: LineError) -> Self {
        Self::Line(error)
    }
}

impl<E: fmt::Debug> fmt::Display for CaptureError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bus(cause) => write!(f, "a pin failed during the line ({cause:?})"),
            Self::Line(error) => error.fmt(f),
            Self::NotStarted => f.write_str("no line is under way; call start first"),
            Self::Timeout => f.write_str("EOC never came; check MCLK, SYNC and that the chip is powered up"),
            Self::TooSlow => f.write_str("polling is too slow for the pixel rate; lower MCLK or use DMA"),
        }
    }
}

impl<E: fmt::Debug> core::error::Error for CaptureError<E> {}

/// Splits an interleaved line into one plane a colour, and returns how many samples each got.
///
/// # Errors
/// A plane is too short, or the pattern has no such phase. Nothing is written then.
pub fn split(
    pattern: Pattern,
    phase: Phase,
    line: &[u16],
    mut planes: Rgb<&mut [u16]>,
) -> Result<Rgb<usize>, LineError> {
    LineError::check_phase(pattern, phase)?;
    let samples_of =
        |channel| line.iter().enumerate().filter(move |&(index, _)| pattern.channel(phase, index) == channel);
    let counts = Rgb::from_fn(|channel| samples_of(channel).count());
    for channel in Channel::ALL {
        if planes[channel].len() < counts[channel] {
            return Err(LineError::Length { expected: counts[channel], found: planes[channel].len() });
        }
    }
    for channel in Channel::ALL {
        for (slot, (_, &sample)) in planes[channel].iter_mut().zip(samples_of(channel)) {
            *slot = sample;
        }
    }
    Ok(counts)
}
