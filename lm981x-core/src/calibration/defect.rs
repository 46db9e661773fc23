//! Samples that cannot be trusted, and their repair.

use super::frame::{Frame, at};
use crate::Phase;
use crate::math::mul_div;

/// What is wrong with a sample. Every kind is replaced from its neighbours.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum DefectKind {
    /// It hardly answers to light, or its white is not above its dark.
    Dead = 1,
    /// It reads far too high, in the dark or in the light.
    Hot = 2,
    /// It alone reads too low in the light.
    Weak = 3,
    /// It and a neighbour read too low in the light: dirt that was there on every white line.
    Speck = 4,
}

impl DefectKind {
    pub(super) const fn from_bits(bits: u32) -> Self {
        match bits & 7 {
            2 => Self::Hot,
            3 => Self::Weak,
            4 => Self::Speck,
            _ => Self::Dead,
        }
    }
}

/// A defective sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Defect {
    /// The lines that it is in.
    pub phase: Phase,
    /// Its place in the captured line, optical-black samples included.
    pub index: usize,
    /// What is wrong.
    pub kind: DefectKind,
}

impl Defect {
    /// Words sort by phase, then by index.
    pub(super) const fn to_word(self) -> u32 {
        ((self.phase as u32) << 28) + ((self.index as u32) << 4) + self.kind as u32
    }

    pub(super) const fn from_word(word: u32) -> Self {
        let phase = match word >> 28 {
            0 => Phase::First,
            1 => Phase::Second,
            _ => Phase::Third,
        };
        Self { phase, index: (word >> 4) as usize % (1 << 24), kind: DefectKind::from_bits(word) }
    }
}

/// Replaces each listed sample of `phase` by a straight line between the nearest sound samples of
/// its colour. `list` is sorted.
pub(super) fn repair(frame: &Frame, list: &[u32], phase: Phase, line: &mut [u16]) {
    let is_listed = |index| {
        let place = Defect { phase, index, kind: DefectKind::Dead }.to_word() >> 4;
        list.binary_search_by_key(&place, |word| word >> 4).is_ok()
    };
    for &word in list {
        let Defect { phase: row, index, .. } = Defect::from_word(word);
        if row != phase {
            continue;
        }
        let channel = frame.channel(phase, index);
        let nearest = |direction: isize| {
            let mut other = index;
            loop {
                other = other.checked_add_signed(direction).filter(|other| frame.active().contains(other))?;
                if frame.channel(phase, other) == channel && !is_listed(other) {
                    return Some((u32::from(at(line, other)), index.abs_diff(other) as u32));
                }
            }
        };
        let value = match (nearest(-1), nearest(1)) {
            (Some((left, to_left)), Some((right, to_right))) => {
                let across = to_left + to_right;
                mul_div(left, to_right, across) + mul_div(right, to_left, across)
            }
            (Some((only, _)), None) | (None, Some((only, _))) => only,
            (None, None) => continue,
        };
        if let Some(sample) = line.get_mut(index) {
            *sample = crate::math::saturate(value);
        }
    }
}
