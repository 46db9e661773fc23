//! A sample's mean over the lines on which most agree.
//!
//! This is the Boyer-Moore majority vote with a tolerance: a level near the running mean joins it,
//! any other votes against it, and once more are against than for, the mean starts over. Clean
//! lines that are in the majority always win against dust, whatever their order.

use super::light::Adjustment;
use crate::calibration::line::{Plane, at};
use crate::calibration::terms::{Buffers, Lamp, Vote};

/// Dirt only darkens, so a white that is brighter than its mean has this many votes against it. A
/// mean that has settled between faint dust and the clean lines is then given up.
const BRIGHTER_WHITE_VOTES: u32 = 2;

/// Casts the votes of `plane`'s samples in `line`, optical black included.
pub fn cast(
    buffers: &mut Buffers<'_>,
    plane: Plane,
    line: &[u16],
    lamp: Lamp,
    adjustment: Option<Adjustment>,
    tolerance: u32,
) {
    let brighter_votes = if lamp == Lamp::On { BRIGHTER_WHITE_VOTES } else { 1 };
    let period = buffers.layout.period();
    let top = buffers.layout.top();
    let spare_bits = buffers.layout.spare_bits();
    let len = line.len();
    let (Some(cells), Some(darks), Some(extras)) =
        (buffers.cells.get_mut(..len), buffers.darks.get(..len), buffers.extras.get_mut(..len))
    else {
        return;
    };
    let mut index = plane.column();
    while let (Some(&code), Some(cell), Some(extra)) =
        (line.get(index), cells.get_mut(index), extras.get_mut(index))
    {
        let mut level = u32::from(code << spare_bits);
        if let Some(adjustment) = adjustment {
            level = adjustment.apply(level, at(darks, index), top);
        }
        let mut vote = Vote::new(cell, extra);
        let lines = vote.agreeing();
        if (level * lines).abs_diff(vote.sum()) <= tolerance * lines {
            vote.agree(level);
        } else if vote.against() < lines {
            vote.object(if level * lines > vote.sum() { brighter_votes } else { 1 });
        } else {
            vote.restart(level, 1);
        }
        index += period;
    }
}
