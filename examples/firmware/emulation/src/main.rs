//! Runs builds of the RP2040 scanner against the models, and prints a `target name value` line for each figure.

mod board;
mod boot_rom;
mod carriage;
mod color_ccd;
mod control_channel;
mod host;
mod other_builds;
mod pico;
mod setup;
mod spi_bridge;
mod talk;
mod uart_input;
mod workload;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, bail};

pub struct Job {
    features: String,
    firmware: Vec<u8>,
    /// The folder that has `grab` and `shade`.
    programs: PathBuf,
}

impl Job {
    fn flash(&self) -> Result<Vec<u8>> {
        pico::flash_image(&self.firmware)
    }

    fn program(&self, name: &str) -> PathBuf {
        self.programs.join(name)
    }

    fn show_quality(&self, decibels: f64) {
        eprintln!("the Pico with {} scans at {decibels:.1} dB", self.features);
    }

    fn figure(&self, name: &str, value: f64) {
        println!("rp2040 {name} {value:.2}");
    }
}

fn main() -> Result<()> {
    let [features, firmware, programs] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        bail!("usage: emulation FEATURES FIRMWARE PROGRAMS");
    };
    let run = match features.as_str() {
        "tcd2905" => color_ccd::run,
        "tcd2905,no-motor" => color_ccd::with_no_motor,
        "tcd1304,home-switch" => other_builds::tcd1304_with_home_switch,
        "ilx511,slow-clock" => other_builds::ilx511_with_slow_clock,
        "lsh3008" => other_builds::lsh3008,
        "tsl1401" => other_builds::tsl1401,
        "tsl1401,no-motor" => other_builds::tsl1401_with_no_motor,
        _ => bail!("there is no run for a build with {features}"),
    };
    let start = Instant::now();
    run(&Job { features: features.clone(), firmware: std::fs::read(firmware)?, programs: programs.into() })
        .context(features.clone())?;
    eprintln!("the Pico with {features} has passed in {} s", start.elapsed().as_secs());
    Ok(())
}
