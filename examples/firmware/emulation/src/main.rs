//! Runs the RP2040 scanner against the model, and prints a `target name value` line for each figure.

mod board;
mod pio_alone;
mod spi_bridge;
#[path = "../../rp2040/src/timing.rs"]
mod timing;
mod whole;

use anyhow::{Context, Result};

fn main() -> Result<()> {
    let firmware = std::env::args_os().nth(1).context("usage: emulation FIRMWARE (built with slow-clock)")?;
    pio_alone::run().context("the PIO program")?;
    let cycles = whole::run(&std::fs::read(firmware)?).context("the whole firmware")?;
    println!("rp2040 cycles-per-sample {cycles:.2}");
    Ok(())
}
