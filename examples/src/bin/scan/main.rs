//! Scans a picture through a modelled sensor and chip, over the real driver and calibration.

mod arguments;
mod faults;
mod finishing;
mod plot;
mod session;

use std::fs;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;
use lm981x_examples::{exit_with, list_registers, picture};

use crate::arguments::Arguments;
use crate::session::Scans;

fn main() -> ExitCode {
    exit_with(run(&Arguments::parse()))
}

fn run(arguments: &Arguments) -> Result<()> {
    let original = arguments
        .input
        .as_deref()
        .map_or_else(|| Ok(lm981x_rigs::test_chart()), |path| picture::read(path, arguments.raw))?;
    let (chip, setup, out) = (arguments.chip(), arguments.setup(&original)?, &arguments.out);
    let original = original.cut_to(setup.sensor.pixels, setup.color);
    let output = arguments.finish.for_page(&original)?;
    fs::create_dir_all(out).with_context(|| format!("cannot make the folder {}", out.display()))?;
    println!(
        "{chip:?}, {} x {} {}",
        original.width,
        original.height(),
        if setup.color { "colour" } else { "grey" }
    );

    let Scans { raw: before, calibrated: after, bus, registers } = session::run(chip, &setup, &original)?;
    for (name, scan) in [("before", &before), ("after", &after)] {
        let psnr = scan.page.psnr(&original);
        println!("error {name}: {:.2}% rms, {psnr:.1} dB PSNR", 100.0 / 10f64.powf(psnr / 20.0));
    }

    let save = |name: &str, bytes: &[u8]| {
        fs::write(out.join(name), bytes).with_context(|| format!("cannot write {name} in {}", out.display()))
    };
    save("registers.txt", list_registers(registers.into_iter().map(Some)).as_bytes())?;
    save("bus.vcd", &bus)?;
    save("profiles.svg", plot::profiles(&before, &after)?.as_bytes())?;
    picture::write(&out.join("raw.png"), before.page)?;
    output.write(&out.join("scan.png"), after.page)?;
    println!("wrote raw.png, scan.png, profiles.svg, bus.vcd and registers.txt in {}", out.display());
    Ok(())
}
