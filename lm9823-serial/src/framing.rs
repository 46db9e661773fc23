//! Where a line's bytes lie in the stream from D7-D0.

use lm981x_core::driver::signature;
use lm981x_core::{Channel, ConfigError, LineShape, Pattern, Rgb};

use crate::{ColorMode, Config, Divider, ReferenceDelay};

/// How to find a line in a stream of one bus byte for each MCLK.
///
/// Byte 0 is the bus just before the rising edge of MCLK at which the line's first VSMP is high.
/// The latency and the slots are in timing diagrams that we do not have, so their defaults are
/// **assumptions**; [`BringUp`](crate::BringUp) finds the slots, and the latency within a pixel period.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Framing {
    /// The MCLKs from a pixel's VSMP to the start of its output period. Assumed to be 24.
    pub latency: u16,
    /// Where each colour's high byte is in the output period; its low byte follows. Assumed to be
    /// 0, 2 and 4 in colour and 0 in monochrome, with any idle slots last.
    pub slots: Rgb<u8>,
    /// The sensor's first pixels, which are dropped. A line's very first pixel has no VSMP before
    /// it, so it has no reference sample and cannot be clamped (§10.1).
    pub dummy_pixels: u16,
    /// The optical-black pixels after those, which are clamped and dropped.
    pub clamped_pixels: u16,
    shape: LineShape,
    divider: Divider,
    color: ColorMode,
    reference_delay: ReferenceDelay,
}

impl Framing {
    /// The default framing for lines of `shape`, with no pixels dropped.
    pub const fn new(config: &Config, shape: LineShape) -> Self {
        let slots = if matches!(config.color, ColorMode::Color) { Rgb::new(0, 2, 4) } else { Rgb::splat(0) };
        Self {
            latency: 24,
            slots,
            dummy_pixels: 0,
            clamped_pixels: 0,
            shape,
            divider: config.divider,
            color: config.color,
            reference_delay: config.reference_delay,
        }
    }

    /// The shape of a decoded line.
    pub const fn shape(&self) -> LineShape {
        self.shape
    }

    /// The colours of a decoded line. Colour always comes out as red, green, blue.
    pub const fn pattern(&self) -> Pattern {
        self.color.pattern()
    }

    /// The bus bytes that a whole line takes. Saturates.
    pub const fn bus_words(&self) -> usize {
        self.skipped().saturating_add(self.pixels().saturating_mul(self.period()))
    }

    pub(crate) fn signature(&self) -> u32 {
        let Self { latency, slots, dummy_pixels, clamped_pixels, .. } = *self;
        signature(&[
            latency,
            slots.red.into(),
            slots.green.into(),
            slots.blue.into(),
            dummy_pixels,
            clamped_pixels,
        ])
    }

    pub(crate) const fn period(&self) -> usize {
        self.divider as usize
    }

    pub(crate) const fn reference_delay(&self) -> usize {
        self.reference_delay.get() as usize
    }

    pub(crate) const fn pixels(&self) -> usize {
        if matches!(self.color, ColorMode::Color) { self.shape.samples() / 3 } else { self.shape.samples() }
    }

    pub(crate) const fn skipped(&self) -> usize {
        self.latency as usize + (self.dummy_pixels as usize + self.clamped_pixels as usize) * self.period()
    }

    pub(crate) fn channels(&self) -> &[Channel] {
        match &self.color {
            ColorMode::Color => &Channel::ALL,
            ColorMode::Mono(channel) => core::slice::from_ref(channel),
        }
    }

    /// Checks that the slots fit the period without overlapping, that the shape fits the colours,
    /// and that a clamp which is asked for can close.
    ///
    /// # Errors
    /// One of those fails.
    pub fn validate(&self) -> Result<(), ConfigError> {
        if (self.dummy_pixels, self.clamped_pixels) == (0, 1) {
            return Err(ConfigError::needs("clamped_pixels", 1, "a dummy pixel before it, to carry CLMP"));
        }
        let mut taken = 0u16;
        for &channel in self.channels() {
            let slot = self.slots[channel];
            ConfigError::check_range("slots", slot.into(), 0, self.period() as u32 - 2)?;
            if taken & (3 << slot) != 0 {
                return Err(ConfigError::needs("slots", slot.into(), "two bytes to itself"));
            }
            taken += 3 << slot;
        }
        if self.pixels() * self.channels().len() != self.shape.samples() || self.pixels() == 0 {
            return Err(ConfigError::needs(
                "samples",
                self.shape.samples() as u32,
                "to be one or more whole pixels",
            ));
        }
        Ok(())
    }
}
