//! Keeping one's place in a stream of bus words that arrives in pieces.

use crate::slices::{halves, part};
use crate::{LineError, Progress};

/// Skips the words before a line, then walks its pixel periods.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Deframer {
    skip: usize,
    period: usize,
    /// The words of the line proper: all, and those seen.
    words: usize,
    seen: usize,
}

impl Deframer {
    /// For a line of `pixels` periods of `period` words, behind `skip` words. Saturates.
    pub const fn new(skip: usize, period: usize, pixels: usize) -> Self {
        Self { skip, period, words: period.saturating_mul(pixels), seen: 0 }
    }

    /// The words still to come. Saturates.
    pub const fn remaining(&self) -> usize {
        self.skip.saturating_add(self.words - self.seen)
    }

    /// Hands out `words`. Runs of whole periods go to `run(first pixel, words, 0)`, and the loose
    /// words of a period that a piece cuts go to `run(pixel, words, first slot)`.
    pub fn feed<W>(&mut self, words: &[W], mut run: impl FnMut(usize, &[W], usize)) -> Progress {
        let consumed = words.len().min(self.remaining());
        let skipped = consumed.min(self.skip);
        self.skip -= skipped;
        let mut rest = part(words, skipped..consumed);
        let period = self.period.max(1);
        while !rest.is_empty() {
            let pixel = self.seen / period;
            let slot = self.seen % period;
            let whole_periods = if slot == 0 { rest.len() - rest.len() % period } else { 0 };
            let length = if whole_periods > 0 { whole_periods } else { rest.len().min(period - slot) };
            let (now, later) = halves(rest, length);
            run(pixel, now, slot);
            self.seen += length;
            rest = later;
        }
        Progress::new(consumed, self.remaining() == 0)
    }

    /// Checks that the line is whole.
    ///
    /// # Errors
    /// It is not; the error counts bus words.
    pub const fn finish(&self) -> Result<(), LineError> {
        LineError::check_whole(self.words, self.seen)
    }
}
