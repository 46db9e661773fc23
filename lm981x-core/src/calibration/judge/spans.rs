//! Each sample's white above its dark.

use core::ops::Range;

use crate::calibration::line::{LineLayout, Plane, at};
use crate::calibration::measure::{BlackShift, first_of, median};
use crate::calibration::terms::{Averaged, Buffers, Judged};
use crate::math::{between, saturate};

/// The pixels beside a mark that it takes its span from.
const BESIDE_MARK: usize = 15;

/// Whether a mean `dark` is so near zero that much of its `noise` was cut off.
pub fn is_clipped(layout: &LineLayout, dark: u32, noise: u32) -> bool {
    2 * dark < layout.one_code() + noise
}

/// Turns `plane`'s [`Averaged`] cells into [`Judged`] ones. Those outside the image get no span.
pub fn take(buffers: &mut Buffers<'_>, plane: Plane, drift: &BlackShift) {
    let image = buffers.layout.image();
    let period = buffers.layout.period();
    let mut index = plane.column();
    let BlackShift { even: mut drift, odd: mut next_drift } = *drift;
    while index < buffers.cells.len() {
        let white = Averaged::read(at(buffers.cells, index)).0;
        let dark = at(buffers.darks, index);
        let span = i32::from(white) - i32::from(dark) - drift;
        let span = if image.contains(&index) { saturate(span.max(0) as u32) } else { 0 };
        buffers.set_judged(index, Judged { span, defect: None });
        index += period;
        core::mem::swap(&mut drift, &mut next_drift);
    }
}

/// `plane`'s pixels that see the strip's mark.
fn marked(layout: &LineLayout, plane: Plane) -> Range<usize> {
    let mark = layout.shape().mark();
    layout.pixels_before(plane, mark.start)..layout.pixels_before(plane, mark.end)
}

/// Gives the pixels under the mark a straight line between the spans either side.
pub fn bridge_mark(buffers: &mut Buffers<'_>, plane: Plane) {
    let mark = marked(buffers.layout, plane);
    let spans = buffers.image(plane);
    let median = |pixels: Range<usize>| {
        let mut levels = pixels.map(|pixel| spans.level(pixel) as i32);
        median(first_of(&mut levels, &mut [0; BESIDE_MARK])).map(|span| span as u16)
    };
    let before = median(mark.start.saturating_sub(BESIDE_MARK)..mark.start);
    let after = median(mark.end..spans.len());
    let before = before.or(after).unwrap_or(0);
    let after = after.unwrap_or(before);
    for pixel in mark.clone() {
        let span = between(before, pixel + 1 - mark.start, after, mark.end - pixel);
        buffers.set_judged(buffers.layout.index(plane, pixel), Judged { span, defect: None });
    }
}
