//! Finding the samples that gain cannot be trusted to correct.

use core::ops::Range;

use crate::Ratio;
use crate::calibration::line::{Plane, Samples};
use crate::calibration::measure::{DsnuLimit, Expected, PrnuLimit, typical_level};
use crate::calibration::terms::{Buffers, Defect, DefectKind, Judged, Options};
use crate::math::saturate;

/// A pixel with no more than this part of its neighbours' span is dead.
const DEAD_PART: u32 = 8;
/// Beside a weak pixel, this share of the allowance, or 2.2 sigma, is taken for more of its shadow.
const SHADED: Ratio = Ratio::percent(40);
/// A shadow is blurred if one end is under this share of its depth. Two pixels cannot show that.
const BLURRED_END: Ratio = Ratio::percent(80);
/// A blurred shadow's rim is lost in the pixels' scatter. For a bell it takes a third of the width
/// that shows and a pixel, on each side, to fall under 0.5%.
const RIM_PART: usize = 3;

fn mark(buffers: &mut Buffers<'_>, index: usize, kind: DefectKind) {
    let judged = buffers.judged(index);
    buffers.set_judged(index, Judged { defect: Some(kind), ..judged });
}

/// Marks the pixels that stand out from their neighbours, in the dark or in the light.
pub fn mark_outliers(buffers: &mut Buffers<'_>, plane: Plane, prnu_limit: &PrnuLimit) {
    let darks = buffers.image_darks(plane);
    let dsnu_limit = DsnuLimit::of(&darks);
    let usual_dark = u32::from(typical_level(&darks));
    let examine = |darks: &Samples<'_>, spans: &Samples<'_>, pixel| {
        let dark = darks.level(pixel);
        let span = spans.level(pixel);
        // Nearly every dark level is close to the whole line's, and needs no closer look.
        let is_suspect = dark == 0 || dark.abs_diff(usual_dark) > dsnu_limit.allowed() / 2;
        if is_suspect && dsnu_limit.rejects(&Expected::at(darks, pixel), dark) {
            return Some(if dark > 0 { DefectKind::Hot } else { DefectKind::Dead });
        }
        if prnu_limit.plainly_accepts(spans, pixel) {
            return None;
        }
        let expected = Expected::at(spans, pixel);
        if span <= expected.median / DEAD_PART {
            return Some(DefectKind::Dead);
        }
        let kind = if span > expected.median { DefectKind::Hot } else { DefectKind::Weak };
        prnu_limit.rejects(&expected, span).then_some(kind)
    };
    let mut first = 0;
    loop {
        let darks = buffers.image_darks(plane);
        let spans = buffers.image(plane);
        let Some((pixel, kind)) =
            (first..darks.len()).find_map(|pixel| Some((pixel, examine(&darks, &spans, pixel)?)))
        else {
            return;
        };
        mark(buffers, buffers.layout.index(plane, pixel), kind);
        first = pixel + 1;
    }
}

/// How far `pixel` is under its neighbours, as a share of them.
fn depth(spans: &Samples<'_>, pixel: usize) -> Ratio {
    let expected = Expected::at(spans, pixel);
    Ratio::of(expected.shortfall(spans.level(pixel)), expected.median.max(1))
}

/// The pixels around `weak` that are in one shadow with it.
fn shadow(buffers: &Buffers<'_>, plane: Plane, weak: usize, rule: &PrnuLimit) -> Range<usize> {
    let spans = buffers.image(plane);
    let faintest = Ratio::milli(SHADED.scale(rule.allowed.to_milli()));
    let mut start = weak;
    let mut last = weak;
    let mut deepest = depth(&spans, weak);
    let mut weak_pixels = 1;
    let mut is_shaded = |pixel| {
        let depth = depth(&spans, pixel);
        let is_shaded = match buffers.judged(buffers.layout.index(plane, pixel)).defect {
            None => depth > faintest,
            Some(kind) => kind == DefectKind::Weak,
        };
        weak_pixels += u32::from(is_shaded && depth > rule.allowed);
        deepest = if is_shaded { deepest.max(depth) } else { deepest };
        is_shaded
    };
    while start > 0 && is_shaded(start - 1) {
        start -= 1;
    }
    while last + 1 < spans.len() && is_shaded(last + 1) {
        last += 1;
    }

    let faintest_end = depth(&spans, start).min(depth(&spans, last));
    let width = last + 1 - start;
    let is_blurred = width == 2 || faintest_end.to_milli() < BLURRED_END.scale(deepest.to_milli());
    // A bell that is deep in one pixel only is too narrow to reach further.
    let rim = if is_blurred && weak_pixels > 1 { width / RIM_PART + 1 } else { 0 };
    start.saturating_sub(rim)..(last + 1 + rim).min(spans.len())
}

/// Weak pixels come alone. A shadow over several is dirt, and its rim goes with it.
pub fn mark_specks(buffers: &mut Buffers<'_>, plane: Plane, rule: &PrnuLimit) {
    for pixel in 0..buffers.image(plane).len() {
        if buffers.judged(buffers.layout.index(plane, pixel)).defect != Some(DefectKind::Weak) {
            continue;
        }
        let shadow = shadow(buffers, plane, pixel, rule);
        if shadow.len() == 1 {
            continue;
        }
        for pixel in shadow {
            let index = buffers.layout.index(plane, pixel);
            if matches!(buffers.judged(index).defect, None | Some(DefectKind::Weak)) {
                mark(buffers, index, DefectKind::Speck);
            }
        }
    }
}

/// Marks those of the caller's known defects that are in `plane` and not marked yet, and counts them.
pub fn mark_known(buffers: &mut Buffers<'_>, plane: Plane, options: &Options) -> u32 {
    let layout = buffers.layout;
    let mut count = 0;
    let is_in_plane = |defect: &Defect| {
        defect.phase == plane.phase && defect.index.checked_rem(layout.period()) == Some(plane.column())
    };
    for Defect { index, .. } in options.all_known_defects(layout.pattern()).filter(is_in_plane) {
        if buffers.judged(index).defect.is_none() {
            mark(buffers, index, DefectKind::Known);
            count += 1;
        }
    }
    count
}

/// How many of `pixels` are dead before the first that is not.
pub fn dead_run(buffers: &Buffers<'_>, plane: Plane, pixels: &mut dyn Iterator<Item = usize>) -> u16 {
    let is_dead =
        |&pixel: &usize| buffers.judged(buffers.layout.index(plane, pixel)).defect == Some(DefectKind::Dead);
    saturate(pixels.take_while(is_dead).count() as u32)
}
