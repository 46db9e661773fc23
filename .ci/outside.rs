//! A new user's program: it calibrates an LM9823 on the model, and scans a grey sheet.

use std::convert::Infallible;
use std::error::Error;

use lm981x_model::{Bench, Document, Mclk, Part, Scene, Sensor, SensorSpec, Signal, SpiSettings};
use lm9823_serial::calibration::Lamp;
use lm9823_serial::scan::{Colors, LineSensor, Readout};
use lm9823_serial::{
    Config, Decoder, Hertz, Lm9823, Margin, PageScanner, ScanHead, ScannerChip, Spi, memory_words,
};

const SENSOR: LineSensor =
    LineSensor::ccd(300, Colors::ThreeRows).with_margins(Margin::new(4, 24, 0), Margin::skipped(0));

struct Head(Bench);

impl<F: ScannerChip<Decoder = Decoder>> ScanHead<F> for Head {
    type Error = Infallible;

    fn set_lamp(&mut self, lamp: Lamp) -> Result<(), Infallible> {
        self.0.sensor().set_lamp(lamp == Lamp::On);
        Ok(())
    }

    fn capture(&mut self, _: &mut F, line: &mut Readout<'_, Decoder>) -> Result<(), Infallible> {
        let framing = *line.framing();
        let clamped = framing.dummy_pixels.into()..(framing.dummy_pixels + framing.clamped_pixels).into();
        line.feed(&self.0.stream_lm9823(6, clamped, framing.bus_words()));
        Ok(())
    }

    /// The sheet is the same all over.
    fn advance(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (chip, config) = (lm981x_model::Lm9823::new(Part::Typical), Config::ccd(Hertz::mhz(12)));
    let bench = Bench::new(chip, Sensor::new(SensorSpec::ccd(300)), Mclk::Oscillator(config.mclk.0));
    let spi = bench.spi_device(SpiSettings::new(1_000_000), Some(Signal::Sen));
    let afe = Lm9823::new(Spi::new(spi), bench.delay(), config);
    let mut scanner = PageScanner::new(afe, Head(bench.clone()), &SENSOR, [0; memory_words(&SENSOR)])?;
    scanner.calibrate()?;

    bench.sensor().load(Document::sheet(0.5));
    bench.sensor().look_at(Scene::Row(0));
    scanner.start_page()?;
    let row = scanner.next_row()?;
    assert!(row.iter().all(|sample| sample.abs_diff(32_768) < 1_000), "{row:?}");
    assert_eq!(bench.take_violations(), []);
    println!("a 50% sheet reads {} of 65535", row[0]);
    Ok(())
}
