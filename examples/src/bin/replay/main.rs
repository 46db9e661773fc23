//! Replays a logic analyser's capture of a board through the chip's model.

mod configs;
mod source;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use lm981x_examples::logic::{Recording, parse_hertz};
use lm981x_examples::{Chip, exit_with, list_registers};
use lm981x_model::replay::{Capture, ChipType, Replay};

/// Replays a logic analyser's capture through the chip's model. It prints the register accesses, the
/// settings as a Config, the rules that the host broke, and what the chip's outputs show of the
/// drivers' assumptions.
#[derive(Debug, Parser)]
struct Arguments {
    /// The front end on the board.
    #[arg(long, value_enum, ignore_case = true)]
    chip: Chip,
    /// A sigrok session (.sr) that unpacks to at most 2 GiB, a VCD, or a CSV from PulseView or Saleae Logic.
    capture: PathBuf,
    /// The channel that a pin is on, or `low` or `high` for a pin that is tied; repeat it for more. A
    /// channel that has a pin's name needs none.
    #[arg(long, value_name = "PIN=CHANNEL", value_parser = parse_pin)]
    pin: Vec<(String, String)>,
    /// MCLK's frequency, such as 12000000 or 12MHz, if no channel shows it.
    #[arg(long, value_name = "HZ", value_parser = parse_mclk)]
    mclk: Option<u32>,
    /// The sample rate, if the file has none or a wrong one.
    #[arg(long, value_name = "HZ", value_parser = parse_hertz)]
    rate: Option<f64>,
    /// Writes the known registers there, as scan writes registers.txt.
    #[arg(long, value_name = "FILE")]
    registers: Option<PathBuf>,
}

fn parse_pin(text: &str) -> Result<(String, String)> {
    text.split_once('=').map(|(pin, channel)| (pin.into(), channel.into())).context("give it as in SEN=D3")
}

fn parse_mclk(text: &str) -> Result<u32> {
    let hertz = parse_hertz(text)?;
    ensure!((1e3..=1e9).contains(&hertz), "give it in hertz, as in 12000000 or 12MHz");
    Ok(hertz as u32)
}

fn main() -> ExitCode {
    exit_with(run(&Arguments::parse()))
}

fn run(arguments: &Arguments) -> Result<()> {
    let (chip, config_of): (_, fn(&_) -> String) = match arguments.chip {
        Chip::Lm9810 | Chip::Lm9820 => (ChipType::Lm9810, configs::lm9810),
        Chip::Lm9811 => (ChipType::Lm9811, configs::lm9811),
        Chip::Lm9812 => (ChipType::Lm9812, configs::lm9812),
        Chip::Lm9823 => (ChipType::Lm9823, configs::lm9823),
    };
    let mut recording = Recording::open(&arguments.capture, arguments.rate)?;
    let mut replay = Replay::new(chip, &recording, &arguments.pin).context("--pin")?;
    if let Some(hertz) = arguments.mclk {
        replay = replay.with_mclk(hertz);
    }

    let mut out = BufWriter::new(io::stdout().lock());
    let origin =
        if recording.is_rate_inferred { "by the file's times; --rate overrides that" } else { "by its rate" };
    let mut printed = writeln!(
        out,
        "pins: {replay}\nsamples are {} ns apart, {origin}\n",
        recording.sample_ps() as f64 / 1e3
    );
    let report = replay.run(&mut recording, |event| {
        if printed.is_ok() {
            printed = writeln!(out, "{event}");
        }
    });
    let report = report.with_context(|| format!("cannot read {}", arguments.capture.display()))?;
    if let Some(path) = &arguments.registers {
        std::fs::write(path, list_registers(report.registers.iter().copied()))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    let cut =
        recording.cut.map_or(String::new(), |why| format!("left out: the rest of the file, since {why}\n"));
    match printed
        .and_then(|()| write!(out, "{cut}\n{}\n{report}", config_of(&report)))
        .and_then(|()| out.flush())
    {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
