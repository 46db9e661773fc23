//! Calibrates from captured lines, and corrects a captured picture.

mod arguments;
mod direction;
mod judged;
mod lines;
mod plain;
mod plot;
mod polarity;
mod profile;
mod sensor;
mod steady;
mod units;
mod words;

use std::ops::Range;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::Parser;
use lm981x_core::calibration::{Calibration, CalibrationError, Mode, Options, References, workspace_words};
use lm981x_core::{LineShape, Phase, Realigner, Rgb};
use lm981x_examples::{exit_with, picture};
use lm981x_rigs::Page;

use crate::arguments::Arguments;
use crate::lines::Lines;
use crate::profile::DeadRun;

/// What has been found out about the sensor, even if it is then refused.
#[derive(Debug, Default)]
struct Findings {
    /// The pixels that are shaded. The rest come out black.
    usable: Range<usize>,
    /// These come out black too.
    dead_runs: Vec<DeadRun>,
    /// As samples of a line.
    defects: Vec<usize>,
}

fn main() -> ExitCode {
    exit_with(run(&Arguments::parse()))
}

fn run(arguments: &Arguments) -> Result<()> {
    let lines = Lines::read(arguments)?;
    let mut findings = Findings { usable: lines.image.clone(), ..Findings::default() };
    let tables = if arguments.plain { plain::calibrate } else { judged::calibrate }(&lines, &mut findings);
    if let Some(path) = &arguments.plot {
        plot::write(path, &lines, &findings, tables.as_ref().err())?;
        println!("wrote {}", path.display());
    }
    let tables = tables?;

    let usable = lines.samples(&findings.usable);
    if let (Some(mut page), Some(path)) = (lines.input, &arguments.out) {
        for line in page.samples.chunks_exact_mut(page.width * page.channels) {
            shade(&tables, line, &usable)?;
            findings
                .dead_runs
                .iter()
                .flat_map(|run| run.samples(page.channels))
                .for_each(|sample| line[sample] = 0);
        }
        if let Some(offsets) = arguments.row_offsets {
            page = realigned(page, offsets)?;
        }
        picture::write(path, page)?;
        println!("wrote {}", path.display());
    }
    Ok(())
}

/// The library's whole part in making a table for those `samples`: dark lines, white lines, and `finish`.
fn references(
    (mode, mut options): (&Mode, Options),
    lines: [&[&[u16]]; 2],
    samples: Range<usize>,
    finish: fn(References<'static, '_>) -> Result<Calibration<'static>, CalibrationError>,
) -> Result<Calibration<'static>, CalibrationError> {
    // The library counts no more, and more would add nothing.
    let [dark, white] = lines.map(|lines| &lines[lines.len().saturating_sub(u16::MAX.into())..]);
    options.dark_lines = dark.len() as u16;
    options.white_lines = white.len() as u16;
    options.shape = LineShape::new(samples.len());
    let workspace = vec![0; workspace_words(mode.pattern, options.shape, options.averaging)].leak();
    let mut references = References::new(mode, &options, workspace)?;
    dark.iter().chain(white).try_for_each(|line| references.feed(Phase::First, &line[samples.clone()]))?;
    finish(references)
}

/// The tables are for the `usable` samples. Each gives zero for those that another one is for.
fn shade(tables: &[Calibration<'_>], line: &mut [u16], usable: &Range<usize>) -> Result<()> {
    let raw = line[usable.clone()].to_vec();
    line.fill(0);
    for table in tables {
        let mut shaded = raw.clone();
        table.shade(Phase::First, &mut shaded)?;
        line[usable.clone()]
            .iter_mut()
            .zip(shaded)
            .for_each(|(sample, shaded)| *sample = shaded.max(*sample));
    }
    Ok(())
}

/// Each colour sees the page its `offsets` late, so the others wait for it.
fn realigned(mut page: Page, offsets: Rgb<u8>) -> Result<Page> {
    ensure!(page.channels == 3, "--row-offsets needs lines in colour");
    let delays = offsets.map(|lines| u8::MAX - lines);
    let mut ring = vec![0; Realigner::ring_len(page.width, delays)];
    let mut realigner = Realigner::new(page.width, delays, &mut ring)?;
    let mut samples = Vec::new();
    for line in page.samples.chunks_exact_mut(3 * page.width) {
        samples.extend(realigner.push(line)?.as_deref().unwrap_or_default());
    }
    ensure!(!samples.is_empty(), "--input's {} lines are too few for those --row-offsets", page.height());
    Ok(Page { samples, ..page })
}
