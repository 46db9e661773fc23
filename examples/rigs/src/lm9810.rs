//! An LM9810 or LM9820 on plain pins, with a timer for SampCLK and DMA from D5-D0.

use anyhow::Result;
use lm981x_core::{Clocking, PixelStep, SensorClocks, SensorPins};
use lm981x_model::{self as model, Bench, Color, Delay, Mclk, Outputs, Pin, Port, SensorKind, Signal};
use lm9810_serial::{
    Channel, Chip, ColorMode, Config, Decoder, Framing, Hertz, Phase, Pins, TenBit, TwelveBit, WordRate,
};

use crate::{CLAMPED, Freshness, LineSource, Setup, Station, fresh_line};

pub type Driver<C> = lm9810_serial::Driver<C, Pins<Port, Pin>, Delay>;

#[derive(Debug)]
pub struct Dma {
    pub framing: Framing,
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
    station(setup, config(setup))
}

/// The same with an LM9820.
pub fn usual_lm9820(setup: &Setup) -> Result<Station<Driver<TwelveBit>, Dma>> {
    station(setup, config(setup))
}

pub fn station<C: Chip>(setup: &Setup, config: Config) -> Result<Station<Driver<C>, Dma>> {
    let chip = if C::PART == 9810 { model::Lm9810::new } else { model::Lm9810::lm9820 }(setup.part);
    let mut setup = setup.clone();
    if !setup.has_leds() {
        setup.sensor.outputs = outputs_for(config.color);
    }
    let sensor = setup.sensor_for_unbuffered_input(config.pixel_rate());
    let clamped = sensor.spec().dummy + CLAMPED;
    let bench = Bench::new(chip, sensor, Mclk::Oscillator(config.mclk.0));
    let afe = Driver::new(Pins::new(bench.data_port(3), bench.pin(Signal::NewLine)), bench.delay(), config);
    let mut framing = Framing::new(&config, setup.shape(1, 1), WordRate::PerMclk);
    framing.clamped_pixels = clamped.try_into()?;
    Ok(Station { afe, board: setup.board(bench, Dma { framing }) })
}

/// Clocks a line out unseen, since one through the chip would move its colour phase.
pub fn empty_sensor(bench: &Bench) -> Result<()> {
    let [phi1, reset, transfer] = [Signal::Phi1, Signal::Rs, Signal::Tr1].map(|signal| bench.pin(signal));
    let mut pins = SensorPins::ccd(phi1, reset, transfer, Clocking::Standard);
    let spec = bench.sensor().spec().clone();
    for _ in 0..spec.dummy + spec.black + spec.pixels {
        pins.step(PixelStep::Reset)?;
        pins.step(PixelStep::Release)?;
        pins.step(PixelStep::Shift)?;
    }
    pins.step(PixelStep::Reset)?;
    Ok(pins.step(PixelStep::Release)?)
}

impl<C: Chip> LineSource<Driver<C>> for Dma {
    fn capture(&mut self, bench: &Bench, afe: &mut Driver<C>, samples: &mut [u16]) -> Result<Phase> {
        let period = usize::from(afe.config().sample_period.get());
        let mut line = afe.prepare_line()?;
        bench.sensor().select_mosaic_row(line.phase() as usize);
        fresh_line(bench, |freshness| {
            bench.pulse_transfer();
            if freshness == Freshness::Stale { empty_sensor(bench) } else { Ok(()) }
        })?;
        bench.stream_lm9810(period, period * usize::from(self.framing.clamped_pixels));
        line.open()?;
        let words = bench.stream_lm9810(period, self.framing.bus_words());
        line.close()?;
        let mut decoder = Decoder::<C>::new(&self.framing)?;
        decoder.feed(&words, samples)?;
        decoder.finish()?;
        Ok(line.phase())
    }

    fn convert(&mut self, bench: &Bench, afe: &mut Driver<C>, samples: &mut [u16]) -> Result<Phase> {
        let mut line = afe.prepare_line()?;
        bench.sensor().select_mosaic_row(line.phase() as usize);
        line.open()?;
        bench.convert_line(self.framing.clamped_pixels.into(), samples);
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
