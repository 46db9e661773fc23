//! An LM9810 or LM9820 on plain pins, with a timer for SampCLK and DMA from D5-D0.

use anyhow::Result;
use lm981x_model::{self as model, Bench, Color, Delay, Mclk, Outputs, Pin, Port, SensorKind, Signal};
use lm9810_serial::{
    Channel, Chip, ColorMode, Config, Decoder, Framing, Hertz, Phase, Pins, ScannerChip, SensorSetup, TenBit,
    TwelveBit, WordRate,
};

use crate::named::quickest;
use crate::{CLAMPED, LineSource, LineStart, Setup, Station, Timed, description};

pub type Driver<C> = lm9810_serial::Driver<C, Pins<Port, Pin>, Delay>;

#[derive(Debug)]
pub struct Dma {
    pub framing: Framing,
    /// For a real sensor. A generic one has the model's own streams.
    pub timed: Option<Timed>,
}

/// A colour a line, or green alone.
pub fn config(setup: &Setup) -> Config {
    let mut config =
        if setup.sensor.kind == SensorKind::Ccd { Config::ccd } else { Config::cis }(Hertz::mhz(24));
    config.color =
        if setup.has_color_outputs() { ColorMode::LineRate } else { ColorMode::Mono(Channel::Green) };
    config
}

/// The sensor that a colour mode is made for.
pub fn outputs_for(mode: ColorMode) -> Outputs {
    use Color::{Blue, Green, Red};
    match mode {
        ColorMode::LineRate | ColorMode::Mono(_) => Outputs::Triple,
        ColorMode::SingleInput => Outputs::Mosaic(vec![vec![Red, Green, Blue]]),
        ColorMode::Bayer => Outputs::Mosaic(vec![vec![Green, Red], vec![Blue, Green]]),
        ColorMode::GreenStripe => {
            Outputs::Mosaic(vec![vec![Red, Green, Blue, Green], vec![Blue, Green, Red, Green]])
        }
    }
}

/// An LM9810 in the usual mode for `setup`.
pub fn usual(setup: &Setup) -> Result<Station<Driver<TenBit>, Dma>> {
    usual_of(setup)
}

/// The same with an LM9820.
pub fn usual_lm9820(setup: &Setup) -> Result<Station<Driver<TwelveBit>, Dma>> {
    usual_of(setup)
}

fn usual_of<C: Chip>(setup: &Setup) -> Result<Station<Driver<C>, Dma>> {
    let Some(part) = setup.sensor_part else { return station(setup, config(setup)) };
    let sensor = description(part, setup.color);
    let SensorSetup { config, waveform, .. } =
        quickest(|mclk, exposure| SensorSetup::new(&sensor, Config::ccd(mclk), exposure))?;
    let (bench, mut afe) = wire(setup, setup.timed_sensor(part, waveform.exposure()), config);
    let source = Dma { framing: afe.fit(&sensor)?, timed: Some(Timed::start(&bench, waveform)) };
    Ok(Station { afe, board: setup.board(bench, source) })
}

fn wire<C: Chip>(setup: &Setup, sensor: model::Sensor, config: Config) -> (Bench, Driver<C>) {
    let chip = if C::PART == 9810 { model::Lm9810::new } else { model::Lm9810::lm9820 }(setup.part);
    let bench = Bench::new(chip, sensor, Mclk::Oscillator(config.mclk.0));
    let afe = Driver::new(Pins::new(bench.data_port(3), bench.pin(Signal::NewLine)), bench.delay(), config);
    (bench, afe)
}

pub fn station<C: Chip>(setup: &Setup, config: Config) -> Result<Station<Driver<C>, Dma>> {
    let mut setup = setup.clone();
    if !setup.has_leds() {
        setup.sensor.outputs = outputs_for(config.color);
    }
    let sensor = setup.sensor_for_unbuffered_input(config.pixel_rate());
    let clamped = sensor.spec().dummy + CLAMPED;
    let (bench, afe) = wire(&setup, sensor, config);
    let mut framing = Framing::new(&config, setup.shape(1, 1), WordRate::PerMclk);
    framing.clamped_pixels = clamped.try_into()?;
    Ok(Station { afe, board: setup.board(bench, Dma { framing, timed: None }) })
}

impl<C: Chip> LineSource<Driver<C>> for Dma {
    fn capture(&mut self, start: LineStart<'_>, afe: &mut Driver<C>, samples: &mut [u16]) -> Result<Phase> {
        let bench = start.bench;
        let period = usize::from(afe.config().sample_period.get());
        let mut line = afe.prepare_line()?;
        bench.sensor().select_mosaic_row(line.phase() as usize);
        let words = if let Some(timed) = &self.timed {
            timed.read_line(start, || line.open())?
        } else {
            start.wait();
            bench.pulse_transfer();
            bench.stream_lm9810(period, period * usize::from(self.framing.clamped_pixels));
            line.open()?;
            bench.stream_lm9810(period, self.framing.bus_words())
        };
        line.close()?;
        let mut decoder = Decoder::<C>::new(&self.framing)?;
        decoder.feed(&words, samples)?;
        decoder.finish()?;
        Ok(line.phase())
    }

    fn stop_sampling(&mut self) {
        self.timed.iter().for_each(|timed| timed.timer.wait_for(0));
    }

    fn convert(&mut self, start: LineStart<'_>, afe: &mut Driver<C>, samples: &mut [u16]) -> Result<Phase> {
        let bench = start.bench;
        let mut line = afe.prepare_line()?;
        bench.sensor().select_mosaic_row(line.phase() as usize);
        line.open()?;
        bench.convert_line((self.framing.clamped_pixels + self.framing.skipped_pixels).into(), samples);
        line.close()?;
        Ok(line.phase())
    }
}

impl AsMut<Framing> for Dma {
    fn as_mut(&mut self) -> &mut Framing {
        &mut self.framing
    }
}

impl AsRef<Framing> for Dma {
    fn as_ref(&self) -> &Framing {
        &self.framing
    }
}
