//! Finding the samples that gain cannot be trusted to correct.

use core::ops::Range;

use crate::Ratio;
use crate::calibration::line::{Lane, Samples};
use crate::calibration::measure::{BlackRule, Expected, WhiteRule, typical_level};
use crate::calibration::terms::{Defect, DefectKind, Judged, Row};

/// A pixel with no more than this part of its neighbours' span is dead.
const DEAD_PART: u32 = 8;
/// Beside a weak pixel, this share of the allowance, or 2.2 sigma, is taken for more of its shadow.
const SHADED: Ratio = Ratio::percent(40);
/// A shadow is blurred if one end is under this share of its depth. Two pixels cannot show that.
const BLURRED_END: Ratio = Ratio::percent(80);
/// A blurred shadow's rim is lost in the pixels' scatter. For a bell it takes a third of the width
/// that shows and a pixel, on each side, to fall under 0.5%.
const RIM_PART: usize = 3;

fn mark(row: &mut Row<'_>, index: usize, kind: DefectKind) {
    let judged = row.judged(index);
    row.set_judged(index, Judged { defect: Some(kind), ..judged });
}

/// Marks the pixels that stand out from their neighbours, in the dark or in the light.
pub fn mark_outliers(row: &mut Row<'_>, lane: Lane, white_rule: &WhiteRule) {
    let darks = row.image_darks(lane);
    let (black_rule, usual_dark) = (BlackRule::of(&darks), u32::from(typical_level(&darks)));
    let examine = |darks: &Samples<'_>, spans: &Samples<'_>, pixel| {
        let (dark, span) = (darks.level(pixel), spans.level(pixel));
        // Nearly every dark level is close to the whole line's, and needs no closer look.
        let is_suspect = dark == 0 || dark.abs_diff(usual_dark) > black_rule.allowed() / 2;
        if is_suspect && black_rule.rejects(&Expected::at(darks, pixel), dark) {
            return Some(if dark > 0 { DefectKind::Hot } else { DefectKind::Dead });
        }
        if white_rule.plainly_accepts(spans, pixel) {
            return None;
        }
        let expected = Expected::at(spans, pixel);
        if span <= expected.median / DEAD_PART {
            return Some(DefectKind::Dead);
        }
        let kind = if span > expected.median { DefectKind::Hot } else { DefectKind::Weak };
        white_rule.rejects(&expected, span).then_some(kind)
    };
    let mut first = 0;
    loop {
        let darks = row.image_darks(lane);
        let spans = row.image(lane);
        let Some((pixel, kind)) =
            (first..darks.len()).find_map(|pixel| Some((pixel, examine(&darks, &spans, pixel)?)))
        else {
            return;
        };
        mark(row, row.frame.index(lane, pixel), kind);
        first = pixel + 1;
    }
}

/// How far `pixel` is under its neighbours, as a share of them.
fn depth(spans: &Samples<'_>, pixel: usize) -> Ratio {
    let expected = Expected::at(spans, pixel);
    Ratio::of(expected.shortfall(spans.level(pixel)), expected.median.max(1))
}

/// The pixels around `weak` that are in one shadow with it.
fn shadow(row: &Row<'_>, lane: Lane, weak: usize, rule: &WhiteRule) -> Range<usize> {
    let (spans, faintest) = (row.image(lane), Ratio::milli(SHADED.scale(rule.allowed.to_milli())));
    let (mut start, mut last, mut deepest) = (weak, weak, depth(&spans, weak));
    let mut weak_pixels = 1;
    let mut is_shaded = |pixel| {
        let depth = depth(&spans, pixel);
        let is_shaded = match row.judged(row.frame.index(lane, pixel)).defect {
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
pub fn mark_specks(row: &mut Row<'_>, lane: Lane, rule: &WhiteRule) {
    for pixel in 0..row.image(lane).len() {
        if row.judged(row.frame.index(lane, pixel)).defect != Some(DefectKind::Weak) {
            continue;
        }
        let shadow = shadow(row, lane, pixel, rule);
        if shadow.len() == 1 {
            continue;
        }
        for pixel in shadow {
            let index = row.frame.index(lane, pixel);
            if matches!(row.judged(index).defect, None | Some(DefectKind::Weak)) {
                mark(row, index, DefectKind::Speck);
            }
        }
    }
}

/// Marks those of the caller's `known` defects that are in `lane` and not marked yet, and counts them.
pub fn mark_known(row: &mut Row<'_>, lane: Lane, known: &[Defect]) -> u32 {
    let (period, mut count) = (row.frame.period(), 0);
    for &Defect { phase, index, .. } in known {
        if phase == lane.phase
            && index.checked_rem(period) == Some(lane.column())
            && row.judged(index).defect.is_none()
        {
            mark(row, index, DefectKind::Known);
            count += 1;
        }
    }
    count
}
