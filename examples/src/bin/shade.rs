//! Calibrates from captured lines, and corrects a captured picture.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::Parser;
use lm981x_core::calibration::{
    Averaging, Key, Lamp, Mode, Options, References, Steadiness, SteadyWatch, workspace_words,
};
use lm981x_core::{Channel, LineShape, Pattern, Phase, Ratio};
use lm981x_examples::{exit_with, picture};
use lm981x_rigs::Page;

/// The most lines that robust averaging takes; the last ones are the steadiest.
const MAX_ROBUST_LINES: usize = 1024;
/// Two looks at the level take this many lines.
const FEWEST_TO_WATCH: usize = 18;

/// Calibrates from captured lines, and corrects a captured picture.
///
/// The files are PNG or PNM, all grey or all RGB, with one captured line a row.
#[derive(Debug, Parser)]
struct Arguments {
    /// Lines captured in the dark.
    #[arg(long, value_name = "FILE")]
    dark: PathBuf,
    /// Lines captured on the white strip.
    #[arg(long, value_name = "FILE")]
    white: PathBuf,
    /// The lines to correct.
    #[arg(long, value_name = "FILE")]
    input: PathBuf,
    /// The corrected 16-bit picture, with white at 65535.
    #[arg(long, value_name = "FILE.png")]
    out: PathBuf,
    /// Only the arithmetic: every row is averaged, and nothing is judged or repaired.
    #[arg(long)]
    plain: bool,
}

fn main() -> ExitCode {
    exit_with(run(&Arguments::parse()))
}

fn run(arguments: &Arguments) -> Result<()> {
    let (dark, white) = (picture::read(&arguments.dark)?, picture::read(&arguments.white)?);
    let mut page = picture::read(&arguments.input)?;
    for (name, other) in [("--white", &white), ("--input", &page)] {
        ensure!(
            other.width == dark.width,
            "widths differ: --dark has {} pixels a line, but {name} has {}",
            dark.width,
            other.width
        );
        ensure!(other.channels == dark.channels, "--dark and {name} must both be grey or both be RGB");
    }
    let pattern = if dark.channels == 3 { Pattern::RGB } else { Pattern::mono(Channel::Green) };
    let (mode, shape) = (Mode::new(0, 16, pattern), LineShape::new(dark.width * dark.channels));

    let mut options = Options::new(shape);
    let (mut dark_rows, mut white_rows): (Vec<_>, Vec<_>) = (dark.rows().collect(), white.rows().collect());
    if arguments.plain {
        options.averaging = Averaging::Mean;
    } else {
        let key = Key::new(mode, shape);
        let unsettled = (unsettled(&key, &dark, Lamp::Off)?, unsettled(&key, &white, Lamp::On)?);
        println!("left out as unsettled: {} dark and {} white lines", unsettled.0, unsettled.1);
        dark_rows.drain(..unsettled.0);
        white_rows.drain(..unsettled.1.max(white.height().saturating_sub(MAX_ROBUST_LINES)));
    }
    (options.dark_lines, options.white_lines) = (dark_rows.len().try_into()?, white_rows.len().try_into()?);

    let mut workspace = vec![0; workspace_words(pattern, shape, options.averaging)];
    let mut references = References::new(&mode, &options, &mut workspace)?;
    dark_rows.iter().chain(&white_rows).try_for_each(|row| references.feed(Phase::First, row))?;
    let calibration = if arguments.plain { references.finish_plain() } else { references.finish() }?;
    println!("{}", calibration.report());
    calibration
        .defects()
        .for_each(|defect| println!("  {:?} at pixel {}", defect.kind, defect.index / dark.channels));

    page.samples
        .chunks_exact_mut(shape.samples())
        .try_for_each(|line| calibration.shade(Phase::First, line))?;
    picture::write(&arguments.out, page)?;
    println!("wrote {}", arguments.out.display());
    Ok(())
}

/// The rows before the level is steady. A file too short to tell has none.
fn unsettled(key: &Key, lines: &Page, lamp: Lamp) -> Result<usize> {
    if lines.height() < FEWEST_TO_WATCH {
        return Ok(0);
    }
    // Looks of 6, 12, 24 lines and so on, against a drift of 0.1% a line.
    let rule = Steadiness::new(2, Ratio::milli(64), (lines.height() / 2).try_into()?);
    let mut watch = SteadyWatch::new(key, rule, lamp)?;
    for row in lines.rows() {
        if watch.feed(Phase::First, row)? {
            break;
        }
    }
    Ok(watch.unsettled_lines().try_into()?)
}
