//! A pixel's mean over the lines on which most agree, in six bytes.
//!
//! This is the Boyer-Moore majority vote with a tolerance: a sample near the running mean joins it
//! and adds a vote, any other takes a vote away, and with no votes left the mean starts over. Clean
//! lines that are in the majority always win, whatever their order.

use super::frame::FULL;

/// Sums of this many levels fill 26 bits, and the two counters 11 bits each.
pub(super) const MAX_LINES: u32 = 1024;

/// Adds `level` to a pixel's state: `cell` has the sum and 6 bits of the votes, and `extra` has the
/// count and the other 5. Returns the sum and the count of the lines that are winning.
pub(super) fn add(cell: &mut u32, extra: &mut u16, level: u32, dark: u32) -> (u32, u32) {
    let (mut sum, mut count) = (*cell % (1 << 26), u32::from(*extra) % (1 << 11));
    let mut votes = (*cell >> 26) + u32::from(*extra >> 11) * 64;
    if votes == 0 {
        (sum, count) = (0, 0);
    }
    // Half of the faintest speck that must stay out (10%), and a little for noise.
    let allowed = sum.saturating_sub(dark * count) / 256 * 13 + count * (FULL / 512);
    if (level * count).abs_diff(sum) <= allowed {
        (sum, count, votes) = (sum + level, count + 1, votes + 1);
    } else {
        votes -= 1;
    }
    *cell = sum + ((votes % 64) << 26);
    *extra = (count + ((votes / 64) << 11)) as u16;
    (sum, count)
}
