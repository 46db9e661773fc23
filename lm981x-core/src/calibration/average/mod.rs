//! Averaging the dark and the white lines as they stream by.

mod light;
mod row;
mod vote;

pub(super) use light::relight;
use row::RowAverage;

use super::line::{Frame, Line};
use super::terms::{Lamp, Options, Row};
use crate::Channel;

/// Whether the options' counts of lines may be exceeded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Supply {
    /// A noisy scanner can be asked for more.
    Live,
    /// The lines exist already, and there are no more.
    Fixed,
}

/// One reference in the making. A dark one ends up in the dark plane, and a white one in
/// [`Combined`](super::terms::Combined) cells.
#[derive(Debug, Clone)]
pub struct Average {
    pub lamp: Lamp,
    supply: Supply,
    rows: [RowAverage; 3],
}

impl Average {
    /// The dark reference of a scanner.
    pub const LIVE: Self = Self { lamp: Lamp::Off, supply: Supply::Live, rows: [RowAverage::NEW; 3] };
    /// The same from a caller's lines.
    pub const FIXED: Self = Self { supply: Supply::Fixed, ..Self::LIVE };

    pub fn restart(&mut self, lamp: Lamp) {
        self.lamp = lamp;
        self.rows.iter_mut().for_each(RowAverage::restart);
    }

    /// Takes a line of `row`, and tells whether that row still wanted one.
    pub fn feed(&mut self, options: &Options, row: &mut Row<'_>, line: &Line<'_>) -> bool {
        let Some(average) = self.rows.get_mut(line.phase as usize).filter(|average| !average.is_whole())
        else {
            return false;
        };
        average.feed(
            &row::Job { options, phase: line.phase, lamp: self.lamp, supply: self.supply },
            row,
            line.codes,
        );
        true
    }

    pub fn is_whole(&self, frame: &Frame) -> bool {
        self.rows.iter().take(frame.pattern().rows()).all(RowAverage::is_whole)
    }

    /// The typical level of the dark reference, once that is whole.
    pub fn black(&self, channel: Channel) -> u16 {
        self.rows.iter().fold(0, |most, row| row.black[channel].max(most))
    }

    /// The rms noise of a sample from line to line, in levels.
    pub fn noise(&self, channel: Channel) -> u16 {
        self.rows.iter().fold(0, |most, row| row.noise[channel].max(most))
    }
}
