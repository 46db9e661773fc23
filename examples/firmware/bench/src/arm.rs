//! Counting on a Cortex-M.

use cortex_m::peripheral::SYST;
use cortex_m::peripheral::syst::SystClkSource;
pub use cortex_m_semihosting as semihosting;

pub const TICK_MASK: u32 = 0xFF_FFFF;

pub fn start() {
    let mut core = cortex_m::Peripherals::take().unwrap();
    // The board has a Cortex-M3, which would otherwise allow what a Cortex-M0 faults on.
    if cfg!(cortex_m0) {
        const UNALIGN_TRP: u32 = 1 << 3;
        // SAFETY: it only adds a fault.
        unsafe { core.SCB.ccr.modify(|bits| bits | UNALIGN_TRP) };
    }
    core.SYST.set_clock_source(SystClkSource::Core);
    core.SYST.set_reload(TICK_MASK);
    core.SYST.clear_current();
    core.SYST.enable_counter();
    while SYST::get_current() == 0 {}
}

pub fn ticks() -> u32 {
    !SYST::get_current()
}

/// Runs twice `turns` instructions.
pub fn spin(turns: u32) {
    // SAFETY: it changes one register and the flags.
    unsafe { core::arch::asm!("2: subs {0}, #1", "bne 2b", inout(reg) turns => _) };
}

#[cortex_m_rt::exception]
unsafe fn HardFault(frame: &cortex_m_rt::ExceptionFrame) -> ! {
    panic!("a fault at {:#x}", frame.pc())
}
