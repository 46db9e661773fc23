//! Which pixels are off on most lines. Noise, a bad line and a speck that the head passes are not.

use core::ops::Range;

/// For each pixel, the lines on which it read too high, less those on which it read too low.
pub type Votes = [i8];

/// The pixels that are off.
#[derive(Debug, Clone, Default)]
pub struct Outvoted {
    pub count: usize,
    pub longest: Range<usize>,
    /// Whether that stretch reads too low.
    pub is_low: bool,
}

impl Outvoted {
    /// A pixel needs over half of the `lines` if a neighbour has as many, and alone three quarters.
    pub fn of(votes: &Votes, lines: usize) -> Option<Self> {
        let size = |pixel: usize| votes.get(pixel).map_or(0, |vote| usize::from(vote.unsigned_abs()));
        let has_half = |pixel: usize| 2 * size(pixel) > lines;
        let is_off = |pixel: usize| {
            4 * size(pixel) > 3 * lines
                || (has_half(pixel) && (has_half(pixel.wrapping_sub(1)) || has_half(pixel + 1)))
        };
        let mut found = Self::default();
        let mut start = 0;
        for (pixel, &vote) in votes.iter().enumerate() {
            if !is_off(pixel) {
                start = pixel + 1;
                continue;
            }
            found.count += 1;
            if pixel + 1 - start > found.longest.len() {
                found.longest = start..pixel + 1;
                found.is_low = vote < 0;
            }
        }
        (found.count > 0).then_some(found)
    }
}
