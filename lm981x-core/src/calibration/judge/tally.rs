//! What a lane's samples come to, once their defects are bridged.

use super::spans::is_clipped;
use crate::calibration::line::{FULL, Lane, at};
use crate::calibration::measure::{BlackShift, Expected};
use crate::calibration::terms::{DefectKind, Judged, Row, Strips};
use crate::math::{divide, saturate};

/// A mean this near the top has lost some of its noise there.
const NEAR_TOP: u32 = FULL / 1024;

/// Samples at one end of the ADC's range.
#[derive(Debug, Clone, Copy, Default)]
pub struct Clipped {
    pub count: u32,
    pub first: u32,
}

impl Clipped {
    fn add(&mut self, index: usize) {
        if self.count == 0 {
            self.first = index as u32;
        }
        self.count += 1;
    }
}

/// The sound samples that clip. Each is marked as a defect, which is the end of it if they are few.
#[derive(Debug, Clone, Copy, Default)]
pub struct Clipping {
    pub dark: Clipped,
    pub white: Clipped,
    /// Those at the top of the lower half: saturation behind a top data line that is stuck low.
    pub half_white: Clipped,
}

/// The level that sample `index` had in the light.
fn white(row: &Row<'_>, index: usize, drift: i32) -> u32 {
    (u32::from(at(row.darks, index)) + u32::from(row.judged(index).span)).saturating_add_signed(drift)
}

impl Clipping {
    /// `noise` is that of a dark sample.
    pub fn mark(row: &mut Row<'_>, lane: Lane, drift: &BlackShift, strips: Strips, noise: u32) -> Self {
        let (frame, mut clipping) = (row.frame, Self::default());
        let (drift, half_top) = (drift.even.max(drift.odd), frame.top() - FULL / 2);
        for index in (0..row.image(lane).len()).map(|pixel| frame.index(lane, pixel)) {
            let Judged { span, defect: None } = row.judged(index) else { continue };
            let black = u32::from(at(row.darks, index)).saturating_sub(strips.under_dark(span.into()));
            let white = white(row, index, drift);
            if white + NEAR_TOP >= frame.top() {
                clipping.white.add(index);
                row.set_judged(index, Judged { span, defect: Some(DefectKind::Hot) });
            } else if is_clipped(frame, black, noise) {
                clipping.dark.add(index);
                row.set_judged(index, Judged { span, defect: Some(DefectKind::Dead) });
            } else if white == half_top {
                clipping.half_white.add(index);
            }
        }
        clipping
    }
}

/// Levels, without the defects.
#[derive(Debug, Clone, Copy)]
pub struct Tally {
    pub defects: u32,
    pub mean_black: u16,
    pub highest_black: u16,
    pub white: u16,
    pub dimmest: u16,
    pub brightest: u16,
}

impl Tally {
    /// Also gives each defect the span of its neighbours.
    pub fn take(row: &mut Row<'_>, lane: Lane, drift: &BlackShift) -> Self {
        let mut tally =
            Self { defects: 0, mean_black: 0, highest_black: 0, white: 0, dimmest: u16::MAX, brightest: 0 };
        let (pixels, mut blacks, drift) = (row.image(lane).len(), 0u64, drift.even.max(drift.odd));
        for pixel in 0..pixels {
            let index = row.frame.index(lane, pixel);
            let mut judged = row.judged(index);
            if judged.defect.is_some() {
                judged.span = Expected::at(&row.image(lane), pixel).median as u16;
                row.set_judged(index, judged);
                tally.defects += 1;
            } else {
                let dark = at(row.darks, index);
                blacks += u64::from(dark);
                tally.highest_black = tally.highest_black.max(dark);
                tally.white = tally.white.max(saturate(white(row, index, drift)));
            }
            (tally.dimmest, tally.brightest) =
                (tally.dimmest.min(judged.span), tally.brightest.max(judged.span));
        }
        let sound = (pixels as u32 - tally.defects).max(1);
        Self { mean_black: saturate(divide(blacks + u64::from(sound / 2), sound)), ..tally }
    }
}
