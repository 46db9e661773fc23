//! What the QEMU firmwares share.
#![no_std]

use cortex_m::peripheral::SYST;
use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_semihosting::{debug, hprintln};

/// With `-icount shift=0`, SysTick counts once for this many instructions.
const INSTRUCTIONS_PER_TICK: u64 = 40;
const TICK_MASK: u32 = 0xFF_FFFF;

pub fn start_counter() {
    let mut systick = cortex_m::Peripherals::take().unwrap().SYST;
    systick.set_clock_source(SystClkSource::Core);
    systick.set_reload(TICK_MASK);
    systick.clear_current();
    systick.enable_counter();
    while SYST::get_current() == 0 {}
}

/// The instructions that `work` takes.
#[inline(never)]
pub fn instructions(work: &mut dyn FnMut()) -> u64 {
    let start = SYST::get_current();
    work();
    u64::from(start.wrapping_sub(SYST::get_current()) & TICK_MASK) * INSTRUCTIONS_PER_TICK
}

/// Prints `name` and the `instructions` for each of `samples`.
pub fn report(name: &str, samples: usize, instructions: u64) {
    let hundredths = (instructions * 100).div_ceil(samples as u64);
    hprintln!("{} {}.{:02}", name, hundredths / 100, hundredths % 100);
}

pub fn measure(name: &str, samples: usize, work: &mut dyn FnMut()) {
    report(name, samples, instructions(work));
}

pub fn finish() -> ! {
    debug::exit(debug::EXIT_SUCCESS);
    unreachable!()
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    hprintln!("{}", info);
    loop {
        debug::exit(debug::EXIT_FAILURE);
    }
}

/// A xorshift generator, for data that varies but repeats.
pub struct Noise(pub u32);

impl Noise {
    pub fn below(&mut self, limit: u32) -> u32 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 17;
        self.0 ^= self.0 << 5;
        ((u64::from(self.0) * u64::from(limit)) >> 32) as u32
    }
}
