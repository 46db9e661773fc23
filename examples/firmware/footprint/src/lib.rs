//! What the measured firmwares share. Configs pass through `black_box`, as if chosen at run time.
#![no_std]

use core::hint::black_box;

use lm981x_core::Hertz;
use stubs::Stub;

/// Defines the entry point around `$body`, and a panic handler that the symbol check can find.
#[macro_export]
macro_rules! firmware {
    ($body:expr) => {
        #[cortex_m_rt::entry]
        fn main() -> ! {
            let _ = core::hint::black_box(&$body);
            loop {
                core::hint::spin_loop();
            }
        }

        #[panic_handler]
        #[inline(never)]
        fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
            loop {
                core::hint::spin_loop();
            }
        }
    };
}

pub type Lm9810 = lm9810_serial::Lm9810<lm9810_serial::Pins<Stub, Stub>, Stub>;
pub type Lm9811 = lm9811_spi::Lm9811<lm9811_spi::Spi<Stub>, Stub>;
pub type Lm9812 = lm9812_parallel::Lm9812<
    lm9812_parallel::Pins<Stub, Stub, Stub>,
    lm9812_parallel::SyncOut<Stub, Stub>,
    Stub,
>;
pub type Lm9823 = lm9823_serial::Lm9823<lm9823_serial::Spi<Stub>, Stub>;

/// `init`, `configure`, and `verify` where the chip has it. Errors are kept, not folded away.
macro_rules! bring_up {
    ($name:ident, $driver:ident, $config:expr, [$($bus:expr),+] $(, $verify:ident)?) => {
        #[inline(always)]
        pub fn $name() -> $driver {
            let config = black_box(const { &$config });
            let mut afe = $driver::new($($bus,)+ Stub, *config);
            black_box(&afe.init());
            black_box(&afe.configure(black_box(config)));
            $(black_box(&afe.$verify());)?
            afe
        }
    };
}

bring_up!(lm9810, Lm9810, lm9810_serial::Config::ccd(Hertz::mhz(24)), [lm9810_serial::Pins::new(Stub, Stub)]);
bring_up!(
    lm9811,
    Lm9811,
    lm9811_spi::Config::ccd(Hertz::mhz(12)),
    [lm9811_spi::Spi::new(Stub, lm9811_spi::BitOrder::MsbFirst)],
    verify
);
bring_up!(
    lm9812,
    Lm9812,
    lm9812_parallel::Config::ccd(Hertz::mhz(24)),
    [lm9812_parallel::Pins::new(Stub, Stub, Stub, Stub, Stub), lm9812_parallel::SyncOut(Stub, Stub)],
    verify
);
bring_up!(
    lm9823,
    Lm9823,
    lm9823_serial::Config::ccd(Hertz::mhz(12)),
    [lm9823_serial::Spi::new(Stub)],
    verify
);

/// A buffer of a length that the optimiser does not know.
pub fn buffer<T>() -> &'static mut [T] {
    black_box(&mut [])
}
