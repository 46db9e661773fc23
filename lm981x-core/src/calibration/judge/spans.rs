//! Each sample's white above its dark.

use core::ops::Range;

use crate::calibration::line::{Frame, Lane, at};
use crate::calibration::measure::{BlackShift, first_of, median};
use crate::calibration::terms::{Combined, Judged, Row};
use crate::math::{between, saturate};

/// The pixels beside a mark that it takes its span from.
const BESIDE_MARK: usize = 15;

/// Whether a mean `dark` is so near zero that much of its `noise` was cut off.
pub fn is_clipped(frame: &Frame, dark: u32, noise: u32) -> bool {
    2 * dark < frame.one_code() + noise
}

/// Turns `lane`'s [`Combined`] cells into [`Judged`] ones. Those outside the image get no span.
pub fn take(row: &mut Row<'_>, lane: Lane, drift: &BlackShift) {
    let (image, period) = (row.frame.image(), row.frame.period());
    let (mut index, mut drift, mut next_drift) = (lane.column(), drift.even, drift.odd);
    while index < row.cells.len() {
        let (white, dark) = (Combined::read(at(row.cells, index)).0, at(row.darks, index));
        let span = i32::from(white) - i32::from(dark) - drift;
        let span = if image.contains(&index) { saturate(span.max(0) as u32) } else { 0 };
        row.set_judged(index, Judged { span, defect: None });
        (index, drift, next_drift) = (index + period, next_drift, drift);
    }
}

/// `lane`'s pixels that see the strip's mark.
fn marked(frame: &Frame, lane: Lane) -> Range<usize> {
    let mark = frame.shape().mark();
    frame.pixels_before(lane, mark.start)..frame.pixels_before(lane, mark.end)
}

/// Gives the pixels under the mark a straight line between the spans either side.
pub fn bridge_mark(row: &mut Row<'_>, lane: Lane) {
    let (mark, spans) = (marked(row.frame, lane), row.image(lane));
    let median = |pixels: Range<usize>| {
        let mut levels = pixels.map(|pixel| spans.level(pixel) as i32);
        median(first_of(&mut levels, &mut [0; BESIDE_MARK])).map(|span| span as u16)
    };
    let (before, after) =
        (median(mark.start.saturating_sub(BESIDE_MARK)..mark.start), median(mark.end..spans.len()));
    let (before, after) = (before.or(after).unwrap_or(0), after.or(before).unwrap_or(0));
    for pixel in mark.clone() {
        let span = between(before, pixel + 1 - mark.start, after, mark.end - pixel);
        row.set_judged(row.frame.index(lane, pixel), Judged { span, defect: None });
    }
}
