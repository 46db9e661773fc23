//! The peak stack of each driver's `calibrate`, from a painted stack. It includes the returned
//! calibration and a minimal scanner, but not the caller's buffers. Then that of two `PageScanner`s,
//! which lie on the stack themselves.
#![no_std]
#![no_main]

use core::convert::Infallible;
use core::hint::black_box;

use cortex_m_semihosting::hprintln;
use embedded_hal::spi::{self, Operation};
use lm981x_core::blocking::Scanner;
use lm981x_core::calibration::{Lamp, Options};
use lm981x_core::{LineShape, Pga, Phase, Ratio, port};
use stubs::Stub;

mod scanners;

const SAMPLES: usize = 600;
const PAINT: u32 = 0xA5A5_5A5A;
const PAINTED_WORDS: usize = 4_096;

#[inline(never)]
fn peak_stack(work: &mut dyn FnMut()) -> usize {
    let top = cortex_m::register::msp::read() as *mut u32;
    for word in 1..=PAINTED_WORDS {
        // SAFETY: this is free RAM below the stack pointer, and no interrupt is enabled.
        unsafe { top.sub(word).write_volatile(PAINT) };
    }
    black_box(work)();
    let mut used = PAINTED_WORDS;
    // SAFETY: as above. A plain loop, since a call would overwrite what is being read.
    while unsafe { top.sub(used).read_volatile() } == PAINT {
        used -= 1;
    }
    4 * used
}

/// A flat sensor with one dead pixel. The closure gives the chip's gain and its black level in codes.
struct Flat<L> {
    lit: bool,
    signal: u32,
    top: u32,
    levels: L,
}

impl<F, L: Fn(&F) -> (Ratio, i32)> Scanner<F> for Flat<L> {
    type Error = Infallible;

    fn set_lamp(&mut self, lamp: Lamp) -> Result<(), Infallible> {
        self.lit = lamp == Lamp::On;
        Ok(())
    }

    fn capture(&mut self, afe: &mut F, line: &mut [u16]) -> Result<Phase, Infallible> {
        let (gain, black) = (self.levels)(afe);
        line.fill(
            (black + (u32::from(self.lit) * gain.scale(self.signal)) as i32).clamp(0, self.top as i32) as u16
        );
        line[100] = black.max(0) as u16;
        Ok(Phase::First)
    }
}

/// Registers that read back, for the LM9811's SPI and the LM9812's bus.
#[derive(Default)]
struct Echo {
    registers: [u8; 32],
    address: Option<usize>,
}

impl spi::ErrorType for Echo {
    type Error = Infallible;
}

impl spi::SpiDevice for Echo {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Infallible> {
        if let [Operation::TransferInPlace([control, data])] = operations {
            let register = &mut self.registers[usize::from(*control >> 1)];
            if *control & 1 == 0 { *register = *data } else { *data = *register }
        }
        Ok(())
    }
}

impl port::ErrorType for Echo {
    type Error = Infallible;
}

impl lm9812_parallel::Transport for Echo {
    fn strobe_write(&mut self, byte: u8) -> Result<(), Infallible> {
        match self.address.take() {
            Some(address) => self.registers[address] = byte,
            None => self.address = Some(byte.into()),
        }
        Ok(())
    }

    fn strobe_read(&mut self) -> Result<u8, Infallible> {
        Ok(self.registers[self.address.take().unwrap_or(0)])
    }
}

fn before_pga(gain: Pga, steps: i8, dac_step: u32) -> (Ratio, i32) {
    (gain.gain(), i32::from(steps) * gain.gain().scale(dac_step) as i32)
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let (options, mut line, mut workspace) =
        (Options::new(LineShape::new(SAMPLES)), [0; SAMPLES], [0; 2 * SAMPLES]);
    let mut worst = 0;
    macro_rules! calibrate {
        ($name:literal, $afe:expr, $top:literal, $levels:expr) => {
            let mut afe = $afe;
            afe.init().unwrap();
            fn typed<F, L: Fn(&F) -> (Ratio, i32)>(_: &F, levels: L) -> L {
                levels
            }
            let mut scanner =
                Flat { lit: false, signal: $top * 2 / 5, top: $top, levels: typed(&afe, $levels) };
            let mut defects = None;
            let bytes = peak_stack(&mut || {
                if let Ok(calibration) =
                    black_box(&afe.calibrate(&mut scanner, black_box(&options), &mut line, &mut workspace))
                {
                    defects = Some(calibration.report().defects);
                }
            });
            assert_eq!(defects, Some(1));
            hprintln!("stack-calibration-{} {}", $name, bytes);
            worst = worst.max(bytes);
        };
    }
    {
        use lm9823_serial::*;
        let afe = Lm9823::new(Spi::write_only(Stub), Stub, Config::ccd(Hertz::mhz(12)));
        calibrate!("lm9823", afe, 65_535, |afe| before_pga(
            afe.config().gains.red,
            afe.config().offsets.red.steps(),
            302
        ));
    }
    {
        use lm9810_serial::*;
        let afe = Lm9810::new(Pins::new(Stub, Stub), Stub, Config::cis(Hertz::mhz(24)));
        calibrate!("lm9810", afe, 1_023, |afe| before_pga(
            afe.config().gains.green,
            afe.config().offsets.green.steps(),
            5
        ));
    }
    {
        use lm9812_parallel::*;
        let afe = Lm9812::new(Echo::default(), SyncIn(Stub), Stub, Config::ccd(Hertz::mhz(24)));
        calibrate!("lm9812", afe, 1_023, |afe| (
            afe.config().analog.gains.red.gain(),
            4 * i32::from(afe.config().analog.offsets.red.steps())
        ));
    }
    {
        use lm9811_spi::*;
        let afe =
            Lm9811::new(Spi::new(Echo::default(), BitOrder::LsbFirst), Stub, Config::ccd(Hertz::mhz(12)));
        calibrate!("lm9811", afe, 1_023, |afe| {
            let (config, pga) = (afe.config(), afe.config().pixel_gain.gain());
            (
                Ratio::milli(pga.scale(config.gain.gain().to_milli())),
                8 + i32::from(config.offset.steps()) * pga.scale(17) as i32 / 10,
            )
        });
    }
    hprintln!("stack-calibration {}", worst);
    scanners::measure();
    bench::finish()
}
