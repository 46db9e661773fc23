//! The caller's buffer, and the only code that knows how it is packed.
//!
//! It has three arrays: a word for each sample (its *cell*), a halfword for its dark level and, for
//! robust averaging, one more halfword. A cell means one thing after another:
//!
//! | Stage | A cell is |
//! |---|---|
//! | The first two lines of a reading or a reference | [`FirstTwo`] |
//! | A reference's later lines | [`Sum`], or with the third array a [`Vote`] |
//! | When the lines are all in | [`Averaged`] |
//! | Judging | [`Judged`] |
//! | The table | With its neighbour, two [`Entry`]s |

use super::defect::DefectKind;
use crate::Phase;
use crate::calibration::line::{LineLayout, Plane, Samples, at};
use crate::slices::{halves_mut, part, part_mut};

/// The dark level of an optical-black sample that must not be followed.
pub const UNFIT_BLACK: u16 = u16::MAX;

/// Which of a word's two halfwords in memory has its low bits.
const LOW_HALF: usize = if cfg!(target_endian = "little") { 0 } else { 1 };

fn word(low: u16, high: u16) -> u32 {
    u32::from(low) + (u32::from(high) << 16)
}

/// A sample's level in two lines.
#[derive(Debug, Clone, Copy)]
pub struct FirstTwo {
    pub first: u16,
    pub second: u16,
}

impl FirstTwo {
    pub fn read(cell: u32) -> Self {
        Self { first: cell as u16, second: (cell >> 16) as u16 }
    }

    pub fn cell(self) -> u32 {
        word(self.first, self.second)
    }

    pub fn sum(self) -> Sum {
        Sum(u32::from(self.first) + u32::from(self.second))
    }
}

/// The sum of a sample's levels.
#[derive(Debug, Clone, Copy)]
pub struct Sum(pub u32);

/// A sample's level, from several lines.
#[derive(Debug, Clone, Copy)]
pub struct Averaged(pub u16);

impl Averaged {
    pub fn read(cell: u32) -> Self {
        Self(cell as u16)
    }

    pub fn cell(self) -> u32 {
        self.0.into()
    }
}

/// The lines that agree on a sample, and the votes against them.
#[derive(Debug)]
pub struct Vote<'a> {
    cell: &'a mut u32,
    extra: &'a mut u16,
}

/// The sum of this many levels fills [`SUM_BITS`], and either count [`COUNT_BITS`].
pub const MOST_VOTES: u32 = 1024;
const SUM_BITS: u32 = 26;
const COUNT_BITS: u32 = 11;
/// The count against is split: this many bits lie above the sum, and the rest above the count for.
const AGAINST_LOW_BITS: u32 = u32::BITS - SUM_BITS;

impl<'a> Vote<'a> {
    pub fn new(cell: &'a mut u32, extra: &'a mut u16) -> Self {
        Self { cell, extra }
    }

    pub fn sum(&self) -> u32 {
        *self.cell % (1 << SUM_BITS)
    }

    pub fn agreeing(&self) -> u32 {
        u32::from(*self.extra) % (1 << COUNT_BITS)
    }

    pub fn against(&self) -> u32 {
        (*self.cell >> SUM_BITS) + (u32::from(*self.extra >> COUNT_BITS) << AGAINST_LOW_BITS)
    }

    /// Begins again with `lines` lines that agree on `level`.
    pub fn restart(&mut self, level: u32, lines: u16) {
        *self.cell = level * u32::from(lines);
        *self.extra = lines;
    }

    pub fn agree(&mut self, level: u32) {
        *self.cell += level;
        *self.extra += 1;
    }

    pub fn object(&mut self, votes: u32) {
        let (cell, carry) = self.cell.overflowing_add(votes << SUM_BITS);
        *self.cell = cell;
        *self.extra += u16::from(carry) << COUNT_BITS;
    }
}

/// A sample's white above its dark, and what is wrong with it.
#[derive(Debug, Clone, Copy)]
pub struct Judged {
    pub span: u16,
    pub defect: Option<DefectKind>,
}

impl Judged {
    pub fn read(cell: u32) -> Self {
        Self { span: cell as u16, defect: DefectKind::from_bits(cell >> 16) }
    }

    pub fn cell(self) -> u32 {
        word(self.span, self.defect.map_or(0, |kind| kind as u16))
    }
}

/// Gains are signed halfwords to the fast kernels.
pub const MAX_GAIN: u16 = 0x7FFF;
/// The gain's free bit says that the dark level's place holds a kind of defect.
const DEFECT_MARK: u16 = MAX_GAIN + 1;

/// A sample's place in the table. A defect waits here until its list has room.
#[derive(Debug, Clone, Copy)]
pub enum Entry {
    Sound { dark: u16, gain: u16 },
    Defective { kind: DefectKind, gain: u16 },
}

impl Entry {
    /// The entry of sample `index`, from its pair's word of dark levels and word of gains.
    pub fn read(pair: &[u32; 2], index: usize) -> Self {
        let halfwords: &[u16] = bytemuck::must_cast_slice(pair);
        let half = (index % 2) ^ LOW_HALF;
        let dark = at(halfwords, half);
        let gain = at(halfwords, half + 2);
        match DefectKind::from_bits(dark.into()) {
            Some(kind) if gain >= DEFECT_MARK => Self::Defective { kind, gain: gain - DEFECT_MARK },
            _ => Self::Sound { dark, gain },
        }
    }

    pub fn write(self, pair: &mut [u32; 2], index: usize) {
        let (dark, gain) = match self {
            Self::Sound { dark, gain } => (dark, gain),
            Self::Defective { kind, gain } => (kind as u16, gain + DEFECT_MARK),
        };
        let halfwords: &mut [u16] = bytemuck::must_cast_slice_mut(pair);
        if let Some([dark_slot, _, gain_slot, ..]) = halfwords.get_mut((index % 2) ^ LOW_HALF..) {
            *dark_slot = dark;
            *gain_slot = gain;
        }
    }
}

/// The caller's buffer, laid out for the lines of one mode.
#[derive(Debug)]
pub struct Workspace<'a> {
    pub layout: LineLayout,
    words: &'a mut [u32],
}

/// One phase's share of the three arrays.
#[derive(Debug)]
pub struct Buffers<'a> {
    pub layout: &'a LineLayout,
    pub cells: &'a mut [u32],
    pub darks: &'a mut [u16],
    pub extras: &'a mut [u16],
}

impl<'a> Workspace<'a> {
    pub fn new(layout: LineLayout, words: &'a mut [u32]) -> Self {
        Self { layout, words }
    }

    pub fn of_phase(&mut self, phase: Phase) -> Buffers<'_> {
        let layout = &self.layout;
        let range = self.layout.cells_of(phase);
        let (cells, rest) = halves_mut(self.words, layout.cells());
        let halfwords: &mut [u16] = bytemuck::must_cast_slice_mut(rest);
        let (darks, extras) = halves_mut(halfwords, layout.cells());
        Buffers {
            layout,
            cells: part_mut(cells, range.clone()),
            darks: part_mut(darks, range.clone()),
            // A plain mean has none.
            extras: extras.get_mut(range).unwrap_or_default(),
        }
    }

    /// Gives up the cells, and the words behind them.
    pub fn release(&mut self) -> (&'a mut [u32], &'a mut [u32]) {
        halves_mut(core::mem::take(&mut self.words), self.layout.cells())
    }
}

impl Buffers<'_> {
    /// `plane`'s image cells: their levels if [`Averaged`], their spans if [`Judged`], and their
    /// first line if [`FirstTwo`].
    pub fn image(&self, plane: Plane) -> Samples<'_> {
        self.image_halves(plane, LOW_HALF)
    }

    /// The second line in `plane`'s [`FirstTwo`] image cells.
    pub fn second_image(&self, plane: Plane) -> Samples<'_> {
        self.image_halves(plane, 1 - LOW_HALF)
    }

    fn image_halves(&self, plane: Plane, half: usize) -> Samples<'_> {
        let halfwords: &[u16] = bytemuck::must_cast_slice(self.cells);
        let image = part(halfwords, 2 * self.layout.index(plane, 0) + half..2 * self.layout.image().end);
        Samples::new(image, 2 * self.layout.period(), 0)
    }

    pub fn vote(&mut self, index: usize) -> Option<Vote<'_>> {
        Some(Vote::new(self.cells.get_mut(index)?, self.extras.get_mut(index)?))
    }

    pub fn judged(&self, index: usize) -> Judged {
        Judged::read(self.cells.get(index).copied().unwrap_or(0))
    }

    pub fn set_judged(&mut self, index: usize, judged: Judged) {
        if let Some(cell) = self.cells.get_mut(index) {
            *cell = judged.cell();
        }
    }

    /// The dark levels of `plane`'s image samples.
    pub fn image_darks(&self, plane: Plane) -> Samples<'_> {
        let darks = part(self.darks, self.layout.index(plane, 0)..self.layout.image().end);
        Samples::new(darks, self.layout.period(), 0)
    }
}
