//! A grey CCD on an LM9810, all clocked from pins. D0-D5 are PE0-PE5; MCLK, SampCLK, NewLine and the
//! sensor's φ1, RS and TR are PD0-PD5.
#![no_std]
#![no_main]

use embedded_hal::digital::PinState::{High, Low};
use lm9810_serial::*;
use stm32_scanners::pins::{AnyPin, DataBus, PinModeError, data_bus, output};
use stm32_scanners::{Board, Carriage, HeadError, any_pins};
use stm32f4xx_hal::dwt::Delay;

const SENSOR: LineSensor = LineSensor::ccd(1_024, Colours::Grey(Channel::Green))
    .with_margins(Margin::new(4, 24, 0), Margin::skipped(0));
const MCLK: Hertz = Hertz::mhz(1);
const TRANSFER_PULSE: Nanoseconds = Nanoseconds(2_000);

type Afe = Lm9810<Pins<DataBus<6>, AnyPin>, PinClock<AnyPin, Delay>>;

struct Head {
    carriage: Carriage,
    sensor: SensorPins<AnyPin>,
    capture: Capture<TenBit, AnyPin>,
}

impl ScanHead<Afe> for Head {
    type Error = HeadError<Error<PinModeError>>;

    fn set_lamp(&mut self, lamp: Lamp) -> Result<(), Self::Error> {
        self.carriage.set_lamp(lamp).map_err(HeadError::Pin)
    }

    fn advance(&mut self) -> Result<(), Self::Error> {
        self.carriage.step().map_err(HeadError::Pin)
    }

    fn capture(&mut self, afe: &mut Afe, line: &mut Readout<'_, Decoder<TenBit>>) -> Result<(), Self::Error> {
        let mut delay = self.carriage.delay;
        self.carriage.expose(|| {
            let mut new_line = afe.prepare_line().map_err(HeadError::Chip)?;
            self.sensor.transfer(TRANSFER_PULSE, &mut delay).map_err(HeadError::Pin)?;
            self.capture.start().map_err(HeadError::Capture)?;
            let outcome =
                nb::block!(self.capture.poll_clocking(&mut new_line, &mut self.sensor, line.samples_mut()));
            outcome.map(drop).map_err(HeadError::Capture)
        })
    }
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
    let scanner = capture.map_err(ScanError::Config).and_then(|capture| {
        let head =
            Head { carriage, sensor: SensorPins::ccd(phi1, reset, transfer, Clocking::Standard), capture };
        PageScanner::new(afe, head, &SENSOR, &mut MEMORY[..])
    });
    stm32_scanners::run(scanner, ROW, serial)
}
