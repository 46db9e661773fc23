//! The LM9823 firmware, plus calibration and shading.
#![no_std]
#![no_main]

use core::hint::black_box;

use footprint::buffer;
use lm9823_serial::calibration::Options;
use lm9823_serial::{LineShape, Phase};

fn scan() {
    let mut afe = footprint::lm9823();
    let outcome = afe.calibrate(
        &mut stubs::Stub,
        black_box(&const { Options::new(LineShape::new(8100)) }),
        buffer(),
        buffer(),
    );
    if let Ok(calibration) = black_box(&outcome)
        && let Ok(corrector) = &mut afe.corrector(calibration)
    {
        black_box(&corrector.correct(black_box(Phase::First), buffer()));
    }
}

footprint::firmware!(scan());
