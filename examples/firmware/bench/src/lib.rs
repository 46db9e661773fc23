//! What the QEMU firmwares share.
#![no_std]

#[cfg_attr(target_arch = "arm", path = "arm.rs")]
#[cfg_attr(target_arch = "riscv32", path = "riscv.rs")]
mod machine;

use core::sync::atomic::{AtomicU32, Ordering};

use machine::semihosting::{debug, hprintln};

/// With `-icount shift=0` it is a whole number, which depends on the board's clock.
static INSTRUCTIONS_PER_TICK: AtomicU32 = AtomicU32::new(1);

pub fn start_counter() {
    const TURNS: u32 = 1_000_000;
    machine::start();
    let ticks = instructions(&mut || machine::spin(TURNS)) as u32;
    INSTRUCTIONS_PER_TICK.store((2 * TURNS + ticks / 2) / ticks, Ordering::Relaxed);
}

/// The instructions that `work` takes.
#[inline(never)]
pub fn instructions(work: &mut dyn FnMut()) -> u64 {
    let start = machine::ticks();
    work();
    let ticks = machine::ticks().wrapping_sub(start) & machine::TICK_MASK;
    u64::from(ticks) * u64::from(INSTRUCTIONS_PER_TICK.load(Ordering::Relaxed))
}

/// Prints `name` and the `instructions` for each of `samples`.
pub fn report(name: &str, samples: usize, instructions: u64) {
    let hundredths = (instructions * 100).div_ceil(samples as u64);
    hprintln!("{} {}.{:02}", name, hundredths / 100, hundredths % 100);
}

pub fn measure(name: &str, samples: usize, work: &mut dyn FnMut()) {
    report(name, samples, instructions(work));
}

/// An FNV-1a hash of results, which must be the same as on RISC-V, where all code is portable.
pub struct Digest(u32);

impl Default for Digest {
    fn default() -> Self {
        Self(0x811C_9DC5)
    }
}

impl Digest {
    pub fn add<T: Copy + Into<u32>>(&mut self, results: &[T]) {
        self.0 =
            results.iter().fold(self.0, |hash, &result| (hash ^ result.into()).wrapping_mul(0x0100_0193));
    }

    pub fn report(&self, name: &str) {
        hprintln!("digest-{} {}", name, self.0);
    }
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
