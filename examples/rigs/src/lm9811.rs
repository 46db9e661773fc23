//! An LM9811 on an SPI device behind a colour multiplexer (§7.1), with a coefficient RAM and DMA
//! from DD0-DD9.

use anyhow::Result;
use lm981x_model::{
    self as model, Bench, Delay, Edge, Mclk, Pin, RamWiring, SensorKind, Shifting, Signal, SpiDevice,
    SpiSettings,
};
use lm9811_spi::{
    ActiveLevel, BitOrder, Bounded, Clocking, Config, Decoder, Framing, Hertz, Lm9811, Phase, ScannerChip,
    SensorSetup, Spi, SyncControl,
};

use crate::named::quickest;
use crate::{Board, CLAMPED, LineSource, LineStart, Setup, Station, description};

pub type Driver = Lm9811<Spi<SpiDevice>, Delay>;

#[derive(Debug)]
pub struct Dma {
    pub framing: Framing,
    sync: SyncControl<Pin, Delay>,
}

pub fn config(setup: &Setup) -> Config {
    let mut config =
        if setup.sensor.kind == SensorKind::Ccd { Config::ccd } else { Config::cis }(Hertz::mhz(12));
    config.dummy_pixels = Bounded::nearest(setup.sensor.dummy as u32);
    config.black_pixels = Bounded::nearest(CLAMPED as u32);
    config
}

/// In the usual mode for `setup`.
pub fn usual(setup: &Setup) -> Result<Station<Driver, Dma>> {
    let Some(part) = setup.sensor_part else { return station(setup, config(setup)) };
    let sensor = description(part, setup.color);
    let SensorSetup { config, glue, line_time, .. } =
        quickest(|mclk, exposure| SensorSetup::new(&sensor, Config::ccd(mclk), exposure))?;
    let mut station =
        wire(model::Lm9811::new(setup.part), setup, setup.glued_sensor(part, line_time, glue), config);
    station.board.source.framing = station.afe.fit(&sensor)?;
    Ok(station)
}

pub fn station(setup: &Setup, config: Config) -> Result<Station<Driver, Dma>> {
    station_on(model::Lm9811::new(setup.part), setup, config)
}

pub fn station_on(chip: model::Lm9811, setup: &Setup, config: Config) -> Result<Station<Driver, Dma>> {
    let mut circuit = setup.circuit(config.pixel_rate());
    circuit.shifting = match (setup.sensor.kind, config.clocking) {
        (SensorKind::Cis, _) => Shifting::ResetOnly,
        (SensorKind::Ccd, Clocking::Standard) => Shifting::Standard,
        (SensorKind::Ccd, Clocking::EvenOdd) => Shifting::EvenOdd,
    };
    if config.transfer.level == ActiveLevel::Low {
        circuit.inverted.push(Signal::Tr1);
    }
    Ok(wire(chip, setup, setup.sensor_with(circuit), config))
}

pub fn wire(
    chip: model::Lm9811,
    setup: &Setup,
    sensor: model::Sensor,
    config: Config,
) -> Station<Driver, Dma> {
    let bench = Bench::new(chip, sensor, Mclk::Oscillator(config.mclk.0));
    bench.hold(Signal::Rd, Some(false));
    let spi = bench.spi_device(SpiSettings::new(4_000_000), Some(Signal::Cs));
    let afe = Lm9811::new(Spi::new(spi, BitOrder::MsbFirst), bench.delay(), config);
    let sync = SyncControl::new(bench.pin(Signal::Sync), bench.delay(), config.mclk);
    let board = setup.board(bench, Dma { framing: Framing::new(&config, setup.shape(1, 1)), sync });
    Station { afe, board: Board { ram: Some(RamWiring::Cclk), ..board } }
}

impl<F> LineSource<F> for Dma {
    fn capture(&mut self, start: LineStart<'_>, _: &mut F, line: &mut [u16]) -> Result<Phase> {
        let bench = start.bench;
        start.wait();
        self.sync.start()?;
        let words = bench.stream_on_eoc(Edge::Rising, self.framing.bus_words());
        self.sync.stop()?;
        let mut decoder = Decoder::new(&self.framing)?;
        decoder.feed(&words, line)?;
        decoder.finish()?;
        Ok(Phase::First)
    }

    fn convert(&mut self, start: LineStart<'_>, _: &mut F, line: &mut [u16]) -> Result<Phase> {
        let bench = start.bench;
        bench.convert_line(self.framing.latency.into(), line);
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
