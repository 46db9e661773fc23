//! An LM9812 on plain pins in SYNC OUT mode, with a coefficient RAM and DMA from D0-D9.

use anyhow::Result;
use lm981x_model::{
    self as model, Bench, Color, Delay, Edge, Mclk, Pin, Port, RamWiring, SensorKind, Shifting, Signal,
};
use lm9812_parallel::config::{Buses, CoefficientClocks, EdgePhase, Outputs, RedBlueOrder, SyncMode};
use lm9812_parallel::{
    Bounded, Clocking, Config, Decoder, Framing, Hertz, LineControl, Lm9812, Phase, Pins, ScannerChip,
    SensorSetup, SyncOut,
};

use crate::named::quickest;
use crate::{Board, CLAMPED, LineSource, LineStart, SensorModel, Setup, Station, description};

pub type Driver<L = SyncOut<Pin, Pin>> = Lm9812<Pins<Port, Pin, Delay>, L, Delay>;

#[derive(Debug)]
pub struct Dma {
    pub framing: Framing,
}

/// Three outputs. A grey scan keeps the green one.
pub fn config(setup: &Setup) -> Config {
    let mut config =
        if setup.sensor.kind == SensorKind::Ccd { Config::ccd } else { Config::cis }(Hertz::mhz(24));
    config.line.sync = SyncMode::Out;
    config
}

/// The register bus of `bench`.
pub fn bus(bench: &Bench) -> Pins<Port, Pin, Delay> {
    Pins::new(
        bench.data_port(10),
        bench.pin(Signal::Cs),
        bench.pin(Signal::Rd),
        bench.pin(Signal::Wr),
        bench.delay(),
    )
}

pub fn sync_out(bench: &Bench) -> SyncOut<Pin, Pin> {
    SyncOut(bench.pin(Signal::RunStop), bench.pin(Signal::Sync))
}

/// In the usual mode for `setup`.
pub fn usual(setup: &Setup) -> Result<Station<Driver, Dma>> {
    let Some(part) = setup.sensor_part else { return station(setup, config(setup)) };
    let sensor = description(part, setup.color);
    let SensorSetup { config, glue, line_time, .. } = quickest(|mclk, exposure| {
        let mut config = config(setup);
        config.mclk = mclk;
        SensorSetup::new(&sensor, config, exposure)
    })?;
    let bench = Bench::new(
        model::Lm9812::new(setup.part),
        setup.glued_sensor(part, line_time, glue),
        Mclk::Oscillator(config.mclk.0),
    );
    let mut afe = Lm9812::new(bus(&bench), sync_out(&bench), bench.delay(), config);
    let board = setup.board(bench, Dma { framing: afe.fit(&sensor)? });
    Ok(Station { afe, board: Board { ram: Some(RamWiring::TwoClocks), ..board } })
}

pub fn station(setup: &Setup, config: Config) -> Result<Station<Driver, Dma>> {
    station_on(model::Lm9812::new(setup.part), sync_out, setup, config)
}

/// Fits the sensor to `config`'s outputs, and `config`'s pixel counts to the sensor.
pub fn station_on<L: LineControl<Error = model::BusFault>>(
    chip: model::Lm9812,
    control: impl FnOnce(&Bench) -> L,
    setup: &Setup,
    mut config: Config,
) -> Result<Station<Driver<L>, Dma>> {
    let mut setup = setup.clone();
    setup.sensor.outputs = match config.sensor.outputs {
        Outputs::Triple if setup.has_leds() => model::Outputs::Leds,
        Outputs::Triple => model::Outputs::Triple,
        Outputs::Dual(RedBlueOrder::RedFirst) => model::Outputs::Dual([Color::Red, Color::Blue]),
        Outputs::Dual(RedBlueOrder::BlueFirst) => model::Outputs::Dual([Color::Blue, Color::Red]),
    };
    let (conversions, binning) = (config.sensor.outputs.conversions(), config.sensor.preview as usize);
    let shape = setup.shape(conversions, binning);
    config.line.dummy = (setup.sensor.dummy / binning).try_into()?;
    config.line.black = Bounded::nearest((CLAMPED / binning) as u32);
    config.line.active = Bounded::named("active pixels", (shape.samples() / conversions).try_into()?)?;

    let mut circuit = setup.circuit(config.pixel_rate());
    if setup.model == SensorModel::Clocked {
        // Preview's shorter lines give each of the summed pixels that much less light (§2.0).
        setup.sensor.white_volts = setup.sensor.white_volts.map(|volts| volts / binning as f64);
    }
    if config.sensor.clocking == Clocking::EvenOdd {
        circuit.shifting = Shifting::EvenOdd;
    }
    let bench = Bench::new(chip, setup.sensor_with(circuit), Mclk::Oscillator(config.mclk.0));
    if config.coefficients.buses == Buses::Shared {
        bench.share_buses();
        bench.tie(Signal::Eoc, Signal::RdPixel);
    }
    let afe = Lm9812::new(bus(&bench), control(&bench), bench.delay(), config);
    let wiring = match config.coefficients.clocks {
        CoefficientClocks::Two => RamWiring::TwoClocks,
        CoefficientClocks::One => RamWiring::OneClock,
        CoefficientClocks::External => RamWiring::ExternalClocks,
    };
    let board = setup.board(bench, Dma { framing: Framing::new(&config, shape) });
    Ok(Station { afe, board: Board { ram: Some(wiring), ..board } })
}

impl Dma {
    /// Reads the next line of a chip that is running with `config`.
    pub fn read(&self, bench: &Bench, config: &Config, line: &mut [u16]) -> Result<Phase> {
        // With EOC on RD PIXEL, the data is on the bus only while EOC is low.
        let shared = config.coefficients.buses == Buses::Shared;
        let edge =
            if shared || config.read_phase == EdgePhase::Deg180 { Edge::Falling } else { Edge::Rising };
        bench.hold(Signal::RdPixel, (!shared).then_some(false));
        let words = bench.stream_on_eoc(edge, self.framing.bus_words());
        bench.hold(Signal::RdPixel, None);
        let mut decoder = Decoder::new(&self.framing)?;
        decoder.feed(&words, line)?;
        decoder.finish()?;
        Ok(Phase::First)
    }
}

/// The board starts each line in either SYNC mode, so that registers can be written between two.
impl<L: LineControl<Error = model::BusFault>> LineSource<Driver<L>> for Dma {
    fn capture(&mut self, start: LineStart<'_>, afe: &mut Driver<L>, line: &mut [u16]) -> Result<Phase> {
        let bench = start.bench;
        start.wait();
        afe.start()?;
        let outcome = self.read(bench, afe.config(), line);
        afe.stop()?;
        outcome
    }

    fn convert(&mut self, start: LineStart<'_>, _: &mut Driver<L>, line: &mut [u16]) -> Result<Phase> {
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
