//! A colour CCD on an LM9812 with a 4 MHz oscillator. D0-D9 are PE0-PE9; CS, RD, WR, SYNC, RD PIXEL,
//! EOC and RUN/STOP are PD0-PD6. Give SYNC a pull-down resistor.
//!
//! The register bus is right at any speed. The polled pixel bus is not: `Capture` wants two polls an
//! MCLK even at this slowest clock, so expect `TooSlow` on a board, and read D0-D9 by DMA on EOC there.
//! The chip is in SYNC OUT mode, where it times the exposure and a lost conversion is always an error.
#![no_std]
#![no_main]

use embedded_hal::digital::PinState::{High, Low};
use lm9812_parallel::*;
use stm32_scanners::pins::{AnyPin, DataBus, PinModeError, data_bus, output};
use stm32_scanners::{Board, Carriage, Head, HeadError, any_pins};
use stm32f4xx_hal::dwt::Delay;

const SENSOR: LineSensor =
    LineSensor::ccd(1_024, Colors::ThreeRows).with_margins(Margin::new(4, 24, 0), Margin::skipped(0));
/// Far more than the transfer pulse takes.
const PATIENCE_POLLS: u32 = 100_000;

type Afe = Lm9812<Pins<DataBus<10>, AnyPin, Delay>, SyncOut<AnyPin, AnyPin>, Delay>;

fn capture_line(
    carriage: &mut Carriage,
    afe: &mut Afe,
    [rd_pixel, eoc]: &mut [AnyPin; 2],
    line: &mut Readout<'_, Decoder>,
) -> Result<(), HeadError<Error<PinModeError>>> {
    let decoder = Decoder::new(line.framing()).map_err(HeadError::Config)?;
    let mut capture = Capture::new(rd_pixel, eoc, carriage.delay, decoder, PATIENCE_POLLS);
    capture.start(afe.pixel_lines()).map_err(HeadError::Capture)?;
    afe.start().map_err(HeadError::Chip)?;
    let outcome = nb::block!(capture.poll(afe.pixel_lines(), line.samples_mut()));
    afe.stop().map_err(HeadError::Chip)?;
    outcome.map(drop).map_err(HeadError::Capture)
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut MEMORY: [u32; memory_words(&SENSOR)] = [0; _];
    static mut ROW: [u8; SENSOR.row_format().samples()] = [0; _];

    let Board { carriage, serial, data, control } = Board::take();
    let data = any_pins!(data: pe0 0, pe1 1, pe2 2, pe3 3, pe4 4, pe5 5, pe6 6, pe7 7, pe8 8, pe9 9 of 'E');
    let [cs, rd, wr, sync, rd_pixel, eoc, run] =
        any_pins!(control: pd0 0, pd1 1, pd2 2, pd3 3, pd4 4, pd5 5, pd6 6 of 'D');
    let bus = Pins::new(data_bus(data), output(cs, High), output(rd, High), output(wr, High), carriage.delay);
    let afe = Lm9812::new(bus, SyncOut(output(run, Low), sync), carriage.delay, Config::ccd(Hertz::mhz(4)));
    let mut pixel_pins = [output(rd_pixel, High), eoc];
    let capture = move |carriage: &mut Carriage, afe: &mut Afe, line: &mut Readout<'_, _>| {
        capture_line(carriage, afe, &mut pixel_pins, line)
    };
    let scanner = PageScanner::new(afe, Head { carriage, capture }, &SENSOR, &mut MEMORY[..]);
    stm32_scanners::run(scanner.map_err(ScanError::from), ROW, serial)
}
