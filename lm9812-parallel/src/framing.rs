//! Where a line's samples and coefficients lie among the chip's strobes.

use lm981x_core::{ConfigError, LineShape, Nanoseconds, Pattern};

use crate::Config;
use crate::config::{BusWidth, CoefficientClocks, EdgePhase, SyncMode};

/// Which of a sample's two coefficients is latched first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum WordOrder {
    /// The offset, as the subtractor comes before the multiplier.
    OffsetFirst,
    /// The gain.
    GainFirst,
}

/// How to find a line among the conversions that follow SYNC's rise.
///
/// The public fields are in Diagrams 13 to 23, which we do not have, so their defaults are
/// **assumptions**.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Framing {
    /// The EOC pulses before the first wanted sample. Assumed to be those of the dummy and the
    /// clamped optical-black pixels.
    pub latency: u16,
    /// The EOC pulses after the last wanted sample, before SYNC falls in SYNC OUT mode. Assumed to
    /// be those of the remaining active pixels.
    pub trailing: u16,
    /// The conversions before the one that a line's first coefficients are for: 1 by §1.5.3, and
    /// assumed to be 2 with external clocks.
    pub coefficient_lead: u8,
    /// The order of a sample's two coefficients. Assumed to be offset first.
    pub word_order: WordOrder,
    /// At a read phase of 180°, how many pulses early the data comes for a capture that reads on
    /// EOC's rise. Assumed to be 1: a sample shows from the rise before its own pulse.
    pub early_at_180: u8,
    shape: LineShape,
    pattern: Pattern,
    read_phase: EdgePhase,
    width: BusWidth,
    conversion_time: Nanoseconds,
    /// The conversions of the active pixels, where the chip counts them.
    counted: Option<u16>,
}

impl Framing {
    /// The default framing for lines of `shape`, which begin at the first active pixel.
    pub fn new(config: &Config, shape: LineShape) -> Self {
        let line = &config.line;
        let conversions = config.sensor.outputs.conversions() as u16;
        let counted = (line.sync == SyncMode::Out).then_some(line.active.get() * conversions);
        Self {
            latency: (u16::from(line.dummy) + line.black.get()) * conversions,
            trailing: counted
                .map_or(0, |counted| usize::from(counted).saturating_sub(shape.samples()) as u16),
            coefficient_lead: if config.coefficients.clocks == CoefficientClocks::External { 2 } else { 1 },
            word_order: WordOrder::OffsetFirst,
            early_at_180: 1,
            shape,
            pattern: config.sensor.outputs.pattern(),
            read_phase: config.read_phase,
            width: config.coefficients.width,
            conversion_time: config.mclk.half_periods(8),
            counted,
        }
    }

    /// The shape of a decoded line.
    pub const fn shape(&self) -> LineShape {
        self.shape
    }

    /// The colours of a decoded line.
    pub const fn pattern(&self) -> Pattern {
        self.pattern
    }

    /// The conversions that a whole line takes. Saturates.
    pub const fn bus_words(&self) -> usize {
        self.shape.samples().saturating_add(self.latency as usize + self.trailing as usize)
    }

    /// The length of a line's coefficient table. Saturates.
    pub const fn coefficient_words(&self) -> usize {
        self.bus_words().saturating_sub(self.coefficient_lead as usize).saturating_mul(2)
    }

    /// Checks that the line is not empty, in SYNC OUT mode that it fits the active pixels, and at 180°
    /// that its data comes no earlier than its first pulse.
    ///
    /// # Errors
    /// It does not.
    pub fn validate(&self) -> Result<(), ConfigError> {
        let samples = u32::try_from(self.shape.samples()).unwrap_or(u32::MAX);
        ConfigError::check_range("samples", samples, 1, self.counted.map_or(u32::MAX, u32::from))?;
        if self.read_phase == EdgePhase::Deg180 {
            ConfigError::check_range("early_at_180", self.early_at_180.into(), 0, self.latency.into())?;
        }
        Ok(())
    }

    pub(crate) fn signature(&self) -> u32 {
        let is_gain_first = self.word_order == WordOrder::GainFirst;
        lm981x_core::driver::signature(&[
            self.latency,
            self.coefficient_lead.into(),
            is_gain_first.into(),
            self.early_at_180.into(),
        ])
    }

    pub(crate) const fn read_phase(&self) -> EdgePhase {
        self.read_phase
    }

    pub(crate) const fn conversion_time(&self) -> Nanoseconds {
        self.conversion_time
    }

    /// Whether the line's word number `word` is one of its samples.
    pub(crate) fn is_sample(&self, word: usize) -> bool {
        word.checked_sub(self.latency.into()).is_some_and(|sample| sample < self.shape.samples())
    }

    pub(crate) const fn width(&self) -> BusWidth {
        self.width
    }
}
