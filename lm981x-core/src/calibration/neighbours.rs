//! What a sample should read, judging by the samples around it.

use super::frame::Frame;
use crate::Ratio;

/// Samples each side of the one in question. A flaw must cover fewer than half of the window.
const REACH: usize = 5;
const WINDOW: usize = 2 * REACH + 1;
/// On a shorter line the light's fall-off cannot be told from a flaw.
pub(super) const FEWEST_FOR_FINE_JUDGING: usize = 3 * WINDOW;

pub(super) struct Neighbours {
    pub median: u32,
    /// What the profile's slope explains below and above the median, where the window is off
    /// centre at a line's end.
    slack: (u32, u32),
}

impl Neighbours {
    /// The distance between samples that are compared. They have the same colour and the same
    /// parity, since odd and even pixels may differ without being faulty.
    pub fn stride(frame: &Frame) -> usize {
        2 * frame.pattern.period()
    }

    pub fn of(frame: &Frame, index: usize, level: &dyn Fn(usize) -> u32) -> Self {
        let (stride, active) = (Self::stride(frame), frame.active());
        let before = index.saturating_sub(active.start).checked_div(stride).unwrap_or(0);
        let after = active.end.saturating_sub(index + 1).checked_div(stride).unwrap_or(0);
        let reach_back = before.min(REACH.max((2 * REACH).saturating_sub(after)));
        let count = WINDOW.min(reach_back + 1 + after);

        let in_window = |step: usize| level(index - reach_back * stride + step * stride);
        let mut sorted = [u16::MAX; WINDOW];
        for step in 0..count {
            let mut carried = in_window(step) as u16;
            for slot in sorted.iter_mut().take(step + 1) {
                if carried < *slot {
                    core::mem::swap(slot, &mut carried);
                }
            }
        }
        let rank = |rank: usize| u32::from(super::frame::at(&sorted, rank));
        let median = rank(count / 2);
        let slack = if before + 1 + after < FEWEST_FOR_FINE_JUDGING {
            (median / 2, median / 2)
        } else if reach_back == REACH {
            (0, 0)
        } else {
            // The gentler side, because a flaw in the window steepens the other. It counts double,
            // because the light falls off ever faster towards a line's end.
            let two_places = (rank(REACH + 2) - median).min(median - rank(REACH - 2));
            let slack = two_places * reach_back.abs_diff(REACH) as u32;
            let outer_half = if reach_back < REACH { 0..REACH } else { REACH + 1..WINDOW };
            let rises = outer_half.filter(|&step| in_window(step) > median).count() > REACH / 2;
            if rises { (0, slack) } else { (slack, 0) }
        };
        Self { median, slack }
    }

    /// Whether `level` is further from the median than `allowed`.
    pub fn differs_by(&self, level: u32, allowed: u32) -> bool {
        level.abs_diff(self.median) > allowed + if level < self.median { self.slack.0 } else { self.slack.1 }
    }

    /// Whether a white `level` stands out by more than `tolerance`.
    pub fn white_stands_out(&self, level: u32, tolerance: Ratio) -> bool {
        self.differs_by(level, tolerance.scale(self.median))
    }

    /// Whether a black `level` stands out: hot, or stuck at zero.
    pub fn black_stands_out(&self, level: u32) -> bool {
        use super::frame::FULL;
        level.abs_diff(self.median) > FULL / 24 || (level == 0 && self.median > FULL / 48)
    }
}
