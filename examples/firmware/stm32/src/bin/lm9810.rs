//! A grey CCD on an LM9810, all clocked from pins. D0-D5 are PE0-PE5; MCLK, SampCLK, NewLine and the
//! sensor's φ1, RS and TR are PD0-PD5. Give D1, which is Latch, a pull-down resistor.
#![no_std]
#![no_main]

use embedded_hal::digital::PinState::{High, Low};
use lm9810_serial::*;
use stm32_scanners::pins::{AnyPin, DataBus, PinModeError, data_bus, output};
use stm32_scanners::{Board, Carriage, Head, HeadError, any_pins};
use stm32f4xx_hal::dwt::Delay;

const SENSOR: LineSensor = LineSensor::ccd(1_024, Colors::Mono(Channel::Green))
    .with_margins(Margin::new(4, 24, 0), Margin::skipped(0));
const MCLK: Hertz = Hertz::mhz(1);
const TRANSFER_PULSE: Nanoseconds = Nanoseconds(2_000);

type Afe = Lm9810<Pins<DataBus<6>, AnyPin>, PinClock<AnyPin, Delay>>;

fn capture_line(
    carriage: &mut Carriage,
    afe: &mut Afe,
    sensor: &mut SensorPins<AnyPin>,
    capture: &mut Capture<TenBit, AnyPin>,
    samples: &mut [u16],
) -> Result<(), HeadError<Error<PinModeError>>> {
    let mut delay = carriage.delay;
    carriage.expose(|| {
        let mut new_line = afe.prepare_line().map_err(HeadError::Chip)?;
        sensor.transfer(TRANSFER_PULSE, &mut delay).map_err(HeadError::Pin)?;
        capture.start().map_err(HeadError::Capture)?;
        nb::block!(capture.poll_clocking(&mut new_line, sensor, samples))
            .map(drop)
            .map_err(HeadError::Capture)
    })
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut MEMORY: [u32; memory_words(&SENSOR)] = [0; _];
    static mut ROW: [u8; SENSOR.row_format().samples()] = [0; _];

    let Board { carriage, serial, data, control } = Board::take();
    let data = any_pins!(data: pe0 0, pe1 1, pe2 2, pe3 3, pe4 4, pe5 5 of 'E');
    let [mclk, samp_clk, new_line, phi1, reset, transfer] =
        any_pins!(control: pd0 0, pd1 1, pd2 2, pd3 3, pd4 4, pd5 5 of 'D').map(|pin| output(pin, Low));
    let mclk = PinClock::new(mclk, carriage.delay, MCLK);
    let mut afe = Lm9810::new(Pins::new(data_bus(data), output(new_line, High)), mclk, Config::ccd(MCLK));
    // This `Capture` owns its pin, so it is made once, from the framing that the scanner will use.
    let capture = afe.fit(&SENSOR).and_then(|framing| Capture::new(samp_clk, Decoder::new(&framing)?));
    let mut sensor = SensorPins::ccd(phi1, reset, transfer, Clocking::Standard);
    let scanner = capture.map_err(ScanError::Config).and_then(|mut on_pins| {
        let capture = move |carriage: &mut Carriage, afe: &mut Afe, line: &mut Readout<'_, _>| {
            capture_line(carriage, afe, &mut sensor, &mut on_pins, line.samples_mut())
        };
        Ok(PageScanner::new(afe, Head { carriage, capture }, &SENSOR, &mut MEMORY[..])?)
    });
    stm32_scanners::run(scanner, ROW, serial)
}
