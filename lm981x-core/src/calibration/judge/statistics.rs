//! What a plane's samples come to, once their defects are bridged.

use super::spans::is_clipped;
use crate::calibration::line::{FULL, Plane, at};
use crate::calibration::measure::{BlackShift, Expected};
use crate::calibration::terms::{Buffers, DefectKind, Judged, Strips};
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
fn white(buffers: &Buffers<'_>, index: usize, drift: i32) -> u32 {
    (u32::from(at(buffers.darks, index)) + u32::from(buffers.judged(index).span)).saturating_add_signed(drift)
}

impl Clipping {
    /// `noise` is that of a dark sample.
    pub fn mark(
        buffers: &mut Buffers<'_>,
        plane: Plane,
        drift: &BlackShift,
        strips: Strips,
        noise: u32,
    ) -> Self {
        let layout = buffers.layout;
        let mut clipping = Self::default();
        let drift = drift.even.max(drift.odd);
        let half_top = layout.top() - FULL / 2;
        for index in (0..buffers.image(plane).len()).map(|pixel| layout.index(plane, pixel)) {
            let Judged { span, defect: None } = buffers.judged(index) else { continue };
            let black = u32::from(at(buffers.darks, index)).saturating_sub(strips.under_dark(span.into()));
            let white = white(buffers, index, drift);
            if white + NEAR_TOP >= layout.top() {
                clipping.white.add(index);
                buffers.set_judged(index, Judged { span, defect: Some(DefectKind::Hot) });
            } else if is_clipped(layout, black, noise) {
                clipping.dark.add(index);
                buffers.set_judged(index, Judged { span, defect: Some(DefectKind::Dead) });
            } else if white == half_top {
                clipping.half_white.add(index);
            }
        }
        clipping
    }
}

/// Levels, without the defects.
#[derive(Debug, Clone, Copy)]
pub struct Statistics {
    pub defects: u32,
    pub mean_black: u16,
    pub highest_black: u16,
    pub white: u16,
    pub dimmest: u16,
    pub brightest: u16,
}

impl Statistics {
    /// Also gives each defect the span of its neighbours.
    pub fn take(buffers: &mut Buffers<'_>, plane: Plane, drift: &BlackShift) -> Self {
        let mut statistics =
            Self { defects: 0, mean_black: 0, highest_black: 0, white: 0, dimmest: u16::MAX, brightest: 0 };
        let pixels = buffers.image(plane).len();
        let mut blacks = 0u64;
        let drift = drift.even.max(drift.odd);
        for pixel in 0..pixels {
            let index = buffers.layout.index(plane, pixel);
            let mut judged = buffers.judged(index);
            if judged.defect.is_some() {
                judged.span = Expected::at(&buffers.image(plane), pixel).median as u16;
                buffers.set_judged(index, judged);
                statistics.defects += 1;
            } else {
                let dark = at(buffers.darks, index);
                blacks += u64::from(dark);
                statistics.highest_black = statistics.highest_black.max(dark);
                statistics.white = statistics.white.max(saturate(white(buffers, index, drift)));
            }
            statistics.dimmest = statistics.dimmest.min(judged.span);
            statistics.brightest = statistics.brightest.max(judged.span);
        }
        let sound = (pixels as u32 - statistics.defects).max(1);
        Self { mean_black: saturate(divide(blacks + u64::from(sound / 2), sound)), ..statistics }
    }
}
