//! Runs the RP2040 scanner against the model, and prints a `target name value` line for each figure.

mod board;
mod boot_rom;
mod host;
mod pico;
mod pio_alone;
mod spi_bridge;
#[path = "../../rp2040/src/timing.rs"]
mod timing;
mod uart_input;
mod whole;

use std::path::PathBuf;

use anyhow::{Context, Result, bail};

fn main() -> Result<()> {
    let [firmware, grab] = &std::env::args_os().skip(1).map(PathBuf::from).collect::<Vec<_>>()[..] else {
        bail!("usage: emulation FIRMWARE GRAB, with the firmware built with slow-clock");
    };
    pio_alone::run().context("the PIO program")?;
    let cycles = whole::run(&std::fs::read(firmware)?, grab).context("the whole firmware")?;
    println!("rp2040 cycles-per-sample {cycles:.2}");
    Ok(())
}
