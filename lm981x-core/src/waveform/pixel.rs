//! Where the edges lie in one pixel period. It ends with the chip's sample of that pixel.

use core::ops::Range;

use crate::clocks::mclk_range::{MclkRange, PixelTiming};
use crate::clocks::{Clocks, Edge, Start};
use crate::{Hertz, Nanoseconds};

/// How a chip is told when to sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strobe {
    /// A high MCLK announces the signal sample, which is at the next MCLK's rise. A pin of its own
    /// asks for the next pixel to be clamped.
    Pulse {
        /// The MCLKs from there to the next reference sample.
        reference_delay: u8,
        /// Whether a bus word is out half an MCLK early, and so is read an MCLK sooner.
        outputs_early: bool,
    },
    /// A fall samples the reference, and a rise the signal. Between lines, the low half clamps.
    Clock {
        /// The time that software needs to open a line.
        pause: Nanoseconds,
    },
}

/// A chip's pixel period, and the sensor's clocks within it.
#[derive(Debug, Clone, Copy)]
pub struct PixelPeriod {
    pub(super) clocks: Clocks,
    pub(super) strobe: Strobe,
    pub(super) mclks: u32,
}

impl PixelPeriod {
    /// A period of `mclks`, for clocks that have been checked.
    pub const fn new(clocks: &Clocks, strobe: Strobe, mclks: u8) -> Self {
        Self { clocks: *clocks, strobe, mclks: mclks as u32 }
    }

    /// The part of a chip's `range` in which this period keeps the sensor's limits.
    pub fn mclk_range(&self, range: MclkRange) -> MclkRange {
        /// Each half of an LM9810's SampCLK.
        const SHORTEST_STROBE: Nanoseconds = Nanoseconds(50);
        let Some(timing) = self.timing() else { return MclkRange::EMPTY };
        let mut range = range.suiting(&self.clocks, &timing);
        if let Strobe::Clock { .. } = self.strobe {
            let low = self.strobe_mclks().len() as u32;
            range = range.lasting(2 * low.min(self.mclks - low), SHORTEST_STROBE);
        }
        if let Start::Gated { lead, longest_lead, .. } = self.clocks.start {
            // An edge of MCLK must fall between the two.
            let window = longest_lead.0.saturating_sub(lead.0);
            range = range.no_slower(2, Hertz(Hertz(window).wait(1).0));
        }
        range
    }

    /// `None` if the clock's edges do not fit.
    fn timing(&self) -> Option<PixelTiming> {
        let edges = self.edge_count();
        let is_uneven = self.clocks.is_held() && edges > 2 && !self.mclks.is_multiple_of(edges);
        let halves = (0..edges).map(|index| self.edge(index + 1).saturating_sub(self.edge(index)));
        let cycles = (0..edges).map(|index| self.edge(index + 2).saturating_sub(self.edge(index)));
        let shortest_half = halves.min().filter(|&half| half > 0 && !is_uneven)?;
        let pixel_edge = if self.clocks.is_held() { 0 } else { self.edge(edges - 1) };
        Some(PixelTiming {
            period: 2 * self.mclks,
            shortest_half: 2 * shortest_half,
            shortest_cycle: 2 * cycles.clone().min()?,
            longest_cycle: 2 * cycles.max()?,
            reset_width: 2 * self.reset_mclks(),
            recovery: self.reference_half().saturating_sub(2 * self.reset_mclks()),
            settling: self.signal_half().checked_sub(2 * pixel_edge).filter(|&halves| halves > 0)?,
        })
    }

    fn edge_count(&self) -> u32 {
        2 * u32::from(self.clocks.shift.cycles_per_pixel)
    }

    /// The MCLK with which the shift clock makes its edge number `index`, counted from this period's first.
    ///
    /// A held output's pixel comes with the first, so that it has the whole period to settle. One with
    /// a reset level has its charges come after the reference sample.
    pub(super) fn edge(&self, index: u32) -> u32 {
        let count = self.edge_count().max(2);
        let periods = index / count;
        let index = index % count;
        let after_reference = self.reference_half() / 2 + 1;
        let within = match index {
            0 => 0,
            _ if self.clocks.is_held() => index * self.mclks / count,
            _ => after_reference + (index - 1) * (self.mclks.saturating_sub(after_reference) / (count - 1)),
        };
        periods * self.mclks + within
    }

    /// The last edge's MCLK.
    pub(super) fn last_edge(&self) -> u32 {
        self.edge(self.edge_count().saturating_sub(1))
    }

    pub(super) fn clock_is_high(&self, mclk: u32) -> bool {
        let edges_since_first = (1..self.edge_count()).filter(|&index| self.edge(index) <= mclk).count();
        let starts_high = (self.clocks.shift.pixel_edge == Edge::Rising) == self.clocks.is_held();
        starts_high == edges_since_first.is_multiple_of(2)
    }

    /// The reset pulse takes the first half of the time before the reference sample.
    pub(super) fn reset_mclks(&self) -> u32 {
        (self.reference_half() / 4).max(1)
    }

    /// When the strobe is not at rest.
    pub(super) fn strobe_mclks(&self) -> Range<u32> {
        let last = self.mclks.saturating_sub(1);
        match self.strobe {
            Strobe::Pulse { .. } => last.saturating_sub(1)..last,
            Strobe::Clock { .. } => self.reference_half() / 2..last,
        }
    }

    /// The MCLKs for which a clamped pixel is clamped.
    pub(super) fn clamped_mclks(&self) -> u32 {
        self.signal_half().saturating_sub(self.reference_half()) / 2
    }

    /// The reference sample, in half MCLKs.
    fn reference_half(&self) -> u32 {
        match self.strobe {
            Strobe::Pulse { reference_delay, .. } => (2 * u32::from(reference_delay)).saturating_sub(1),
            Strobe::Clock { .. } if self.clocks.is_held() => 2 * (self.mclks / 2).saturating_sub(1),
            // One MCLK for the reset pulse, and one after it.
            Strobe::Clock { .. } => 2 * (self.mclks / self.edge_count().max(2)).saturating_sub(1).max(2),
        }
    }

    /// The signal sample, in half MCLKs.
    fn signal_half(&self) -> u32 {
        (2 * self.mclks).saturating_sub(if let Strobe::Pulse { .. } = self.strobe { 1 } else { 2 })
    }
}
