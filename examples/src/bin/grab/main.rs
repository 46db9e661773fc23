//! Fetches a page, or raw lines, from the Pico scanner.

mod board;
mod port;

use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Parser;
use image::{ImageFormat, ImageReader};
use lm981x_examples::exit_with;
use lm981x_pico::command::{BAUD, Command};

use crate::board::Board;

/// Fetches a page, or raw lines, from the Pico scanner, and prints its report. What is left out is the
/// board's default.
#[derive(Debug, Parser)]
struct Arguments {
    /// The serial port [default: the board's own USB port]
    #[arg(long, value_name = "DEVICE")]
    port: Option<String>,
    /// The rate of the board's UART.
    #[arg(long, value_name = "N", default_value_t = BAUD)]
    baud: u32,
    /// The picture. It is written only if all of it has come intact.
    #[arg(long, value_name = "FILE.png", required_unless_present_any = ["calibrate", "set"])]
    out: Option<PathBuf>,
    /// Changes a setting first, which the board keeps: exposure, latency, order, first or baud.
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// Calibrates first.
    #[arg(long)]
    calibrate: bool,
    /// The page's length in the sensor's rows [default: 3508], or the number of raw lines [default: 32]
    #[arg(long, value_name = "N", requires = "out")]
    rows: Option<String>,
    /// P pixels for every Q [default: 1/1]
    #[arg(long, value_name = "P/Q")]
    scale: Option<String>,
    /// [default: rgb]
    #[arg(long, value_name = "rgb|grey")]
    colour: Option<String>,
    /// The bits of a sample [default: 8]
    #[arg(long, value_name = "16|8|1")]
    depth: Option<String>,
    /// [default: linear]
    #[arg(long, value_name = "linear|srgb")]
    gamma: Option<String>,
    /// Takes ADC codes over the white strip in place of a page, for `shade`.
    #[arg(long, value_name = "dark|lit", requires = "out", conflicts_with_all = ["scale", "colour", "depth", "gamma"])]
    raw: Option<String>,
    /// Their gain, from 1 to 9 [default: 1]
    #[arg(long, value_name = "FACTOR", requires = "raw")]
    gain: Option<String>,
    /// Their offset, from -31 to 31 [default: 19]
    #[arg(long, value_name = "STEPS", requires = "raw", allow_negative_numbers = true)]
    offset: Option<String>,
    /// Their exposure, up to 100000 [default: the board's setting]
    #[arg(long, value_name = "MICROSECONDS", requires = "raw")]
    exposure: Option<String>,
    /// Their light, where there are three LEDs [default: green]
    #[arg(long, value_name = "red|green|blue", requires = "raw")]
    led: Option<String>,
    /// How long the board may be silent, as it is while it calibrates.
    #[arg(long, value_name = "SECONDS", default_value_t = 120, value_parser = clap::value_parser!(u16).range(1..))]
    timeout: u16,
}

impl Arguments {
    /// Those that come before the picture.
    fn preparations(&self) -> Vec<String> {
        let set = (!self.set.is_empty()).then(|| format!("set {}", self.set.join(" ")));
        set.into_iter().chain(self.calibrate.then(|| "calibrate".into())).collect()
    }

    fn picture_command(&self) -> String {
        let Self { rows, scale, colour, depth, gamma, gain, offset, exposure, led, .. } = self;
        let (mut command, options) = match &self.raw {
            Some(light) => (
                format!("raw {light}"),
                [("lines", rows), ("gain", gain), ("offset", offset), ("exposure", exposure), ("led", led)],
            ),
            None => (
                "scan".into(),
                [("rows", rows), ("scale", scale), ("colour", colour), ("depth", depth), ("gamma", gamma)],
            ),
        };
        for (name, value) in options {
            command.extend(value.iter().map(|value| format!(" {name}={}", value.trim())));
        }
        command
    }
}

fn main() -> ExitCode {
    exit_with(run(&Arguments::parse()))
}

fn run(arguments: &Arguments) -> Result<()> {
    let preparations = arguments.preparations();
    let picture_command = arguments.picture_command();
    for command in preparations.iter().chain([&picture_command]) {
        command.parse::<Command>()?;
    }
    // A page takes minutes, so a wrong folder is better found now.
    if let Some(out) = &arguments.out {
        let folder = out.parent().filter(|folder| !folder.as_os_str().is_empty());
        anyhow::ensure!(
            folder.is_none_or(|folder| folder.is_dir()),
            "there is no folder for {}",
            out.display()
        );
    }

    let timeout = Duration::from_secs(arguments.timeout.into());
    let (device, port) = port::open(arguments.port.as_deref(), arguments.baud, timeout)?;
    let mut board = Board::greeted(port).with_context(|| format!("no scanner answers on {device}"))?;
    for command in &preparations {
        board.ask(command)?;
    }
    if let Some(out) = &arguments.out {
        save(board.fetch(&picture_command)?, out)?;
        // The picture is whole, whatever becomes of the board now.
        if board.rest_of_answer().is_err() {
            return Ok(());
        }
    }
    // Older firmware does not know this command.
    board.ask("status").unwrap_or_default().iter().for_each(|line| println!("{line}"));
    Ok(())
}

fn save(pnm: Vec<u8>, out: &Path) -> Result<()> {
    let mut reader = ImageReader::with_format(Cursor::new(pnm), ImageFormat::Pnm);
    reader.no_limits();
    let picture = reader.decode()?;
    picture
        .save_with_format(out, ImageFormat::Png)
        .with_context(|| format!("cannot write {}", out.display()))?;
    println!("wrote {} x {} pixels to {}", picture.width(), picture.height(), out.display());
    Ok(())
}
