//! Samples that cannot be trusted.

use crate::Phase;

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
    /// The caller listed it, in [`Options::known_defects`](crate::calibration::Options::known_defects).
    Known = 5,
}

impl DefectKind {
    pub(crate) const fn from_bits(bits: u32) -> Option<Self> {
        match bits {
            1 => Some(Self::Dead),
            2 => Some(Self::Hot),
            3 => Some(Self::Weak),
            4 => Some(Self::Speck),
            5 => Some(Self::Known),
            _ => None,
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
    /// Its place in the captured line, margins included.
    pub index: usize,
    /// What is wrong.
    pub kind: DefectKind,
}

/// A stored defect has its kind in the bits below this one, then its index.
const INDEX_SHIFT: u32 = 4;
/// Its phase starts here, so that words sort by phase and then by index.
const PHASE_SHIFT: u32 = 28;

impl Defect {
    /// Sample `index` of the lines of `phase`, which is known to be wrong.
    pub const fn known(phase: Phase, index: usize) -> Self {
        Self { phase, index, kind: DefectKind::Known }
    }

    pub(crate) const fn to_word(self) -> u32 {
        ((self.phase as u32) << PHASE_SHIFT) + ((self.index as u32) << INDEX_SHIFT) + self.kind as u32
    }

    /// A word's index if it is of `phase`, and otherwise one that is far beyond any line.
    pub(crate) const fn index_in(word: u32, phase: Phase) -> usize {
        ((word ^ ((phase as u32) << PHASE_SHIFT)) >> INDEX_SHIFT) as usize
    }

    pub(crate) fn from_word(word: u32) -> Self {
        let phase = match word >> PHASE_SHIFT {
            0 => Phase::First,
            1 => Phase::Second,
            _ => Phase::Third,
        };
        let kind = DefectKind::from_bits(word % (1 << INDEX_SHIFT)).unwrap_or(DefectKind::Dead);
        Self { phase, index: Self::index_in(word % (1 << PHASE_SHIFT), Phase::First), kind }
    }
}
