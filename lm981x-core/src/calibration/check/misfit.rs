//! Why a calibration no longer fits, and where.

use core::fmt;

use crate::{Channel, Ratio};

/// What a refresh has found that only a new calibration can put right.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Misfit {
    /// What is wrong.
    pub cause: MisfitCause,
    /// In which colour. Others may be wrong too.
    pub channel: Channel,
    /// The first image pixel of the longest stretch that is wrong.
    pub start: u16,
    /// The pixel after that stretch.
    pub end: u16,
    /// How many pixels are wrong in all.
    pub pixels: u16,
}

/// The kinds of [`Misfit`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum MisfitCause {
    /// The light is this share of the calibration's: under a half, or twice as much.
    Light(Ratio),
    /// Black has fallen to the ADC's zero.
    BlackClips,
    /// White has risen to the ADC's top.
    WhiteClips,
    /// Black has moved in some pixels more than in others.
    BlackUneven,
    /// A few pixels have become darker, as under dust.
    Shadow,
    /// White has another shape, as on another scanner.
    WhiteUneven,
}

impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cause, channel, start, end, pixels } = *self;
        let (finding, advice) = match cause {
            MisfitCause::Light(share) => {
                return write!(
                    f,
                    "{channel}'s light is {share} of what it was; check the lamp and that the head is over the \
                     strip, then calibrate"
                );
            }
            MisfitCause::BlackClips => ("black clips", "calibrate"),
            MisfitCause::WhiteClips => ("white clips", "calibrate"),
            MisfitCause::BlackUneven => ("black has moved unevenly", "calibrate"),
            MisfitCause::Shadow => ("white has a new shadow", "clean off any dust, or calibrate"),
            MisfitCause::WhiteUneven => (
                "white has another shape, as on another scanner,",
                "check that the head is over the strip, then calibrate",
            ),
        };
        write!(f, "{channel}'s {finding} in {pixels} pixels, most at {start}..{end}; {advice}")
    }
}

impl core::error::Error for Misfit {}
