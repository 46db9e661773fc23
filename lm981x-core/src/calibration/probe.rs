//! Reducing a line to the few numbers that the search needs, without its defects.

use super::Lamp;
use super::frame::{Frame, Mean, at};
use super::neighbours::Neighbours;
use crate::{Phase, Ratio, Rgb};

/// One colour's sound samples, in levels.
#[derive(Debug, Clone, Copy, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Probe {
    pub mean: Mean,
    pub min: u16,
    pub max: u16,
    pub seen: bool,
}

/// Adds a line to `probes`, and returns its own maxima. `shunned` has a cell for each sample, and
/// remembers those whose black stood out, since a hot pixel may look sound in the light.
pub(super) fn measure(
    frame: &Frame,
    (phase, line): (Phase, &[u16]),
    lamp: Lamp,
    tolerance: Ratio,
    shunned: &mut [u32],
    probes: &mut Rgb<Probe>,
) -> Rgb<u16> {
    let mut maxima = Rgb::<u16>::default();
    let level_at = |index| frame.level(at(line, index));
    for (index, shunned) in shunned.iter_mut().enumerate().take(line.len()).skip(frame.shape.black()) {
        let (level, neighbours) = (level_at(index), Neighbours::of(frame, index, &level_at));
        *shunned |= u32::from(lamp == Lamp::Off && neighbours.black_stands_out(level));
        let flawed = *shunned != 0 || (lamp == Lamp::On && neighbours.white_stands_out(level, tolerance));
        let level = if flawed { neighbours.median } else { level };

        let channel = frame.channel(phase, index);
        maxima[channel] = maxima[channel].max(level as u16);
        let probe = &mut probes[channel];
        probe.min = if probe.seen { probe.min.min(level as u16) } else { level as u16 };
        probe.max = probe.max.max(level as u16);
        probe.mean.add(level);
        probe.seen = true;
    }
    maxima
}
