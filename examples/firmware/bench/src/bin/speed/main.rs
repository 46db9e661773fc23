//! Instructions for each sample on the pixel paths, with every result checked against portable code.
#![no_std]
#![no_main]

mod calibrating;
mod correcting;
mod decoding;
mod scanning;
mod sensor;
mod shading;

/// 2,700 RGB pixels.
const SAMPLES: usize = 8_100;

#[cfg_attr(target_arch = "arm", cortex_m_rt::entry)]
#[cfg_attr(target_arch = "riscv32", riscv_rt::entry)]
fn main() -> ! {
    bench::start_counter();
    scanning::run();
    correcting::run();
    shading::run();
    decoding::run();
    calibrating::run();
    bench::finish()
}
