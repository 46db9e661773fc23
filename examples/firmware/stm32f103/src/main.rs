//! A scanner that only scans, on an STM32F103C8: see the README. It has been linked, but not run.
#![no_std]
#![no_main]

mod player;
mod stream;

use core::convert::Infallible;

use lm9823_serial::calibration::Setting;
use lm9823_serial::finish::{Depth, Finishing, InPlaceFinisher};
use lm9823_serial::scan::{ScanOnly, SendError};
use lm9823_serial::sensors::TCD1304;
use lm9823_serial::waveform::Waveform;
use lm9823_serial::*;
use panic_halt as _;
use stm32f1xx_hal::gpio::{AnyPin, Floating, Input, Output};
use stm32f1xx_hal::prelude::*;
use stm32f1xx_hal::timer::SysDelay;
use stm32f1xx_hal::{pac, rcc, serial};

use crate::stream::{MCLK, Overrun, Stream};

const SCANS: bool = !cfg!(feature = "references");
const EXPOSURE: Nanoseconds = Nanoseconds::millis(10);
const ROWS: u32 = 1_000;
const BYTES: Finishing = Finishing::new().with_depth(Depth::Eight);
const WORDS: usize = scan_only_words(&TCD1304);
/// 2 µs, which any stepper driver takes for a step.
const STEP_PULSE_CYCLES: u32 = 144;

unsafe extern "C" {
    /// Placed by `memory.x`. Only a programmer writes it, while this firmware is not running.
    safe static STORED_RECORD: [u32; 15 * 256];
}

type Chip = Lm9823<Pins<AnyPin<Output>, AnyPin<Input<Floating>>>, SysDelay>;
type Scanner = PageScanner<Chip, Head, ScanOnly<'static, &'static mut [u32]>>;
type Sender = serial::Tx<pac::USART1>;
type Link = (Sender, serial::Rx<pac::USART1>);

/// The last byte of each answer.
#[derive(Clone, Copy)]
enum Status {
    Done = 0,
    NoRecord = 1,
    /// The record no longer fits the strip.
    Misfit = 2,
    Overrun = 3,
    OtherError = 4,
}

impl<C> From<ScanError<C, Overrun>> for Status {
    fn from(error: ScanError<C, Overrun>) -> Self {
        match error {
            ScanError::NotCalibrated => Self::NoRecord,
            ScanError::Misfit(_) => Self::Misfit,
            ScanError::Head(Overrun) => Self::Overrun,
            _ => Self::OtherError,
        }
    }
}

/// A sheet feeder's, whose sensor sees a white backing while there is no sheet.
struct Head {
    stream: Stream,
    lamp: AnyPin<Output>,
    step: AnyPin<Output>,
    step_is_due: bool,
}

impl ScanHead<Chip> for Head {
    type Error = Overrun;

    fn pace(&self) -> Pace {
        Pace::Free
    }

    fn set_lamp(&mut self, lamp: Lamp) -> Result<(), Overrun> {
        self.lamp.set_state((lamp == Lamp::On).into());
        Ok(())
    }

    fn advance(&mut self) -> Result<(), Overrun> {
        self.step_is_due = true;
        Ok(())
    }

    fn capture(&mut self, _: &mut Chip, line: &mut Readout<'_, Decoder>) -> Result<(), Overrun> {
        self.stream.capture(line, || {
            if core::mem::take(&mut self.step_is_due) {
                self.step.set_high();
                cortex_m::asm::delay(STEP_PULSE_CYCLES);
                self.step.set_low();
            }
        })
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut MEMORY: [u32; WORDS] = [0; WORDS];
    static mut WAVEFORM: Option<Waveform> = None;

    let (chip, head, link) = set_up(WAVEFORM);
    serve(chip, head, MEMORY, link)
}

/// Not inlined, so that the scanner and `set_up`'s work are never on the stack together.
#[inline(never)]
fn serve(chip: Chip, head: Head, memory: &'static mut [u32], (mut sender, mut receiver): Link) -> ! {
    // Borrowed where it lies, since a move would take its 2 KB of stack twice.
    let Ok(scanner) = &mut PageScanner::new(chip, head, &TCD1304, ScanOnly::new(memory)) else { panic!() };
    if SCANS {
        // Without a record, a page is answered with `NoRecord`.
        let _ = scanner.borrow_record(&STORED_RECORD);
    }

    let mut next_byte = || nb::block!(receiver.read()).unwrap_or(0);
    loop {
        let outcome = match next_byte() {
            b'r' if !SCANS => {
                send_references(scanner, Setting::new(next_byte(), next_byte().cast_signed()), &mut sender)
            }
            b'w' if SCANS => scanner.refresh().map_err(Status::from),
            b'p' if SCANS => send_page(scanner, &mut sender),
            _ => continue,
        };
        send(&mut sender, &[outcome.err().unwrap_or(Status::Done) as u8]);
    }
}

#[inline(never)]
fn set_up(waveform: &'static mut Option<Waveform>) -> (Chip, Head, Link) {
    let Some((device, core)) = pac::Peripherals::take().zip(cortex_m::Peripherals::take()) else { panic!() };
    let clocks = rcc::Config::hse(8.MHz()).sysclk(72.MHz()).pclk1(36.MHz());
    let mut rcc = device.RCC.freeze(clocks, &mut device.FLASH.constrain().acr);
    let (mut a, mut b) = (device.GPIOA.split(&mut rcc), device.GPIOB.split(&mut rcc));

    let Ok(setup) = SensorSetup::new(&TCD1304, Config::ccd(MCLK), EXPOSURE) else { panic!() };
    // The timer and DMA drive these.
    a.pa8.into_alternate_push_pull(&mut a.crh);
    b.pb5.into_push_pull_output(&mut b.crl);
    b.pb6.into_push_pull_output(&mut b.crl);
    b.pb7.into_push_pull_output(&mut b.crl);
    b.pb10.into_push_pull_output(&mut b.crh);
    b.pb11.into_push_pull_output(&mut b.crh);
    let dma = device.DMA1.split(&mut rcc);
    let head = Head {
        stream: Stream::start(waveform.insert(setup.waveform), device.TIM1, dma, &mut rcc),
        lamp: b.pb0.into_push_pull_output(&mut b.crl).erase(),
        step: b.pb1.into_push_pull_output(&mut b.crl).erase(),
        step_is_due: false,
    };

    let sen = b.pb12.into_push_pull_output(&mut b.crh).erase();
    let sclk = b.pb13.into_push_pull_output(&mut b.crh).erase();
    let sdi = b.pb15.into_push_pull_output(&mut b.crh).erase();
    let chip =
        Lm9823::new(Pins::new(sen, sclk, sdi, b.pb14.erase()), core.SYST.delay(&rcc.clocks), setup.config);

    let pins = (a.pa9.into_alternate_push_pull(&mut a.crh), a.pa10);
    let link = device.USART1.serial(pins, serial::Config::default().baudrate(921_600.bps()), &mut rcc);
    (chip, head, link.split())
}

fn send_references(scanner: &mut Scanner, setting: Setting, sender: &mut Sender) -> Result<(), Status> {
    let write = |bytes: &[u8]| {
        send(sender, bytes);
        Ok::<_, Infallible>(())
    };
    scanner.send_references(&Rgb::splat(setting), write).map_err(|error| match error {
        SendError::Scan(error) => error.into(),
        _ => Status::OtherError,
    })
}

fn send_page(scanner: &mut Scanner, sender: &mut Sender) -> Result<(), Status> {
    let mut finisher =
        InPlaceFinisher::new(BYTES, TCD1304.row_format(), []).map_err(|_| Status::OtherError)?;
    scanner.start_page()?;
    for _ in 0..ROWS {
        if let Some(bytes) = finisher.push(scanner.next_row()?).map_err(|_| Status::OtherError)? {
            send(sender, bytes);
        }
    }
    Ok(())
}

fn send(sender: &mut Sender, bytes: &[u8]) {
    // Sending cannot fail.
    let _ = sender.bwrite_all_u8(bytes);
}
