//! A sample's mean over the lines on which most agree.
//!
//! This is the Boyer-Moore majority vote with a tolerance: a level near the running mean joins it,
//! any other speaks against it, and once more are against than for, the mean starts over. Clean
//! lines that are in the majority always win, whatever their order.

use super::light::Adjustment;
use crate::calibration::line::{Lane, at};
use crate::calibration::terms::{Ballot, Row};

/// Casts the votes of `lane`'s samples in `line`, optical black included.
pub fn cast(row: &mut Row<'_>, lane: Lane, line: &[u16], adjustment: Option<Adjustment>, tolerance: u32) {
    let (period, top, spare_bits) = (row.frame.period(), row.frame.top(), row.frame.spare_bits());
    let len = line.len();
    let (Some(cells), Some(darks), Some(extras)) =
        (row.cells.get_mut(..len), row.darks.get(..len), row.extras.get_mut(..len))
    else {
        return;
    };
    let mut index = lane.column();
    while let (Some(&code), Some(cell), Some(extra)) =
        (line.get(index), cells.get_mut(index), extras.get_mut(index))
    {
        let mut level = u32::from(code << spare_bits);
        if let Some(adjustment) = adjustment {
            level = adjustment.apply(level, at(darks, index), top);
        }
        let mut ballot = Ballot::new(cell, extra);
        let lines = ballot.agreeing();
        if (level * lines).abs_diff(ballot.sum()) <= tolerance * lines {
            ballot.agree(level);
        } else if ballot.against() < lines {
            ballot.object();
        } else {
            ballot.restart(level, 1);
        }
        index += period;
    }
}
