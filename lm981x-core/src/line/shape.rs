//! Which of a captured line's samples are what.

use core::fmt;
use core::ops::Range;

use crate::math::saturate_count;

/// The samples at one end of a line, in the line's order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Margin {
    /// Skipped samples before the optical black.
    pub before: u16,
    /// Optical-black samples, on which the black level is followed. They must not be clamped.
    pub black: u16,
    /// Skipped samples after the optical black.
    pub after: u16,
}

impl Margin {
    /// See the fields.
    pub const fn new(before: u16, black: u16, after: u16) -> Self {
        Self { before, black, after }
    }

    /// Only skipped samples: dummy, transition or unlit ones.
    pub const fn skipped(samples: u16) -> Self {
        Self::new(samples, 0, 0)
    }

    /// The same pixels, with `samples` for each. Saturates.
    pub(crate) const fn times(self, samples: u16) -> Self {
        Self::new(
            self.before.saturating_mul(samples),
            self.black.saturating_mul(samples),
            self.after.saturating_mul(samples),
        )
    }

    pub(crate) const fn samples(self) -> usize {
        self.before as usize + self.black as usize + self.after as usize
    }

    const fn optical_black(self, start: usize) -> Range<usize> {
        let first = start.saturating_add(self.before as usize);
        first..first.saturating_add(self.black as usize)
    }
}

/// The samples from `start` up to `end`, counted from the start of the captured line.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SampleRange {
    /// The first.
    pub start: u32,
    /// The one after the last.
    pub end: u32,
}

impl From<SampleRange> for Range<usize> {
    fn from(SampleRange { start, end }: SampleRange) -> Self {
        start as usize..end as usize
    }
}

impl fmt::Display for SampleRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}..{}", self.start, self.end)
    }
}

/// How many samples a captured line has. Every colour counts: 2,700 RGB pixels are 8,100 samples.
///
/// The samples before the image must be a whole number of colour periods. Those outside it come out
/// of correction as zero.
///
/// ```
/// use lm981x_core::{LineShape, Margin};
///
/// const TCD1304: LineShape = LineShape::new(3_648).with_margins(Margin::new(16, 13, 3), Margin::skipped(14));
/// assert_eq!((TCD1304.image(), TCD1304.samples()), (32..3_680, 3_694));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LineShape {
    start: Margin,
    end: Margin,
    active: usize,
    mark: SampleRange,
    /// The sum of the parts, which decoders ask for at every turn.
    samples: usize,
}

impl LineShape {
    /// A line of `active` image samples.
    pub const fn new(active: usize) -> Self {
        let none = Margin::skipped(0);
        Self { start: none, end: none, active, mark: SampleRange { start: 0, end: 0 }, samples: active }
    }

    /// The same line behind `black` optical-black samples, on which the black level is followed.
    /// They must not be clamped.
    #[must_use]
    pub const fn with_black(self, black: u16) -> Self {
        self.with_margins(Margin { black, ..self.start }, self.end)
    }

    /// The same image between two margins.
    #[must_use]
    pub const fn with_margins(self, start: Margin, end: Margin) -> Self {
        Self { start, end, samples: self.active.saturating_add(start.samples() + end.samples()), ..self }
    }

    /// The same line, where the image samples `mark` see a mark on the white strip, such as a home
    /// mark. They take their gain from the samples either side.
    #[must_use]
    pub const fn with_mark(self, mark: Range<usize>) -> Self {
        Self {
            mark: SampleRange { start: saturate_count(mark.start), end: saturate_count(mark.end) },
            ..self
        }
    }

    /// The number of optical-black samples at the line's start.
    pub const fn black(self) -> usize {
        self.start.black as usize
    }

    /// The number of image samples.
    pub const fn active(self) -> usize {
        self.active
    }

    /// The length of the whole line.
    pub const fn samples(self) -> usize {
        self.samples
    }

    /// Where the image samples are.
    pub const fn image(&self) -> Range<usize> {
        self.start.samples()..self.start.samples().saturating_add(self.active)
    }

    /// Where the optical-black samples are, at the line's start and at its end.
    pub const fn optical_black(&self) -> [Range<usize>; 2] {
        [self.start.optical_black(0), self.end.optical_black(self.image().end)]
    }

    /// The margins at the line's start and at its end.
    pub const fn margins(&self) -> [Margin; 2] {
        [self.start, self.end]
    }

    /// The image samples that see a mark on the strip.
    pub const fn mark(&self) -> Range<usize> {
        self.mark.start as usize..self.mark.end as usize
    }
}
