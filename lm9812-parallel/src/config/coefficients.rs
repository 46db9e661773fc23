//! The subtractor, the multiplier and their bus (registers 6-9, 25 and 26).

use lm981x_core::{Bounded, Ratio};

/// The clocks that latch the coefficients: the rows of Table 3.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum CoefficientClocks {
    /// The chip makes GCLK and OCLK.
    Two,
    /// The chip makes GCLK, whose falling edge latches the offset.
    One,
    /// The board makes GCLK and OCLK.
    External,
}

/// How CD0-CD9 are wired: the columns of Table 3.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Buses {
    /// Apart from D0-D9.
    Separate,
    /// Tied to D0-D9, with EOC on RD PIXEL.
    Shared,
}

/// The width of a gain coefficient (§1.3.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum BusWidth {
    /// CD0-CD7.
    Eight = 8,
    /// CD0-CD9.
    Ten = 10,
}

/// The multiplier's highest gain; a lower one has finer steps (§1.3.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum MultiplierRange {
    /// 1:3.
    To3,
    /// 1:2.
    To2,
    /// 1:1.5.
    To1_5,
}

impl MultiplierRange {
    /// N of Equation 5: the gain is 1 + coefficient / N.
    pub const fn divisor(self, width: BusWidth) -> u16 {
        1 << (width as u16 - 1 + self as u16)
    }

    /// The gain of `coefficient`.
    pub const fn gain(self, width: BusWidth, coefficient: u16) -> Ratio {
        Ratio::of(self.divisor(width) as u32 + coefficient as u32, self.divisor(width) as u32)
    }

    /// The finest range that takes a white of `dimmest` codes above black to `target`; 1:3 if none does.
    ///
    /// §4.4 goes by white max / white min, which can fall short of the target.
    pub fn finest(width: BusWidth, dimmest: u16, target: u16) -> Self {
        let reaches =
            |range: &Self| range.gain(width, (1 << width as u16) - 1).scale(dimmest.into()) >= target.into();
        [Self::To1_5, Self::To2].into_iter().find(reaches).unwrap_or(Self::To3)
    }
}

/// Where a coefficient comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Source {
    /// CD0-CD9, sample by sample.
    Bus,
    /// Its register, for every sample.
    Register,
}

/// One of two clock phases.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum EdgePhase {
    /// 0°.
    Deg0,
    /// 180°.
    Deg180,
}

/// The subtractor, the multiplier and their bus (§1.3, §1.5.3).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Coefficients {
    /// The clocks.
    pub clocks: CoefficientClocks,
    /// The wiring.
    pub buses: Buses,
    /// The width of a gain.
    pub width: BusWidth,
    /// The multiplier's range. Calibration sets it.
    pub range: MultiplierRange,
    /// Where the gains come from. Calibration sets it.
    pub gain_source: Source,
    /// Where the offsets come from. Calibration sets it.
    pub offset_source: Source,
    /// The gain coefficient in the register.
    pub fixed_gain: Bounded<0, 1023>,
    /// The ADC codes that the register subtracts.
    pub fixed_offset: u8,
    /// The phase at which an external GCLK is taken in.
    pub gain_phase: EdgePhase,
    /// The phase at which an external OCLK is taken in. On a shared bus at a fast MCLK only 180° can
    /// meet t_OCLK-EOC 1, because at 0° OCLK would have to rise before EOC has freed the bus.
    pub offset_phase: EdgePhase,
}
