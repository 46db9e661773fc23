//! Where a line's samples and coefficients lie among the chip's strobes.

use lm981x_core::LineShape;

use crate::Config;

/// How to find a line among the conversions that follow SYNC's rise.
///
/// Both numbers are in Figures 2 and 9, which we do not have, so their defaults are **assumptions**.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Framing {
    /// The EOC pulses before the first wanted sample. Assumed to be one for each dummy pixel and
    /// each clamped optical-black pixel.
    pub latency: u16,
    /// The conversions before the one that the first CCLK's code is for. Assumed to be 1, because
    /// pixel 1 gets no coefficient (§2.2).
    pub coefficient_lead: u8,
    shape: LineShape,
}

impl Framing {
    /// The default framing for lines of `shape`, which begin after the clamped pixels.
    pub const fn new(config: &Config, shape: LineShape) -> Self {
        Self { latency: config.dummy_pixels.get() + config.black_pixels.get(), coefficient_lead: 1, shape }
    }

    /// The shape of a decoded line.
    pub const fn shape(&self) -> LineShape {
        self.shape
    }

    /// The conversions that a whole line takes. Saturates.
    pub const fn bus_words(&self) -> usize {
        self.shape.samples().saturating_add(self.latency as usize)
    }

    pub(crate) fn signature(&self) -> u32 {
        lm981x_core::driver::signature(&[self.latency, self.coefficient_lead.into()])
    }

    /// The length of a line's coefficient table.
    pub const fn coefficient_words(&self) -> usize {
        self.bus_words().saturating_sub(self.coefficient_lead as usize)
    }
}
