//! One line of a sensor's clocks and an LM9810's, LM9820's or LM9823's strobes, as a table.
//!
//! A driver's `SensorSetup` makes a [`Waveform`]. Play it line after line with PIO or timer DMA, or on
//! plain pins with a [`Player`]. Every wire moves as MCLK falls, and the pixel bus is read at the end
//! of each MCLK, just before the next fall.
//!
//! The sensor's wires never stop. The chip's two, `Sample` and `Clamp`, are played only in a line that
//! is captured, to its end. In other lines VSMP and CLMP rest low, and SampCLK high.

mod line;
pub(crate) mod pixel;
mod player;

use core::ops::Range;

use heapless::Vec;
pub use player::Player;

use crate::Nanoseconds;

/// Twice what the most intricate of the named sensors takes.
const MOST_SECTIONS: usize = 24;
const MOST_STEPS: usize = 256;

/// A signal of a [`Waveform`], and its bit in [`Step::levels`]. Each named sensor says which of its
/// pins these are. Leave out any that a sensor lacks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Wire {
    /// The LM9823's VSMP, or the LM9810's and LM9820's SampCLK.
    Sample = 0,
    /// The LM9823's CLMP.
    Clamp = 1,
    /// The shift clock.
    Clock = 2,
    /// Its inverse, a CCD's φ2.
    InverseClock = 3,
    /// The reset pulse.
    Reset = 4,
    /// The transfer or start pulse.
    Start = 5,
    /// Low around that pulse: a gate, or a line clamp.
    Gate = 6,
}

impl Wire {
    const ALL: [Self; 7] =
        [Self::Sample, Self::Clamp, Self::Clock, Self::InverseClock, Self::Reset, Self::Start, Self::Gate];

    /// Its bit in [`Step::levels`].
    pub const fn mask(self) -> u8 {
        1 << self as u8
    }
}

/// A time in which no wire moves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Step {
    /// A bit for each [`Wire`] that is high.
    pub levels: u8,
    /// Its length.
    pub mclks: u8,
}

impl Step {
    /// Whether `wire` is high.
    pub const fn is_high(self, wire: Wire) -> bool {
        self.levels & wire.mask() != 0
    }
}

/// A run of pixel periods that are alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Section<'w> {
    /// One period.
    pub steps: &'w [Step],
    /// The number of periods.
    pub repeats: u32,
}

#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct StoredSection {
    steps: Range<u16>,
    repeats: u32,
}

/// One line, from just before the sensor's start pulse. Places in it count MCLKs from there.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Waveform {
    sections: Vec<StoredSection, MOST_SECTIONS>,
    steps: Vec<Step, MOST_STEPS>,
    readout: Range<u32>,
    pause: Range<u32>,
    line_time: Nanoseconds,
    exposure: Nanoseconds,
}

impl Waveform {
    /// The table. Every section's period is the chip's pixel period.
    pub fn sections(&self) -> impl Iterator<Item = Section<'_>> + Clone {
        (0..).map_while(|index| self.section(index))
    }

    /// The same with every repeat written out.
    pub fn steps(&self) -> impl Iterator<Item = Step> + Clone {
        self.sections()
            .flat_map(|section| (0..section.repeats).flat_map(move |_| section.steps.iter().copied()))
    }

    /// The MCLKs whose bus words go to the decoder. They allow for more than the framing's latency.
    pub fn readout(&self) -> Range<u32> {
        self.readout.clone()
    }

    /// The line's last MCLKs, in which SampCLK rests. Open an LM9810's or LM9820's next line within
    /// them, and close it after its readout. An LM9823 has none.
    pub fn pause(&self) -> Range<u32> {
        self.pause.clone()
    }

    /// The length of a line.
    pub const fn mclks(&self) -> u32 {
        self.pause.end
    }

    /// The same as a time. Saturates.
    pub const fn line_time(&self) -> Nanoseconds {
        self.line_time
    }

    /// The exposure that it really gives, which is within a pixel period of the one asked for.
    pub const fn exposure(&self) -> Nanoseconds {
        self.exposure
    }

    fn section(&self, index: usize) -> Option<Section<'_>> {
        let StoredSection { steps, repeats } = self.sections.get(index)?;
        Some(Section { steps: self.steps.get(steps.start.into()..steps.end.into())?, repeats: *repeats })
    }

    /// Adds `repeats` periods with these `levels`, one for each MCLK. `None` if the table is full.
    fn push(&mut self, levels: impl Iterator<Item = u8>, repeats: u32) -> Option<()> {
        let first = self.steps.len();
        for levels in levels {
            match self.steps.get_mut(first..)?.last_mut() {
                Some(step) if step.levels == levels => step.mclks = step.mclks.checked_add(1)?,
                _ => self.steps.push(Step { levels, mclks: 1 }).ok()?,
            }
        }
        let last = self.sections.len().checked_sub(1).and_then(|last| self.section(last));
        if last.map(|last| last.steps) == self.steps.get(first..) {
            self.steps.truncate(first);
            self.sections.last_mut()?.repeats += repeats;
            return Some(());
        }
        self.sections.push(StoredSection { steps: first as u16..self.steps.len() as u16, repeats }).ok()
    }
}
