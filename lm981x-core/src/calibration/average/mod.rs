//! Averaging the dark and the white lines as they stream by.

mod light;
mod phase;
mod vote;

pub(super) use light::change_light;
use phase::PhaseAverage;

use super::line::{Line, LineLayout};
use super::terms::{Buffers, Lamp, Options};
use crate::Channel;

/// Whether the options' counts of lines may be exceeded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Supply {
    /// A noisy scanner can be asked for more.
    Live,
    /// The lines exist already, and there are no more.
    Fixed,
}

/// One reference in the making. A dark one ends up in the dark array, and a white one in
/// [`Averaged`](super::terms::Averaged) cells.
#[derive(Debug, Clone)]
pub struct Average {
    pub lamp: Lamp,
    supply: Supply,
    phases: [PhaseAverage; 3],
}

impl Average {
    /// The dark reference of a scanner.
    pub const LIVE: Self = Self { lamp: Lamp::Off, supply: Supply::Live, phases: [PhaseAverage::NEW; 3] };
    /// The same from a caller's lines.
    pub const FIXED: Self = Self { supply: Supply::Fixed, ..Self::LIVE };

    pub fn restart(&mut self, lamp: Lamp) {
        self.lamp = lamp;
        self.phases.iter_mut().for_each(PhaseAverage::restart);
    }

    /// Takes a line of `buffers`, and tells whether that phase still wanted one.
    pub fn feed(&mut self, options: &Options, buffers: &mut Buffers<'_>, line: &Line<'_>) -> bool {
        let Some(average) = self.phases.get_mut(line.phase as usize).filter(|average| !average.is_whole())
        else {
            return false;
        };
        average.feed(
            &phase::Job { options, phase: line.phase, lamp: self.lamp, supply: self.supply },
            buffers,
            line.codes,
        );
        true
    }

    pub fn is_whole(&self, layout: &LineLayout) -> bool {
        self.phases.iter().take(layout.pattern().phase_count()).all(PhaseAverage::is_whole)
    }

    /// The typical level of the dark reference, once that is whole.
    pub fn black(&self, channel: Channel) -> u16 {
        self.phases.iter().fold(0, |most, phase| phase.black[channel].max(most))
    }

    /// The rms noise of a sample from line to line, in levels.
    pub fn noise(&self, channel: Channel) -> u16 {
        self.phases.iter().fold(0, |most, phase| phase.noise[channel].max(most))
    }
}
