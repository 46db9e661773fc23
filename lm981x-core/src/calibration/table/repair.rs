//! Bridging defects.

use crate::Phase;
use crate::calibration::line::{LineLayout, at};
use crate::calibration::terms::Defect;
use crate::math::between;

/// How a sensor's pixels of one colour lie.
#[derive(Debug, Clone, Copy)]
pub enum Neighbors {
    Adjacent = 1,
    /// Odd and even ones see different rows of the page, so only every second pixel is a neighbour.
    SameParity = 2,
}

/// Replaces each listed sample of `phase` by a straight line between the nearest sound samples of
/// its colour. `list` is sorted.
pub fn repair(layout: &LineLayout, list: &[u32], neighbors: Neighbors, phase: Phase, line: &mut [u16]) {
    let listed = Listed { layout, list, phase, step: layout.color_step() * neighbors as usize };
    let Some(image) = line.get_mut(layout.image()) else { return };
    let is_evenly_spaced = layout.color_step() == layout.period();
    let mut rank = 0;
    while rank < list.len() {
        if is_evenly_spaced {
            rank = listed.bridge_lone_ones(rank, image);
        }
        listed.bridge(rank, image);
        rank += 1;
    }
}

/// The defect list, as one line sees it.
struct Listed<'a> {
    layout: &'a LineLayout,
    list: &'a [u32],
    phase: Phase,
    /// From a sample to the next that may be its neighbour.
    step: usize,
}

impl Listed<'_> {
    /// The sample of defect number `rank`. It is far outside the line if there is none, or if that
    /// is in another phase.
    fn index(&self, rank: usize) -> usize {
        self.list.get(rank).map_or(usize::MAX, |&word| Defect::index_in(word, self.phase))
    }

    /// Most defects lie between two sound samples, and need no search. Replaces those from number
    /// `rank` on, and gives the number of the first that does not.
    fn bridge_lone_ones(&self, mut rank: usize, image: &mut [u16]) -> usize {
        let step = self.step;
        let first_with_left = self.layout.image().start + step;
        let mut index = self.index(rank);
        if rank > 0 && index.wrapping_sub(self.index(rank - 1)) <= step {
            return rank;
        }
        while let next = self.index(rank + 1)
            && next.wrapping_sub(index) > step
            && let Some(around) = image.get_mut(index.wrapping_sub(first_with_left)..)
            && let (Some(&left), Some(&right)) = (around.first(), around.get(2 * step))
            && let Some(sample) = around.get_mut(step)
        {
            *sample = between(left, 1, right, 1);
            index = next;
            rank += 1;
        }
        rank
    }

    /// Replaces defect number `rank`, if it is in this `image` and its colour has any sound sample.
    fn bridge(&self, rank: usize, image: &mut [u16]) {
        let index = self.index(rank);
        let start = self.layout.image().start;
        if !self.layout.image().contains(&index) {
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
        let layout = self.layout;
        let index = self.index(rank);
        let mut other = index;
        loop {
            other = other.wrapping_add_signed(direction * self.step as isize);
            if !layout.image().contains(&other) {
                return None;
            }
            while self.index(rank).abs_diff(index) < other.abs_diff(index) {
                rank = rank.wrapping_add_signed(direction);
            }
            let channel = |index| layout.pattern().channel(self.phase, index);
            let is_same_color = layout.color_step() == layout.period() || channel(other) == channel(index);
            if is_same_color && self.index(rank) != other {
                return Some(other);
            }
        }
    }
}
