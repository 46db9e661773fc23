//! A new user's program: it calibrates an LM9823 on the model, and scans a grey sheet.

use std::error::Error;

use lm981x_model::{Bench, Document, Mclk, Part, Scene, Sensor, SensorSpec, Signal, SpiSettings};
use lm9823_serial::calibration::{Averaging, Lamp, Options, workspace_words};
use lm9823_serial::{Config, Decoder, Framing, Hertz, LineShape, Lm9823, Pattern, Phase, Scanner, Spi};

const SHAPE: LineShape = LineShape::new(3 * 300);

struct Board {
    bench: Bench,
    framing: Framing,
}

impl<F> Scanner<F> for Board {
    type Error = Box<dyn Error>;

    fn set_lamp(&mut self, lamp: Lamp) -> Result<(), Self::Error> {
        self.bench.sensor().set_lamp(lamp == Lamp::On);
        Ok(())
    }

    fn capture(&mut self, _: &mut F, line: &mut [u16]) -> Result<Phase, Self::Error> {
        let mut decoder = Decoder::new(&self.framing)?;
        decoder.feed(&self.bench.stream_lm9823(6, 4..28, self.framing.bus_words()), line)?;
        decoder.finish()?;
        Ok(Phase::First)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (chip, config) = (lm981x_model::Lm9823::new(Part::Typical), Config::ccd(Hertz::mhz(12)));
    let bench = Bench::new(chip, Sensor::new(SensorSpec::ccd(300)), Mclk::Oscillator(config.mclk.0));
    let spi = bench.spi_device(SpiSettings::new(1_000_000), Some(Signal::Sen));
    let mut afe = Lm9823::new(Spi::new(spi), bench.delay(), config);
    let mut board = Board { bench, framing: Framing::new(&config, SHAPE) };
    (board.framing.dummy_pixels, board.framing.clamped_pixels) = (4, 24);

    afe.init()?;
    let mut line = [0; SHAPE.samples()];
    let mut workspace = [0; workspace_words(Pattern::RGB, SHAPE, Averaging::Robust)];
    let calibration = afe.calibrate(&mut board, &Options::new(SHAPE), &mut line, &mut workspace)?;

    board.bench.sensor().load(Document::sheet(0.5));
    board.bench.sensor().look_at(Scene::Row(0));
    let phase = board.capture(&mut afe, &mut line)?;
    afe.corrector(&calibration)?.correct(phase, &mut line)?;
    assert!(line.iter().all(|sample| sample.abs_diff(32_768) < 1_000), "{line:?}");
    assert_eq!(board.bench.take_violations(), []);
    println!("a 50% sheet reads {} of 65535", line[0]);
    Ok(())
}
