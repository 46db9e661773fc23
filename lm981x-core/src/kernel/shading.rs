//! What the shading kernels work with.

use super::tuned;
use crate::slices::{part, part_mut};

/// Colours repeat within 4 samples, and each has odd and even pixels.
pub(crate) const LONGEST_CYCLE: usize = 8;

/// The shading table for one phase, ready to apply.
///
/// Each pair of samples has two words, their two dark levels and then their two gains, so that
/// instructions for packed halfwords take them as they are.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ShadingRow<'a> {
    pub(crate) words: &'a [u32],
    /// The gains' fraction bits, at most 15. Gains are below 2^15.
    pub(crate) shift: u8,
    #[cfg_attr(not(kernel = "dsp"), allow(dead_code))]
    pub(crate) survey: Survey,
}

/// What the kernels for packed halfwords must know of a whole table.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Survey {
    /// Whether every gain is zero or at least 2. Signed 16-bit multiplies then give the right bits,
    /// since all that they misread saturates either way.
    #[cfg(kernel = "dsp")]
    pub is_narrow: bool,
    /// The lowest and highest dark level that counts. A drift must keep both within a halfword.
    #[cfg(kernel = "dsp")]
    pub darks: [u16; 2],
}

impl Survey {
    #[cfg(not(kernel = "dsp"))]
    pub fn of(_table: &[u32], _shift: u8, _defects: usize) -> Self {
        Self {}
    }

    fn of_halved(self) -> Self {
        Self {
            #[cfg(kernel = "dsp")]
            is_narrow: false,
            #[cfg(kernel = "dsp")]
            darks: self.darks,
        }
    }

    /// The `defects` have a dark level of zero, which does not count because they are replaced.
    #[cfg(kernel = "dsp")]
    pub fn of(table: &[u32], shift: u8, defects: usize) -> Self {
        let mut is_narrow = true;
        let mut lowest = u16::MAX;
        let mut highest = 0;
        let mut zeros = 0;
        let row = ShadingRow { words: table, shift, survey: Self { is_narrow, darks: [lowest, highest] } };
        for (dark, gain) in (0..table.len()).map(|index| row.entry(index)).filter(|&(_, gain)| gain > 0) {
            is_narrow &= gain >> shift >= 2;
            zeros += usize::from(dark == 0);
            if dark > 0 || zeros > defects {
                lowest = lowest.min(dark);
                highest = highest.max(dark);
            }
        }
        Self { is_narrow, darks: [lowest, highest] }
    }
}

/// How far black has moved, in ADC codes, for each sample of a cycle that repeats along the line.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Drifts {
    pub codes: [i32; LONGEST_CYCLE],
    /// Whether the cycle has all 8 samples. Otherwise it has 6.
    pub is_long: bool,
}

impl Drifts {
    pub const NONE: Self = Self { codes: [0; LONGEST_CYCLE], is_long: false };
    pub const SHORT_CYCLE: usize = 6;

    pub const fn cycle(&self) -> usize {
        if self.is_long { LONGEST_CYCLE } else { Self::SHORT_CYCLE }
    }
}

/// What is left to do after a chip's own shading.
#[derive(Debug, Clone, Copy)]
pub(crate) struct AfterChip {
    pub drifts: Drifts,
    /// What takes each sample of the cycle to 16 bits, with [`SCALE_BITS`](Self::SCALE_BITS) of fraction.
    pub scales: [u32; LONGEST_CYCLE],
    /// The codes that the chip has added last, if it has left the dark levels in.
    pub pedestal: Option<u16>,
}

impl AfterChip {
    pub const SCALE_BITS: u32 = 8;
}

impl ShadingRow<'_> {
    /// Replaces each sample with `min(65535, max(0, sample - dark) * gain >> shift)`, as far as
    /// both the line and the table reach.
    pub fn apply(self, line: &mut [u16]) {
        tuned::shade(self, line);
    }

    /// The same table at half its gains, if the kernels can take one more fraction bit.
    pub(crate) fn halved(self) -> Option<Self> {
        (self.shift < 15).then_some(Self { shift: self.shift + 1, survey: self.survey.of_halved(), ..self })
    }

    /// The same as [`apply`](Self::apply), with `drifts` added to the dark levels.
    pub(crate) fn apply_drifting(self, drifts: &Drifts, line: &mut [u16]) {
        tuned::shade_drifting(self, drifts, line);
    }

    /// Scales a line that a chip has shaded, and takes off the black that the chip has multiplied
    /// by each sample's gain.
    pub(crate) fn apply_after_chip(self, rest: &AfterChip, line: &mut [u16]) {
        tuned::shade_after_chip(self, rest, line);
    }

    /// What follows the first `done` samples, which are whole cycles, of this table and of `line`.
    pub(super) fn after(self, done: usize, line: &mut [u16]) -> (Self, &mut [u16]) {
        (Self { words: part(self.words, done..), ..self }, part_mut(line, done..))
    }

    /// The dark level and gain of sample `index`; zeros past the table's end.
    pub fn entry(self, index: usize) -> (u16, u16) {
        let [darks, gains] = self.words.as_chunks().0.get(index / 2).copied().unwrap_or_default();
        if index.is_multiple_of(2) {
            (darks as u16, gains as u16)
        } else {
            ((darks >> 16) as u16, (gains >> 16) as u16)
        }
    }

    /// The number of fraction bits in a gain.
    pub const fn shift(self) -> u8 {
        self.shift
    }
}
