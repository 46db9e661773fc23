//! One plane's samples, wherever they are kept.

use core::ops::Range;

use super::layout::FULL;
use crate::math::divide_up;

/// This many halfwords fit in a word.
const MOST_SUMMED: usize = 1 << 16;
/// The most samples in a zone. More would cost time, and twelve such zones already cut the
/// noise 39-fold.
pub const FULL_ZONE: usize = 128;

/// Every `step`th halfword of a slice, read as a level.
#[derive(Debug, Clone, Copy)]
pub struct Samples<'a> {
    halfwords: &'a [u16],
    step: usize,
    spare_bits: u32,
    len: usize,
}

impl<'a> Samples<'a> {
    pub fn new(halfwords: &'a [u16], step: usize, spare_bits: u32) -> Self {
        Self { halfwords, step, spare_bits, len: divide_up(halfwords.len(), step) }
    }

    pub const fn len(&self) -> usize {
        self.len
    }

    /// Zero past the end.
    pub fn level(&self, pixel: usize) -> u32 {
        (u32::from(at(self.halfwords, pixel * self.step)) << self.spare_bits).min(FULL - 1)
    }

    /// The mean level of `pixels`, as far as there are any, and of no more than a sum can hold.
    pub fn mean(&self, pixels: Range<usize>) -> u32 {
        let count = pixels.end.min(self.len).saturating_sub(pixels.start).min(MOST_SUMMED);
        let part = self.halfwords.get(pixels.start * self.step..).unwrap_or_default();
        let part = part.get(..count * self.step).unwrap_or(part);
        let mut sum = 0u32;
        let mut index = 0;
        while let Some(&code) = part.get(index) {
            sum += u32::from(code);
            index += self.step;
        }
        // Samples that are too large for their ADC make no sense either way.
        let sum = (sum << self.spare_bits).saturating_add(count as u32 / 2);
        // A Cortex-M0 divides in software, and the waits ask for this count on every line.
        if count == FULL_ZONE { sum / FULL_ZONE as u32 } else { sum / count.max(1) as u32 }.min(FULL - 1)
    }
}

/// Item `index`, or zero past the end.
pub fn at<T: Copy + Default>(items: &[T], index: usize) -> T {
    items.get(index).copied().unwrap_or_default()
}
