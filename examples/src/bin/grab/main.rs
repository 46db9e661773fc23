//! Fetches a page from the Pico scanner.

mod board;

use std::io::Cursor;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Parser;
use image::{ImageFormat, ImageReader};
use lm981x_examples::exit_with;
use lm981x_pico::command::Command;

use crate::board::Board;

/// Fetches a page from the Pico scanner. What is left out is the board's default.
#[derive(Debug, Parser)]
struct Arguments {
    /// The serial port.
    #[arg(long, value_name = "DEVICE")]
    port: String,
    /// The picture. It is written only if the whole page has come intact.
    #[arg(long, value_name = "FILE.png")]
    out: PathBuf,
    /// The page's length in the sensor's rows [default: 3508]
    #[arg(long, value_name = "N")]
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
    /// How long the board may be silent.
    #[arg(long, value_name = "SECONDS", default_value_t = 10, value_parser = clap::value_parser!(u16).range(1..))]
    timeout: u16,
}

fn main() -> ExitCode {
    exit_with(run(&Arguments::parse()))
}

fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { port, out, rows, scale, colour, depth, gamma, timeout } = arguments;
    let mut command = String::from("scan");
    for (name, value) in
        [("rows", rows), ("scale", scale), ("colour", colour), ("depth", depth), ("gamma", gamma)]
    {
        command.extend(value.iter().map(|value| format!(" {name}={}", value.trim())));
    }
    command.parse::<Command>()?;
    // A page takes minutes, so a wrong folder is better found now.
    let folder = out.parent().filter(|folder| !folder.as_os_str().is_empty());
    anyhow::ensure!(folder.is_none_or(|folder| folder.is_dir()), "there is no folder for {}", out.display());

    let pnm = Board::open(port, Duration::from_secs((*timeout).into()))?.fetch(&command)?;
    let mut reader = ImageReader::with_format(Cursor::new(pnm), ImageFormat::Pnm);
    reader.no_limits();
    let picture = reader.decode()?;
    picture
        .save_with_format(out, ImageFormat::Png)
        .with_context(|| format!("cannot write {}", out.display()))?;
    println!("wrote {} x {} pixels to {}", picture.width(), picture.height(), out.display());
    Ok(())
}
