//! The library's own judgement, on the part of the line that is lit.

use std::ops::Range;

use anyhow::{Result, anyhow};
use lm981x_core::calibration::{Calibration, CalibrationError, Key, Lamp, find_shape};
use lm981x_core::{LineShape, Margin, SampleRange};
use lm981x_rigs::Page;

use crate::lines::Lines;
use crate::steady::{flicker, steady_rows};
use crate::{Findings, references, words};

/// The most lines that robust averaging takes; the last ones are the steadiest.
const MAX_ROBUST_LINES: usize = 1024;
/// With less than this part of the line left, the capture is at fault and not its ends.
const LEAST_USABLE_PART: usize = 8;
/// A steep edge of the light takes up to this part of the line. A step further in is a picture's.
const EDGE_PART: usize = 8;

pub fn calibrate(lines: &Lines, findings: &mut Findings) -> Result<Vec<Calibration<'static>>> {
    let calibration =
        of_usable_part(lines, &mut findings.usable).map_err(|error| anyhow!(words::refusal(error, lines)))?;
    let (Range { start, end }, width) = (findings.usable.clone(), lines.white.width);
    if end - start < width {
        println!(
            "note: only pixels {start}..{end} of {width} are usable; the rest are too dim, and come out black"
        );
    }
    println!("{}", words::report(&calibration, lines));
    findings.defects = calibration.defects().map(|defect| defect.index).collect();
    Ok(vec![calibration])
}

fn of_usable_part(
    lines: &Lines,
    usable: &mut Range<usize>,
) -> Result<Calibration<'static>, CalibrationError> {
    let Page { width, channels, .. } = lines.white;
    let [dark, white] =
        lines.means().map(|means| means.into_iter().map(|mean| mean.round() as u16).collect::<Vec<_>>());
    let image = find_shape(&lines.mode, &[&dark], &[&white])?.image();
    *usable = image.start / channels..image.end / channels;

    let key = Key::new(lines.mode, shape(lines, usable));
    let (dark, white) =
        (steady_rows(&key, &lines.dark, Lamp::Off)?, steady_rows(&key, &lines.white, Lamp::On)?);
    let white = &white[white.len().saturating_sub(MAX_ROBUST_LINES)..];
    let left_out = (lines.dark.height() - dark.len(), lines.white.height() - white.len());
    println!("left out as unsettled: {} dark and {} white lines", left_out.0, left_out.1);
    if let Some(swing) = flicker(&dark, white) {
        println!("warning: the light flickers by {:.1}% rms, which will show as bands", 100.0 * swing);
    }
    let pixels = |samples: &SampleRange| samples.start as usize / channels..samples.end as usize / channels;
    loop {
        let mut options = lines.options;
        options.shape = shape(lines, usable);
        let outcome = references((&lines.mode, options), &dark, white, |references| references.finish());
        let part = match &outcome {
            Ok(calibration) => without_edges(calibration, lines, usable),
            Err(CalibrationError::UnlitEnds { usable, .. } | CalibrationError::TooUneven { usable, .. }) => {
                pixels(usable)
            }
            Err(CalibrationError::NotAStrip { usable: part, .. })
                if is_cut_at_edges(&pixels(part), usable, width) =>
            {
                pixels(part)
            }
            Err(_) => return outcome,
        };
        if part.len() >= usable.len() || part.len() < width / LEAST_USABLE_PART {
            return outcome;
        }
        *usable = part;
    }
}

fn shape(lines: &Lines, usable: &Range<usize>) -> LineShape {
    let Page { width, channels, .. } = lines.white;
    // A line has fewer samples than a margin can count.
    let skipped = |pixels: usize| Margin::skipped((pixels * channels) as u16);
    LineShape::new(usable.len() * channels).with_margins(skipped(usable.start), skipped(width - usable.end))
}

/// Whether `part` lacks only a little of `usable`, and only where the light was found to fade.
fn is_cut_at_edges(part: &Range<usize>, usable: &Range<usize>, width: usize) -> bool {
    (part.start == usable.start || usable.start > 0)
        && (part.end == usable.end || usable.end < width)
        && usable.len().saturating_sub(part.len()) <= usable.len() / EDGE_PART
}

/// `usable` without the specks at its cut ends, which are the edge of the light and no dirt.
fn without_edges(calibration: &Calibration<'_>, lines: &Lines, usable: &Range<usize>) -> Range<usize> {
    let Page { width, channels, .. } = lines.white;
    let is_sound = |pixel: &usize| calibration.defects().all(|defect| defect.index / channels != *pixel);
    let start = usable.clone().find(|pixel| usable.start == 0 || is_sound(pixel));
    let last = usable.clone().rfind(|pixel| usable.end == width || is_sound(pixel));
    start.zip(last).map_or(usable.clone(), |(start, last)| start..last + 1)
}
