//! Counting on RISC-V.

pub use riscv_semihosting as semihosting;

pub const TICK_MASK: u32 = u32::MAX;

pub fn start() {}

pub fn ticks() -> u32 {
    ::riscv::register::minstret::read() as u32
}

/// Runs twice `turns` instructions.
pub fn spin(turns: u32) {
    // SAFETY: it changes one register.
    unsafe { core::arch::asm!("2: addi {0}, {0}, -1", "bnez {0}, 2b", inout(reg) turns => _) };
}
