//! Logs each driver's config and errors with defmt.
#![no_std]
#![no_main]

use cortex_m as _;
use defmt_rtt as _;
use lm981x_core::LineShape;
use lm981x_core::calibration::Options;

fn log() {
    let (mut a, mut b, mut c, mut d) =
        (footprint::lm9810(), footprint::lm9811(), footprint::lm9812(), footprint::lm9823());
    defmt::println!("{} {} {} {}", a.config(), b.config(), c.config(), d.config());
    defmt::println!("{} {}", a.init(), c.init());
    defmt::println!("{} {}", b.init().is_ok(), d.init().is_ok());
    match a.calibrate(
        &mut stubs::Stub,
        &Options::new(LineShape::new(2700)),
        footprint::buffer(),
        footprint::buffer(),
    ) {
        Ok(calibration) => defmt::println!("{}", calibration.report()),
        Err(error) => defmt::println!("{}", error),
    }
}

footprint::firmware!(log());
