//! Reducing a line to the few numbers that the search needs, without its defects.

use super::Lamp;
use super::frame::{Frame, Mean, at};
use super::neighbours::Neighbours;
use crate::Ratio;

/// One colour's sound samples, in levels.
#[derive(Debug, Clone, Copy, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Probe {
    pub mean: Mean,
    pub min: u16,
    pub max: u16,
}

impl Probe {
    #[inline(never)]
    pub fn add(&mut self, level: u16) {
        self.min = if self.mean.is_empty() { level } else { self.min.min(level) };
        self.max = self.max.max(level);
        self.mean.add(level.into());
    }
}

/// The level of sample `index`, or its neighbours' if it is flawed. `shunned` remembers that its
/// black stood out, since a hot pixel may look sound in the light.
pub(super) fn sound_level(
    frame: &Frame,
    line: &[u16],
    index: usize,
    (lamp, tolerance): (Lamp, Ratio),
    shunned: &mut u32,
) -> u16 {
    let level_at = |index| frame.level(at(line, index));
    let (level, neighbours) = (level_at(index), Neighbours::of(frame, index, &level_at));
    *shunned |= u32::from(lamp == Lamp::Off && neighbours.black_stands_out(level));
    let flawed = *shunned != 0 || (lamp == Lamp::On && neighbours.white_stands_out(level, tolerance));
    (if flawed { neighbours.median } else { level }) as u16
}
