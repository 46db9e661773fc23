//! What all five chips can do, as one object-safe trait.

use anyhow::{Result, anyhow};
use lm981x_core::calibration::{Calibration, Corrector, Mode, Options, RunError, Setting};
use lm981x_core::{Channel, Hertz, LineShape, Phase, Rgb};
use lm981x_model::{Bench, Circuit, Link, LinkFault, Outputs, Part, Sensor, SensorKind, SensorSpec, Signal};

use crate::{Board, CLAMPED, NOMINAL_EXPOSURE, lm9810, lm9811, lm9812, lm9823};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ChipName {
    Lm9810,
    Lm9811,
    Lm9812,
    Lm9820,
    Lm9823,
}

/// Pixel periods for the transfer pulse and the chip's pipeline.
const LINE_OVERHEAD: usize = 32;
/// Several time constants of the clamp, and whole turns of every colour pattern.
const SETTLING_LINES: usize = 24;
/// What all four datasheets advise, except for a CIS on an input without a buffer.
const USUAL_FARADS: f64 = 0.01e-6;
/// LM9823 Equation 11: 5.4 µF for 2,700 pixels.
const CIS_FARADS_PER_PIXEL: f64 = 2e-9;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SensorModel {
    /// Driven by its pins, and sampled as a waveform.
    Clocked,
    /// Finished pixels, whatever the timing. It is several times as fast.
    Ideal,
    /// The same, with the pixel bus skipped too, for tests of very many lines.
    Instant,
}

/// What goes on the bench.
#[derive(Debug, Clone)]
pub struct Setup {
    pub part: Part,
    pub sensor: SensorSpec,
    pub model: SensorModel,
    /// Scan in colour rather than in grey.
    pub color: bool,
    /// Whether the scanner can set each colour's exposure.
    pub exposure_control: bool,
    pub link: Vec<LinkFault>,
}

impl Setup {
    /// A typical part on a colour CCD of `pixels`.
    pub fn new(pixels: usize) -> Self {
        Self {
            part: Part::Typical,
            sensor: SensorSpec::ccd(pixels),
            model: SensorModel::Clocked,
            color: true,
            exposure_control: false,
            link: Vec::new(),
        }
    }

    /// The same with the ideal sensor.
    pub fn ideal(pixels: usize) -> Self {
        Self { model: SensorModel::Ideal, ..Self::new(pixels) }
    }

    /// Whether the colour comes from the light, so that the chip sees a grey sensor.
    pub fn has_leds(&self) -> bool {
        self.sensor.outputs == Outputs::Leds
    }

    /// Whether the chip takes three colours from the sensor.
    pub(crate) fn has_color_outputs(&self) -> bool {
        self.color && !self.has_leds()
    }

    /// The circuit of the sensor when it is clocked at `pixel_rate`.
    pub fn circuit(&self, pixel_rate: Hertz) -> Circuit {
        let SensorSpec { kind, dummy, black, pixels, .. } = self.sensor;
        let exposure_ns =
            (dummy + black + pixels + LINE_OVERHEAD) as u64 * 1_000_000_000 / u64::from(pixel_rate.0);
        let mut circuit = if kind == SensorKind::Ccd { Circuit::ccd } else { Circuit::cis }(exposure_ns);
        circuit.coupling_farads = USUAL_FARADS;
        circuit
    }

    pub fn sensor_with(&self, circuit: Circuit) -> Sensor {
        match self.model {
            SensorModel::Clocked => Sensor::clocked(self.sensor.clone(), circuit),
            SensorModel::Ideal | SensorModel::Instant => Sensor::new(self.sensor.clone()),
        }
    }

    /// The sensor for an LM9810, LM9820 or LM9823. Without CDS each of their samples drains the
    /// coupling capacitor, so a CIS gets a large one, and before its start a dummy clock to clamp
    /// on for each of its pixels.
    pub fn sensor_for_unbuffered_input(&self, pixel_rate: Hertz) -> Sensor {
        if self.sensor.kind == SensorKind::Ccd || self.model != SensorModel::Clocked {
            return self.sensor_with(self.circuit(pixel_rate));
        }
        let mut setup = self.clone();
        setup.sensor.dummy += self.sensor.pixels;
        let mut circuit = setup.circuit(pixel_rate);
        circuit.coupling_farads = CIS_FARADS_PER_PIXEL * self.sensor.pixels as f64;
        setup.sensor_with(circuit)
    }

    /// The shape of a line with `samples` for each pixel, where each pixel sums `binning` elements.
    pub(crate) fn shape(&self, samples: usize, binning: usize) -> LineShape {
        let black = (self.sensor.black - CLAMPED) / binning * samples;
        LineShape::new(self.sensor.pixels / binning * samples).with_black(black as u16)
    }

    pub(crate) fn board<S>(&self, bench: Bench, source: S) -> Board<S> {
        let exposure = self.exposure_control.then_some(Rgb::splat(NOMINAL_EXPOSURE));
        Board {
            bench,
            source,
            exposure,
            link: Link::new(self.link.clone()),
            is_instant: self.model == SensorModel::Instant,
        }
    }
}

impl ChipName {
    pub const ALL: [Self; 5] = [Self::Lm9810, Self::Lm9811, Self::Lm9812, Self::Lm9820, Self::Lm9823];

    /// The chip in its usual mode for `setup`, not yet initialised.
    pub fn rig(self, setup: &Setup) -> Result<Box<dyn Rig>> {
        Ok(match self {
            Self::Lm9810 => Box::new(lm9810::station::<lm9810_serial::TenBit>(setup, lm9810::config(setup))?),
            Self::Lm9820 => {
                Box::new(lm9810::station::<lm9810_serial::TwelveBit>(setup, lm9810::config(setup))?)
            }
            Self::Lm9811 => Box::new(lm9811::station(setup, lm9811::config(setup))?),
            Self::Lm9812 => Box::new(lm9812::station(setup, lm9812::config(setup))?),
            Self::Lm9823 => Box::new(lm9823::station(setup, lm9823::config(setup))?),
        })
    }

    /// The signals of the configuration bus.
    pub fn bus_signals(self) -> Vec<(Signal, &'static str)> {
        let data = (0..).map(Signal::D).zip(["D0", "D1", "D2", "D3", "D4", "D5", "D6", "D7", "D8", "D9"]);
        let serial = [(Signal::Sclk, "SCLK"), (Signal::Sdi, "SDI"), (Signal::Sdo, "SDO")];
        match self {
            Self::Lm9810 | Self::Lm9820 => {
                [(Signal::NewLine, "NEWLINE")].into_iter().chain(data.take(3)).collect()
            }
            Self::Lm9811 => [(Signal::Cs, "CS")].into_iter().chain(serial).collect(),
            Self::Lm9812 => {
                [(Signal::Cs, "CS"), (Signal::Rd, "RD"), (Signal::Wr, "WR")].into_iter().chain(data).collect()
            }
            Self::Lm9823 => [(Signal::Sen, "SEN")].into_iter().chain(serial).collect(),
        }
    }
}

/// A driver on its board.
#[derive(Debug)]
pub struct Station<F, S> {
    pub afe: F,
    pub board: Board<S>,
}

/// A [`Station`] of any chip. Each method is the driver's own of that name.
pub trait Rig {
    fn bench(&self) -> &Bench;
    fn shape(&self) -> LineShape;
    fn mode(&self) -> Mode;
    fn init(&mut self) -> Result<()>;
    fn power_down(&mut self) -> Result<()>;
    fn power_up(&mut self) -> Result<()>;
    /// Sets gains and offsets, with no shading.
    fn apply(&mut self, settings: &Rgb<Setting>) -> Result<()>;
    /// Calibrates and loads any coefficient RAM. A `CalibrationError` can be had by downcasting.
    fn calibrate<'a>(
        &mut self,
        options: &Options,
        line: &mut [u16],
        workspace: &'a mut [u32],
    ) -> Result<Calibration<'a>>;
    fn calibrate_leds<'a>(
        &mut self,
        options: &Options,
        line: &mut [u16],
        workspace: &'a mut [u32],
    ) -> Result<Rgb<Calibration<'a>>>;
    /// Also loads any coefficient RAM.
    fn switch_led(&mut self, led: Channel, calibration: &Calibration<'_>) -> Result<()>;
    fn link(&mut self) -> &mut Link<Phase>;
    /// Also loads any coefficient RAM.
    fn apply_calibration(&mut self, calibration: &Calibration<'_>) -> Result<()>;
    fn corrector<'c, 'a>(&self, calibration: &'c Calibration<'a>) -> Result<Corrector<'c, 'a>>;
    /// A line that is exposed from now on, even where the link delivers late.
    fn capture(&mut self, line: &mut [u16]) -> Result<Phase>;
    /// The gains and offsets, as the driver's types print them.
    fn describe_settings(&self) -> String;
    /// The samples that each of the sensor's columns gives in a line.
    fn samples_per_pixel(&self) -> usize;
    /// Runs lines until the clamp has brought the sensor's output into the chip's range, as it must
    /// after power-up. Calibration does that itself.
    fn settle(&mut self) -> Result<()> {
        let mut line = vec![0; self.shape().samples()];
        (0..SETTLING_LINES).try_for_each(|_| self.capture(&mut line).map(drop))
    }
    /// Switches the multiplexer in front of a chip with one input. Tells whether there is one.
    fn select(&mut self, _: Channel) -> bool {
        false
    }
}

/// Keeps a calibration error as itself, so that callers can match on it.
pub(crate) fn flatten<F: std::fmt::Display>(error: RunError<F, anyhow::Error>) -> anyhow::Error {
    match error {
        RunError::Calibration(error) => error.into(),
        RunError::Scanner(error) => error,
        other => anyhow!("{other}"),
    }
}

/// The methods of [`Rig`] that read the same for every driver, since they share a vocabulary.
/// The station's `load_ram` follows each change of calibration.
macro_rules! common_rig_methods {
    () => {
        fn bench(&self) -> &lm981x_model::Bench {
            &self.board.bench
        }

        fn shape(&self) -> lm981x_core::LineShape {
            self.board.source.framing.shape()
        }

        fn mode(&self) -> lm981x_core::calibration::Mode {
            lm981x_core::blocking::FrontEnd::mode(&self.afe)
        }

        fn init(&mut self) -> Result<()> {
            Ok(self.afe.init()?)
        }

        fn power_down(&mut self) -> Result<()> {
            Ok(self.afe.power_down()?)
        }

        fn power_up(&mut self) -> Result<()> {
            Ok(self.afe.power_up()?)
        }

        fn apply(&mut self, settings: &lm981x_core::Rgb<lm981x_core::calibration::Setting>) -> Result<()> {
            Ok(lm981x_core::blocking::FrontEnd::apply(&mut self.afe, settings)?)
        }

        fn calibrate<'a>(
            &mut self,
            options: &lm981x_core::calibration::Options,
            line: &mut [u16],
            workspace: &'a mut [u32],
        ) -> Result<Calibration<'a>> {
            let calibration =
                self.afe.calibrate(&mut self.board, options, line, workspace).map_err(crate::rig::flatten)?;
            self.load_ram(&calibration)?;
            Ok(calibration)
        }

        fn calibrate_leds<'a>(
            &mut self,
            options: &lm981x_core::calibration::Options,
            line: &mut [u16],
            workspace: &'a mut [u32],
        ) -> Result<lm981x_core::Rgb<Calibration<'a>>> {
            lm981x_core::blocking::calibrate_leds(&mut self.afe, &mut self.board, options, line, workspace)
                .map_err(crate::rig::flatten)
        }

        fn switch_led(&mut self, led: lm981x_core::Channel, calibration: &Calibration<'_>) -> Result<()> {
            lm981x_core::blocking::switch_led(&mut self.afe, &mut self.board, led, calibration)
                .map_err(crate::rig::flatten)?;
            self.load_ram(calibration)
        }

        fn link(&mut self) -> &mut lm981x_model::Link<Phase> {
            &mut self.board.link
        }

        fn apply_calibration(&mut self, calibration: &Calibration<'_>) -> Result<()> {
            let shape = self.shape();
            self.afe.apply_calibration(&mut self.board, calibration, shape).map_err(crate::rig::flatten)?;
            self.load_ram(calibration)
        }

        fn corrector<'c, 'a>(
            &self,
            calibration: &'c Calibration<'a>,
        ) -> Result<lm981x_core::calibration::Corrector<'c, 'a>> {
            Ok(self.afe.corrector(calibration)?)
        }

        fn capture(&mut self, line: &mut [u16]) -> Result<Phase> {
            use lm981x_core::blocking::Scanner;
            if self.board.link.faults.contains(&lm981x_model::LinkFault::OneLineOld) {
                self.board.capture(&mut self.afe, line)?;
            }
            self.board.capture(&mut self.afe, line)
        }
    };
}

pub(crate) use common_rig_methods;

/// One line for each colour in `mode`'s pattern.
pub(crate) fn describe_pgas(
    mode: Mode,
    gains: Rgb<lm981x_core::Pga>,
    offsets: Rgb<lm981x_core::Offset<31>>,
) -> String {
    let colours = Channel::ALL.into_iter().filter(|&channel| mode.pattern.contains(channel));
    let lines =
        colours.map(|channel| format!("{channel} x{} {:+}", gains[channel].gain(), offsets[channel].steps()));
    lines.collect::<Vec<_>>().join(", ")
}
