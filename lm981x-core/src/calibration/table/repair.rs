//! Bridging defects.

use crate::Phase;
use crate::calibration::line::{Frame, at};
use crate::calibration::terms::Defect;
use crate::math::between;

/// Replaces each listed sample of `phase` by a straight line between the nearest sound samples of
/// its colour. `list` is sorted.
pub fn repair(frame: &Frame, list: &[u32], phase: Phase, line: &mut [u16]) {
    let (listed, start, step) = (Listed { frame, list, phase }, frame.image().start, frame.period());
    let Some(image) = line.get_mut(frame.image()) else { return };
    // Most defects lie alone, a period from the samples of their colour, and need no search.
    let clearance = if frame.colour_step() == step { step } else { usize::MAX };
    let (mut is_clear_before, mut index) = (true, listed.index(0));
    for rank in 0..list.len() {
        let next = listed.index(rank + 1);
        let is_clear_after = next.wrapping_sub(index) > clearance;
        if is_clear_before
            && is_clear_after
            && let Some(around) = image.get_mut(index.wrapping_sub(start + step)..)
            && let (Some(&left), Some(&right)) = (around.first(), around.get(2 * step))
            && let Some(sample) = around.get_mut(step)
        {
            *sample = between(left, 1, right, 1);
        } else {
            listed.bridge(rank, image);
        }
        (is_clear_before, index) = (is_clear_after, next);
    }
}

/// The defect list, as one line sees it.
struct Listed<'a> {
    frame: &'a Frame,
    list: &'a [u32],
    phase: Phase,
}

impl Listed<'_> {
    /// The sample of defect number `rank`. It is far outside the line if there is none, or if that
    /// is in another phase.
    fn index(&self, rank: usize) -> usize {
        self.list.get(rank).map_or(usize::MAX, |&word| Defect::index_in(word, self.phase))
    }

    /// Replaces defect number `rank`, if it is in this `image` and its colour has any sound sample.
    #[inline(never)]
    fn bridge(&self, rank: usize, image: &mut [u16]) {
        let (index, start) = (self.index(rank), self.frame.image().start);
        if !self.frame.image().contains(&index) {
            return;
        }
        let level = |other: usize| at(image, other - start);
        let value = match (self.nearest_sound(rank, -1), self.nearest_sound(rank, 1)) {
            (Some(left), Some(right)) => between(level(left), index - left, level(right), right - index),
            (Some(only), None) | (None, Some(only)) => level(only),
            (None, None) => return,
        };
        if let Some(sample) = image.get_mut(index - start) {
            *sample = value;
        }
    }

    /// The nearest sound sample of the same colour as defect number `rank`, in `direction`.
    fn nearest_sound(&self, mut rank: usize, direction: isize) -> Option<usize> {
        let (frame, index) = (self.frame, self.index(rank));
        let mut other = index;
        loop {
            other = other.wrapping_add_signed(direction * frame.colour_step() as isize);
            if !frame.image().contains(&other) {
                return None;
            }
            while self.index(rank).abs_diff(index) < other.abs_diff(index) {
                rank = rank.wrapping_add_signed(direction);
            }
            let channel = |index| frame.pattern().channel(self.phase, index);
            let is_same_colour = frame.colour_step() == frame.period() || channel(other) == channel(index);
            if is_same_colour && self.index(rank) != other {
                return Some(other);
            }
        }
    }
}
