//! What the measured firmwares share. Configs pass through `black_box`, as if chosen at run time.
#![no_std]

use core::hint::black_box;

use lm981x_core::Hertz;
use lm981x_core::blocking::{PageScanner, ScanHead, ScannerChip};
use lm981x_core::calibration::Lamp;
use lm981x_core::finish::{Depth, Finishing, InPlaceFinisher};
use lm981x_core::scan::{Pace, Readout, ScanOnly};
use lm981x_core::sensors::TCD1304;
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

/// Static RAM for `$count` of `$word`. Use each only once.
#[macro_export]
macro_rules! ram {
    ($word:ty, $count:expr) => {{
        static mut WORDS: [$word; $count] = [0; $count];
        let words = &raw mut WORDS;
        // SAFETY: no other code can name it, and a firmware's body runs once.
        unsafe { (*words).as_mut_slice() }
    }};
}

/// The driver as a scanner gets it, for a TCD1304.
#[inline(always)]
pub fn lm9823_for_tcd1304() -> Lm9823 {
    let config = black_box(const { &lm9823_serial::Config::ccd(Hertz::mhz(4)) });
    Lm9823::new(lm9823_serial::Spi::new(Stub), Stub, *config)
}

/// A head with what a grey sensor needs.
#[derive(Debug)]
pub struct GreyHead;

impl<F: ScannerChip> ScanHead<F> for GreyHead {
    type Error = ();

    fn pace(&self) -> Pace {
        Pace::Free
    }

    fn set_lamp(&mut self, lamp: Lamp) -> Result<(), ()> {
        black_box(lamp);
        Ok(())
    }

    fn capture(&mut self, _: &mut F, line: &mut Readout<'_, F::Decoder>) -> Result<(), ()> {
        line.feed(black_box(&[]));
        black_box(Ok(()))
    }

    fn advance(&mut self) -> Result<(), ()> {
        black_box(Ok(()))
    }
}

/// Scans a TCD1304's page to linear bytes, from a record in flash.
#[inline(always)]
pub fn scan_only(refresh: impl FnOnce(&mut SmallScanner) -> Option<()>) -> Option<()> {
    const BYTES: Finishing = Finishing::new().with_depth(Depth::Eight);
    let memory = ScanOnly::new(ram!(u32, lm9823_serial::scan_only_words(&TCD1304)));
    let mut scanner = PageScanner::new(lm9823_for_tcd1304(), GreyHead, &TCD1304, memory).ok()?;
    scanner.borrow_record(black_box(&[])).ok()?;
    refresh(&mut scanner)?;
    scanner.start_page().ok()?;
    let mut finisher = InPlaceFinisher::new(BYTES, scanner.row_format(), []).ok()?;
    loop {
        black_box(finisher.push(scanner.next_row().ok()?).ok()?);
    }
}

pub type SmallScanner = PageScanner<Lm9823, GreyHead, ScanOnly<'static, &'static mut [u32]>>;
