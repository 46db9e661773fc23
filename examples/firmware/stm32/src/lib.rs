//! What the two STM32F407 scanners share. They poll their chips on plain pins, send one page of
//! 8-bit samples on USART2, and have been built but not run.
#![no_std]

pub mod pins;

use core::fmt::{Display, Write};

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::PinState;
use lm981x_core::blocking::{PageScanner, ScanErrorOf, ScanHead, ScannerChip};
use lm981x_core::calibration::Lamp;
use lm981x_core::finish::{Depth, Tone};
use lm981x_core::scan::Readout;
use lm981x_core::{CaptureError, ConfigError};
use panic_halt as _;
use stm32f4xx_hal::dwt::{Delay, DwtExt};
use stm32f4xx_hal::prelude::*;
use stm32f4xx_hal::timer::CounterUs;
use stm32f4xx_hal::{gpio, pac, rcc, serial};

use pins::{AnyPin, PinModeError, output};

const ROWS: u32 = 1_000;
/// Longer than a polled line takes.
const EXPOSURE_US: u32 = 100_000;
const STEP_US: u32 = 1_000;

/// What a scan head fails with. `E` is its driver's error.
#[derive(Debug)]
pub enum HeadError<E> {
    Pin(PinModeError),
    Chip(E),
    Config(ConfigError),
    Capture(CaptureError<PinModeError>),
}

/// The parts of a scan head that do not depend on the chip.
pub struct Carriage {
    lamp: AnyPin,
    step: AnyPin,
    line_timer: CounterUs<pac::TIM2>,
    pub delay: Delay,
}

pub struct Board {
    pub carriage: Carriage,
    pub serial: serial::Tx<pac::USART2>,
    /// For the chip's data lines, and for its other pins.
    pub data: gpio::gpioe::Parts,
    pub control: gpio::gpiod::Parts,
}

impl Board {
    pub fn take() -> Self {
        let (device, core) = pac::Peripherals::take().zip(cortex_m::Peripherals::take()).expect("taken once");
        let mut rcc = device.RCC.freeze(rcc::Config::hsi().sysclk(168.MHz()));
        let port = device.GPIOA.split(&mut rcc);
        let [lamp, step] = any_pins!(port: pa4 4, pa5 5 of 'A').map(|pin| output(pin, PinState::Low));
        let (line_timer, delay) =
            (device.TIM2.counter_us(&mut rcc), core.DWT.constrain(core.DCB, &rcc.clocks).delay());
        Self {
            carriage: Carriage { lamp, step, line_timer, delay },
            serial: device.USART2.tx(port.pa2, 921_600.bps(), &mut rcc).expect("the rate is valid"),
            data: device.GPIOE.split(&mut rcc),
            control: device.GPIOD.split(&mut rcc),
        }
    }
}

impl Carriage {
    /// Runs `line` once to empty the sensor, and again one exposure later.
    pub fn expose<E>(&mut self, mut line: impl FnMut() -> Result<(), E>) -> Result<(), E> {
        self.line_timer.start(EXPOSURE_US.micros()).expect("the timer has 32 bits");
        line()?;
        while self.line_timer.wait().is_err() {}
        line()
    }
}

/// The carriage, and a closure that captures a line through this chip.
pub struct Head<C> {
    pub carriage: Carriage,
    pub capture: C,
}

impl<F: ScannerChip, C> ScanHead<F> for Head<C>
where
    C: FnMut(&mut Carriage, &mut F, &mut Readout<'_, F::Decoder>) -> Result<(), HeadError<F::Error>>,
{
    type Error = HeadError<F::Error>;

    fn set_lamp(&mut self, lamp: Lamp) -> Result<(), Self::Error> {
        self.carriage.lamp.set_state((lamp == Lamp::On).into()).map_err(HeadError::Pin)
    }

    fn capture(&mut self, chip: &mut F, line: &mut Readout<'_, F::Decoder>) -> Result<(), Self::Error> {
        (self.capture)(&mut self.carriage, chip, line)
    }

    fn advance(&mut self) -> Result<(), Self::Error> {
        for level in [PinState::High, PinState::Low] {
            self.carriage.step.set_state(level).map_err(HeadError::Pin)?;
            DelayNs::delay_us(&mut self.carriage.delay, STEP_US);
        }
        Ok(())
    }
}

/// Calibrates, sends a page as a PNM picture or says why not, and stops.
pub fn run<F: ScannerChip<Error: Display>, H: ScanHead<F, Error: core::fmt::Debug>>(
    scanner: Result<PageScanner<F, H, &'static mut [u32]>, ScanErrorOf<F, H>>,
    row_bytes: &mut [u8],
    mut serial: serial::Tx<pac::USART2>,
) -> ! {
    // Sending cannot fail.
    let outcome = scanner.and_then(|mut scanner| {
        scanner.calibrate()?;
        scanner.start_page()?;
        let format = scanner.row_format();
        let _ = writeln!(
            serial,
            "P{} {} {ROWS} 255",
            if format.channels() == 3 { 6 } else { 5 },
            format.pixels()
        );
        for _ in 0..ROWS {
            let _ = serial.bwrite_all(Depth::Eight.pack(&Tone::SRGB, scanner.next_row()?, row_bytes)?);
        }
        scanner.power_down()
    });
    if let Err(error) = outcome {
        let _ = writeln!(serial, "error: {error}");
    }
    loop {
        cortex_m::asm::wfi();
    }
}
