//! What a calibration found.

use core::fmt;

use super::chain::Setting;
use super::origin::Origin;
use super::warning::{Concerns, Warning};
use crate::calibration::line::LineLayout;
use crate::{Channel, Ratio, Rgb};

/// The lines that a calibration captured, by purpose.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct LinesUsed {
    /// To find the gains and offsets: one for each reading.
    pub search: u32,
    /// To wait for the clamp and the lamp, to let a change through, and to confirm each reading.
    pub waiting: u32,
    /// To average into the references.
    pub reference: u32,
}

/// What a chip's own first stage has found, before the search.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Groundwork {
    /// The ADC codes that the chip adds after all its gain.
    pub pedestal: u16,
    /// What the darkest black must stay over, if the options ask for less.
    pub black_floor: Ratio,
    /// The lines that it took.
    pub lines: LinesUsed,
}

/// One colour's references, without their defects.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Levels {
    pub(crate) black: u16,
    pub(crate) white: u16,
    pub(crate) dimmest: u16,
    pub(crate) brightest: u16,
    pub(crate) noise: u16,
    /// Where a chip's own shading takes white, if not to the target.
    pub(crate) chip_white: u16,
    pub(crate) spare_bits: u8,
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

    /// The brightest white above black over the dimmest. It saturates if that is zero, as only a plain
    /// table allows.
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
    pub(crate) target: u16,
    pub(crate) concerns: Rgb<Concerns>,
    pub(crate) origin: Origin,
}

impl Report {
    pub(crate) fn new(layout: &LineLayout, target: u32) -> Self {
        let levels = Rgb::splat(Levels { spare_bits: layout.spare_bits() as u8, ..Levels::default() });
        Self {
            settings: Rgb::default(),
            lines: LinesUsed::default(),
            levels,
            defects: 0,
            target: target as u16,
            concerns: Rgb::default(),
            origin: Origin::default(),
        }
    }

    /// The code that the brightest white was to stay under.
    pub const fn target(&self) -> u16 {
        self.target >> self.levels.red.spare_bits
    }

    /// The code to which a chip's own shading takes `channel`'s white: the target, unless the chip
    /// cannot bring every pixel there.
    pub fn chip_white(&self, channel: Channel) -> u16 {
        let Levels { chip_white, spare_bits, .. } = self.levels[channel];
        if chip_white == 0 { self.target() } else { chip_white >> spare_bits }
    }

    /// What is usable, but poor.
    pub fn warnings(&self) -> impl Iterator<Item = Warning> + '_ {
        Channel::ALL.into_iter().flat_map(|channel| self.concerns[channel].warnings(channel))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let LinesUsed { search, waiting, reference } = self.lines;
        for channel in Channel::ALL.into_iter().filter(|&channel| self.levels[channel].brightest > 0) {
            let Setting { gain_step, offset, exposure } = self.settings[channel];
            let levels = &self.levels[channel];
            write!(f, "{channel}: ")?;
            if search > 0 {
                write!(f, "gain step {gain_step}, offset {offset}, ")?;
            }
            if exposure > 0 {
                write!(f, "exposure {exposure}, ")?;
            }
            write!(f, "black {}, white {}, ", levels.black(), levels.white())?;
            match levels.dimmest {
                0 => f.write_str("some samples unlit, ")?,
                _ => write!(f, "spread {}, ", levels.spread())?,
            }
            writeln!(f, "noise {}, headroom {}", levels.noise(), levels.headroom())?;
        }
        self.warnings().try_for_each(|warning| writeln!(f, "warning: {warning}"))?;
        write!(
            f,
            "lines: {search} search, {waiting} waiting, {reference} reference; defects: {}",
            self.defects
        )
    }
}
