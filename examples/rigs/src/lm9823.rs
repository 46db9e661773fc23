//! An LM9823 on an SPI device, with a timer for VSMP and DMA from D7-D0.

use anyhow::Result;
use lm981x_model::{self as model, Bench, Delay, Mclk, SensorKind, Signal, SpiDevice, SpiSettings};
use lm9823_serial::{
    Channel, ClampWindow, ColorMode, Config, Decoder, Divider, Framing, Hertz, Lm9823, Phase, ScannerChip,
    SensorSetup, Spi,
};

use crate::named::quickest;
use crate::{CLAMPED, LineSource, LineStart, Setup, Station, Timed, description};

pub type Driver = Lm9823<Spi<SpiDevice>, Delay>;

#[derive(Debug)]
pub struct Dma {
    pub framing: Framing,
    /// For a real sensor. A generic one has the model's own streams.
    pub timed: Option<Timed>,
}

/// /6 in colour and /2 in grey.
pub fn config(setup: &Setup) -> Config {
    let (ccd, cis) = (Config::ccd(Hertz::mhz(12)), Config::cis(Hertz::mhz(12)));
    let mut config = if setup.sensor.kind == SensorKind::Ccd { ccd } else { cis };
    (config.divider, config.color) = if setup.has_color_outputs() {
        (Divider::By6, ColorMode::Color)
    } else {
        (Divider::By2, ColorMode::Mono(Channel::Green))
    };
    if !setup.has_color_outputs() {
        // In /2, RS falls in the MCLK before the reference.
        (config.reference_delay, config.clamp_window) = (cis.reference_delay, ClampWindow::ReferenceToSignal);
    }
    config
}

/// In the usual mode for `setup`.
pub fn usual(setup: &Setup) -> Result<Station<Driver, Dma>> {
    let Some(part) = setup.sensor_part else { return station(setup, config(setup)) };
    let sensor = description(part, setup.color);
    let SensorSetup { config, waveform, .. } =
        quickest(|mclk, exposure| SensorSetup::new(&sensor, Config::ccd(mclk), exposure))?;
    let bench = Bench::new(
        model::Lm9823::new(setup.part),
        setup.timed_sensor(part, waveform.exposure()),
        Mclk::Oscillator(config.mclk.0),
    );
    let mut afe = driver(&bench, config);
    let source = Dma { framing: afe.fit(&sensor)?, timed: Some(Timed::start(&bench, waveform)) };
    Ok(Station { afe, board: setup.board(bench, source) })
}

fn driver(bench: &Bench, config: Config) -> Driver {
    let spi = bench.spi_device(SpiSettings::new(config.mclk.0 / 3), Some(Signal::Sen));
    Lm9823::new(Spi::new(spi), bench.delay(), config)
}

pub fn station(setup: &Setup, config: Config) -> Result<Station<Driver, Dma>> {
    station_on(model::Lm9823::new(setup.part), setup, config)
}

pub fn station_on(chip: model::Lm9823, setup: &Setup, config: Config) -> Result<Station<Driver, Dma>> {
    let sensor = setup.sensor_for_unbuffered_input(config.pixel_rate());
    let clamped = sensor.spec().dummy - setup.sensor.dummy + CLAMPED;
    let bench = Bench::new(chip, sensor, Mclk::Oscillator(config.mclk.0));
    let afe = driver(&bench, config);
    let mut framing = Framing::new(&config, setup.shape(config.color.pattern().period(), 1));
    (framing.dummy_pixels, framing.clamped_pixels) = (setup.sensor.dummy.try_into()?, clamped.try_into()?);
    Ok(Station { afe, board: setup.board(bench, Dma { framing, timed: None }) })
}

impl LineSource<Driver> for Dma {
    fn capture(&mut self, start: LineStart<'_>, afe: &mut Driver, line: &mut [u16]) -> Result<Phase> {
        let bench = start.bench;
        let first = usize::from(self.framing.dummy_pixels);
        let clamped = first..first + usize::from(self.framing.clamped_pixels);
        let divider = afe.config().divider as usize;
        let bytes = if let Some(timed) = &self.timed {
            timed.read_line(start, || anyhow::Ok(()))?
        } else {
            start.wait();
            bench.stream_lm9823(divider, clamped, self.framing.bus_words())
        };
        let mut decoder = Decoder::new(&self.framing)?;
        decoder.feed(&bytes, line)?;
        decoder.finish()?;
        Ok(Phase::First)
    }

    fn stop_sampling(&mut self) {
        self.timed.iter().for_each(|timed| timed.timer.wait_for(0));
    }

    fn convert(&mut self, start: LineStart<'_>, afe: &mut Driver, line: &mut [u16]) -> Result<Phase> {
        let bench = start.bench;
        let skipped = usize::from(self.framing.dummy_pixels) + usize::from(self.framing.clamped_pixels);
        bench.convert_line(skipped * afe.config().color.pattern().period(), line);
        Ok(Phase::First)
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
