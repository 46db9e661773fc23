//! The two chips, which differ only in their ADC.

use lm981x_core::Ratio;
use lm981x_core::kernel::Padding;

mod sealed {
    pub trait Sealed {}
    impl Sealed for super::TenBit {}
    impl Sealed for super::TwelveBit {}
}

/// [`TenBit`] or [`TwelveBit`].
pub trait Chip: sealed::Sealed {
    /// The part number.
    const PART: u16;
    /// The ADC's width.
    const BITS: u8;
    /// The typical ADC codes for each offset step, at a gain of one (Equations 3 and 4).
    const DAC_STEP: Ratio;
    /// The zero bits below a sample on the bus.
    const PADDING: Padding;
}

/// The LM9810.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct TenBit;

impl Chip for TenBit {
    const PART: u16 = 9810;
    const BITS: u8 = 10;
    const DAC_STEP: Ratio = Ratio::milli(5_000);
    const PADDING: Padding = Padding::TwoBits;
}

/// The LM9820.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct TwelveBit;

impl Chip for TwelveBit {
    const PART: u16 = 9820;
    const BITS: u8 = 12;
    const DAC_STEP: Ratio = Ratio::milli(20_000);
    const PADDING: Padding = Padding::None;
}
