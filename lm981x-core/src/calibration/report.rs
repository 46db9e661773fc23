//! What a calibration found.

use core::fmt;

use super::Setting;
use super::frame::Frame;
use crate::{Channel, Ratio, Rgb};

/// The lines that a calibration captured, by purpose.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct LinesUsed {
    /// To find the gains and offsets.
    pub search: u32,
    /// To wait for the clamp and the lamp.
    pub waiting: u32,
    /// To average into the references.
    pub reference: u32,
}

/// One colour's references, without their defects.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Levels {
    pub(super) black: u16,
    pub(super) white: u16,
    pub(super) dimmest: u16,
    pub(super) brightest: u16,
    pub(super) noise: u16,
    pub(super) spare_bits: u8,
}

impl Levels {
    /// The mean black, in ADC codes.
    pub const fn black(&self) -> u16 {
        self.black >> self.spare_bits
    }

    /// The brightest white, in ADC codes.
    pub const fn white(&self) -> u16 {
        self.white >> self.spare_bits
    }

    /// The least white above black, in ADC codes.
    pub const fn dimmest_span(&self) -> u16 {
        self.dimmest >> self.spare_bits
    }

    /// The brightest white above black over the dimmest.
    pub const fn spread(&self) -> Ratio {
        Ratio::of(self.brightest as u32, self.dimmest as u32)
    }

    /// The rms noise of a dark sample from line to line, in ADC codes. Zero with a single line.
    pub const fn noise(&self) -> Ratio {
        Ratio::of(self.noise as u32, 1 << self.spare_bits)
    }

    /// The share of full scale that is free above the brightest white.
    pub const fn headroom(&self) -> Ratio {
        let top = u16::MAX >> self.spare_bits;
        Ratio::of((top - self.white()) as u32, top as u32)
    }
}

/// The settings, cost and quality of a calibration.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Report {
    /// The gain, offset and exposure of each colour.
    pub settings: Rgb<Setting>,
    /// The lines captured.
    pub lines: LinesUsed,
    /// The references of each colour; all zero for one that the pattern lacks.
    pub levels: Rgb<Levels>,
    /// The length of the defect list.
    pub defects: u16,
    pub(super) target: u16,
}

impl Report {
    pub(super) fn new(frame: &Frame, target: u32) -> Self {
        let levels = Rgb::splat(Levels { spare_bits: frame.spare_bits, ..Levels::default() });
        Self {
            settings: Rgb::default(),
            lines: LinesUsed::default(),
            levels,
            defects: 0,
            target: target as u16,
        }
    }

    /// The code that the brightest white was to stay under, and that a chip's own shading aims at.
    pub const fn target(&self) -> u16 {
        self.target >> self.levels.red.spare_bits
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let LinesUsed { search, waiting, reference } = self.lines;
        for channel in Channel::ALL.into_iter().filter(|&channel| self.levels[channel].brightest > 0) {
            let (Setting { gain_step, offset, exposure }, levels) =
                (self.settings[channel], &self.levels[channel]);
            write!(f, "{channel}: ")?;
            if search > 0 {
                write!(f, "gain step {gain_step}, offset {offset}, ")?;
            }
            if exposure > 0 {
                write!(f, "exposure {exposure}, ")?;
            }
            write!(f, "black {}, white {}, spread {}, ", levels.black(), levels.white(), levels.spread())?;
            writeln!(f, "noise {}, headroom {}", levels.noise(), levels.headroom())?;
        }
        write!(
            f,
            "lines: {search} search, {waiting} waiting, {reference} reference; defects: {}",
            self.defects
        )
    }
}
