//! Loads a word from an odd address, which must end in a fault for the alignment tests to mean anything.
#![no_std]
#![no_main]

#[cortex_m_rt::entry]
fn main() -> ! {
    bench::start_counter();
    let words = [0u32; 2];
    // SAFETY: it reads inside `words`.
    unsafe { core::arch::asm!("ldr {0}, [{0}]", inout(reg) words.as_ptr().byte_add(1) => _) };
    bench::finish()
}
