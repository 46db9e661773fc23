//! Calibrates from captured lines, and corrects a captured picture.

mod arguments;
mod judged;
mod lines;
mod plain;
mod plot;
mod steady;
mod units;
mod words;

use std::ops::Range;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use lm981x_core::Phase;
use lm981x_core::calibration::{Calibration, CalibrationError, Mode, Options, References, workspace_words};
use lm981x_examples::{exit_with, picture};

use crate::arguments::Arguments;
use crate::lines::Lines;

/// What has been found out about the sensor, even if it is then refused.
#[derive(Debug, Default)]
struct Findings {
    /// The pixels that are shaded. The rest come out black.
    usable: Range<usize>,
    /// As samples of a line.
    defects: Vec<usize>,
}

fn main() -> ExitCode {
    exit_with(run(&Arguments::parse()))
}

fn run(arguments: &Arguments) -> Result<()> {
    let lines = Lines::read(arguments)?;
    let mut findings = Findings { usable: 0..lines.white.width, defects: Vec::new() };
    let tables = if arguments.plain { plain::calibrate } else { judged::calibrate }(&lines, &mut findings);
    if let Some(path) = &arguments.plot {
        plot::write(path, &lines, &findings, tables.as_ref().err())?;
        println!("wrote {}", path.display());
    }
    let tables = tables?;

    if let (Some(mut page), Some(path)) = (lines.input, &arguments.out) {
        for line in page.samples.chunks_exact_mut(page.width * page.channels) {
            shade(&tables, line)?;
        }
        picture::write(path, page)?;
        println!("wrote {}", path.display());
    }
    Ok(())
}

/// The library's whole part in making a table: dark lines, white lines, and `finish`.
fn references<'l>(
    (mode, mut options): (&Mode, Options),
    dark: &[&'l [u16]],
    white: &[&'l [u16]],
    finish: fn(References<'static, '_>) -> Result<Calibration<'static>, CalibrationError>,
) -> Result<Calibration<'static>, CalibrationError> {
    // No file has more rows than these can count.
    (options.dark_lines, options.white_lines) = (dark.len() as u16, white.len() as u16);
    let workspace = vec![0; workspace_words(mode.pattern, options.shape, options.averaging)].leak();
    let mut references = References::new(mode, &options, workspace)?;
    dark.iter().chain(white).try_for_each(|line| references.feed(Phase::First, line))?;
    finish(references)
}

/// Each table gives zero for the samples that another one is for.
fn shade(tables: &[Calibration<'_>], line: &mut [u16]) -> Result<()> {
    let raw = line.to_vec();
    line.fill(0);
    for table in tables {
        let mut shaded = raw.clone();
        table.shade(Phase::First, &mut shaded)?;
        line.iter_mut().zip(shaded).for_each(|(sample, shaded)| *sample = shaded.max(*sample));
    }
    Ok(())
}
