//! Instructions for each sample on the pixel paths, with every result checked against portable code.
#![no_std]
#![no_main]

mod calibrating;
mod decoding;
mod shading;

/// 2,700 RGB pixels.
const SAMPLES: usize = 8_100;

#[cortex_m_rt::entry]
fn main() -> ! {
    bench::start_counter();
    shading::run();
    decoding::run();
    calibrating::run();
    bench::finish()
}
