//! Where a line's words lie in the stream from D5-D0.

use lm981x_core::LineShape;
use lm981x_core::driver::signature;

use crate::{Config, SamplePeriod};

/// The pipeline's length in SampCLK periods; one MCLK comes on top (§1.5).
const LATENCY_SAMPLES: u16 = 8;

/// How often the bus is sampled into a buffer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum WordRate {
    /// At the end of each MCLK's high half, from the first MCLK after SampCLK falls.
    PerMclk,
    /// Twice a sample: on the third MCLK after SampCLK falls, which shows a high word, and on the
    /// fifth, which shows its low word.
    PerHalfSample,
}

/// How to find a line in a stream of bus words. The stream begins with the first fall of SampCLK
/// after NewLine's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Framing {
    /// The words before the first sample's high word. The default follows §1.5; change it if the
    /// board's capture starts earlier or later.
    pub latency: u16,
    /// The dummy and optical-black pixels that a [`Capture`](crate::Capture) clocks and clamps on
    /// before it lowers NewLine.
    pub clamped_pixels: u16,
    /// The pixels after those that are converted and dropped: the dummy pixels of a sensor that is
    /// not clamped.
    pub skipped_pixels: u16,
    shape: LineShape,
    rate: WordRate,
    sample_period: SamplePeriod,
}

impl Framing {
    /// The datasheet's framing for lines of `shape`, with no pixels clamped.
    pub const fn new(config: &Config, shape: LineShape, rate: WordRate) -> Self {
        Self {
            latency: 0,
            clamped_pixels: 0,
            skipped_pixels: 0,
            shape,
            rate,
            sample_period: config.sample_period,
        }
        .with_rate(rate)
    }

    /// The same line at another rate, with the datasheet's latency for that.
    #[must_use]
    pub const fn with_rate(mut self, rate: WordRate) -> Self {
        self.rate = rate;
        self.latency = LATENCY_SAMPLES * self.period() as u16 + matches!(rate, WordRate::PerMclk) as u16;
        self
    }

    /// The shape of a decoded line.
    pub const fn shape(&self) -> LineShape {
        self.shape
    }

    /// The bus words that a whole line takes. Saturates.
    pub const fn bus_words(&self) -> usize {
        self.shape.samples().saturating_mul(self.period()).saturating_add(self.skipped())
    }

    pub(crate) const fn skipped(&self) -> usize {
        self.latency as usize + self.skipped_pixels as usize * self.period()
    }

    pub(crate) const fn period(&self) -> usize {
        match self.rate {
            WordRate::PerMclk => self.sample_period.get() as usize,
            WordRate::PerHalfSample => 2,
        }
    }

    pub(crate) fn signature(&self) -> u32 {
        signature(&[
            self.latency,
            self.clamped_pixels.saturating_add(self.skipped_pixels),
            self.period() as u16,
        ])
    }

    pub(crate) const fn rate(&self) -> WordRate {
        self.rate
    }

    /// The slots of the high and the low word. Each shows for two MCLKs, and the second is steadier.
    pub(crate) const fn slots(&self) -> (usize, usize) {
        match self.rate {
            WordRate::PerMclk => (1, 3),
            WordRate::PerHalfSample => (0, 1),
        }
    }
}
