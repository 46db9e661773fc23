//! The library's own judgement, on the part of the line that is lit.

use std::collections::HashSet;
use std::ops::Range;

use anyhow::{Result, anyhow};
use lm981x_core::calibration::{Calibration, CalibrationError, Lamp, Mode, find_shape};
use lm981x_core::{Channel, Pattern, SampleRange};
use lm981x_rigs::Page;

use crate::lines::Lines;
use crate::profile::{DeadRun, is_target, per_pixel};
use crate::steady::{flicker, steady_rows};
use crate::words::Words;
use crate::{Findings, references};

/// The most lines that robust averaging takes; the last ones are the steadiest.
const MAX_ROBUST_LINES: usize = 1024;
/// With less than this part of the line left, the capture is at fault and not its ends.
const LEAST_USABLE_PART: usize = 8;
/// A steep edge of the light takes up to this part of the line. A step further in is a picture's.
const EDGE_PART: usize = 8;
/// Each try takes all the lines again, and a few find any edge.
const MOST_TRIES: usize = 32;

pub fn calibrate(lines: &Lines, findings: &mut Findings) -> Result<Vec<Calibration<'static>>> {
    let outcome = of_usable_part(lines, findings);
    let words = Words { lines, first_pixel: findings.usable.start };
    let calibration = outcome.map_err(|error| anyhow!(words.refusal(error)))?;
    let (Range { start, end }, width) = (findings.usable.clone(), lines.white.width);
    if end - start < width {
        let rest = if findings.usable == lines.image { "the sensor's margins" } else { "too dim" };
        println!(
            "note: only pixels {start}..{end} of {width} are usable; the rest are {rest}, and come out black"
        );
    }
    findings.dead_runs.retain(|run| run.pixels.start < end && run.pixels.end > start);
    findings.dead_runs.iter().for_each(|run| println!("{}", words.dead_run(run)));
    println!("{}", words.report(&calibration));
    let dead = findings.dead_runs.iter().flat_map(|run| run.samples(lines.white.channels));
    let first = lines.samples(&findings.usable).start;
    findings.defects = calibration.defects().map(|defect| first + defect.index).chain(dead).collect();
    Ok(vec![calibration])
}

/// The table, and any error, count from the start of what is then usable.
fn of_usable_part(lines: &Lines, findings: &mut Findings) -> Result<Calibration<'static>, CalibrationError> {
    let Findings { usable, dead_runs, .. } = findings;
    let Page { width, channels, .. } = lines.white;
    let [dark, white] = lines.means();
    let spans: Vec<f64> = white.iter().zip(&dark).map(|(white, dark)| white - dark).collect();
    let light = per_pixel(&spans, channels);
    *usable = lit_part(lines, [&dark, &white])?;
    *dead_runs = DeadRun::find(&spans, channels, usable);
    let [dark, white] = [&lines.dark, &lines.white].map(|page| {
        let mut page = page.clone();
        dead_runs.iter().for_each(|run| run.cover(&mut page));
        page
    });

    let steady = |page, lamp| steady_rows(&lines.mode, page, lines.samples(usable), lamp);
    let (dark, white) = (steady(&dark, Lamp::Off)?, steady(&white, Lamp::On)?);
    let left_out = (lines.dark.height() - dark.len(), lines.white.height() - white.len());
    println!("left out as unsettled: {} dark and {} white lines", left_out.0, left_out.1);
    let white = &white[white.len().saturating_sub(MAX_ROBUST_LINES)..];
    if let Some(swing) = flicker(&dark, white) {
        println!("warning: the light flickers by {:.1}% rms, which will show as bands", 100.0 * swing);
    }
    let mut tries = 0;
    loop {
        tries += 1;
        let first = usable.start;
        let pixels = |samples: &SampleRange| {
            first + samples.start as usize / channels..first + samples.end as usize / channels
        };
        let outcome =
            references((&lines.mode, lines.options), [&dark, white], lines.samples(usable), |references| {
                references.finish()
            });
        let part = match &outcome {
            Ok(calibration) => without_edges(calibration, lines, usable),
            Err(CalibrationError::UnlitEnds { usable, .. } | CalibrationError::TooUneven { usable, .. }) => {
                pixels(usable)
            }
            Err(CalibrationError::NotAStrip { usable: part, .. })
                if is_cut_at_edges(&pixels(part), usable, &lines.image)
                    || is_target(&light, &pixels(part)) =>
            {
                pixels(part)
            }
            Err(_) => return outcome,
        };
        if part.len() >= usable.len()
            || part.len() < width / LEAST_USABLE_PART
            || part.is_empty()
            || tries == MOST_TRIES
        {
            return outcome;
        }
        *usable = part;
    }
}

/// The pixels of the image that the light reaches, by the `means` of the dark and the white lines.
fn lit_part(lines: &Lines, means: [&[f64]; 2]) -> Result<Range<usize>, CalibrationError> {
    let [dark, white] = means.map(|means| {
        let pixels = per_pixel(&means[lines.samples(&lines.image)], lines.white.channels);
        pixels.into_iter().map(|mean| mean.round() as u16).collect::<Vec<_>>()
    });
    let lit = find_shape(&Mode::new(0, 16, Pattern::mono(Channel::Green)), &[&dark], &[&white])?.image();
    Ok(lines.image.start + lit.start..lines.image.start + lit.end)
}

/// Whether `part` lacks only a little of `usable`, and only where the light was found to fade.
fn is_cut_at_edges(part: &Range<usize>, usable: &Range<usize>, image: &Range<usize>) -> bool {
    (part.start == usable.start || usable.start > image.start)
        && (part.end == usable.end || usable.end < image.end)
        && usable.len().saturating_sub(part.len()) <= usable.len() / EDGE_PART
}

/// `usable` without the specks at its cut ends, which are the edge of the light and no dirt.
fn without_edges(calibration: &Calibration<'_>, lines: &Lines, usable: &Range<usize>) -> Range<usize> {
    let defective: HashSet<_> =
        calibration.defects().map(|defect| usable.start + defect.index / lines.white.channels).collect();
    let start = usable.clone().find(|pixel| usable.start == lines.image.start || !defective.contains(pixel));
    let last = usable.clone().rfind(|pixel| usable.end == lines.image.end || !defective.contains(pixel));
    start.zip(last).map_or(usable.clone(), |(start, last)| start..last + 1)
}
