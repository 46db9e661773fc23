//! What goes on the bench.

use lm981x_core::scan::{Colors, LineSensor};
use lm981x_core::{Channel, Hertz, LineShape, Margin, Rgb};
use lm981x_model::{
    Bench, Circuit, Fault, Flaw, Link, LinkFault, Outputs, Part, Sensor, SensorKind, SensorPart, SensorSpec,
};

use crate::{Board, CLAMPED, NOMINAL_EXPOSURE};

/// Pixel periods for the transfer pulse and the chip's pipeline.
const LINE_OVERHEAD: usize = 32;
/// Between two lines, for the next colour's gain and offset to be written.
const GAP_NS: u64 = 30_000;
/// What all four datasheets advise, except for a CIS on an input without a buffer.
pub(crate) const USUAL_FARADS: f64 = 0.01e-6;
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
    /// The real sensor that `sensor` is the spec of. It is always clocked.
    pub sensor_part: Option<SensorPart>,
    pub model: SensorModel,
    /// Scan in colour rather than in grey.
    pub color: bool,
    /// Whether the scanner can set each colour's exposure.
    pub exposure_control: bool,
    /// The rows of the strip that the head can move along.
    pub strip_rows: u16,
    pub link: Vec<LinkFault>,
}

impl Setup {
    /// A typical part on a colour CCD of `pixels`.
    pub fn new(pixels: usize) -> Self {
        Self {
            part: Part::Typical,
            sensor: SensorSpec::ccd(pixels),
            sensor_part: None,
            model: SensorModel::Clocked,
            color: true,
            exposure_control: false,
            strip_rows: 1,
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
        let exposure_ns = (dummy + black + pixels + LINE_OVERHEAD) as u64 * 1_000_000_000
            / u64::from(pixel_rate.0)
            + GAP_NS;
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
        let black = self.sensor.black.saturating_sub(CLAMPED) / binning * samples;
        LineShape::new(self.sensor.pixels / binning * samples).with_black(black as u16)
    }

    /// The sensor on `bench`, as its datasheet would give it.
    pub fn line_sensor(&self, bench: &Bench) -> anyhow::Result<LineSensor> {
        let spec = bench.sensor().spec().clone();
        let mut sensor = match self.sensor_part {
            Some(part) => crate::description(part, self.color),
            None => self.generic_layout(&spec)?,
        };
        let rows_apart = u8::try_from(rows_apart(&spec))?;
        if spec.faults.contains(&Fault::LineDistance) && sensor.colors() == Colors::ThreeRows {
            sensor = sensor.with_row_offsets(Rgb::new(0, rows_apart, 2 * rows_apart));
        }
        for flaw in &spec.flaws {
            if let Flaw::Stagger(rows) = *flaw {
                sensor = sensor.with_stagger(rows.try_into()?);
            }
        }
        Ok(sensor)
    }

    fn generic_layout(&self, spec: &SensorSpec) -> anyhow::Result<LineSensor> {
        let colors = match (self.color, self.has_leds()) {
            (false, _) => Colors::Mono(Channel::Green),
            (true, false) => Colors::ThreeRows,
            (true, true) => Colors::Leds,
        };
        // Dummy clocks that the board has added are clamped on, like optical black.
        let added = spec.dummy - self.sensor.dummy;
        let start = Margin::new(self.sensor.dummy.try_into()?, (added + spec.black).try_into()?, 0);
        let of_kind = if spec.kind == SensorKind::Ccd { LineSensor::ccd } else { LineSensor::cis };
        Ok(of_kind(spec.pixels.try_into()?, colors)
            .with_margins(start, Margin::skipped(0))
            .with_clamped((added + CLAMPED).try_into()?))
    }

    pub fn board<S>(&self, bench: Bench, source: S) -> Board<S> {
        Board {
            bench,
            source,
            exposure: self.exposure_control.then_some(Rgb::splat(NOMINAL_EXPOSURE)),
            longest_exposure: 20 * NOMINAL_EXPOSURE,
            link: Link::new(self.link.clone()),
            is_instant: self.model == SensorModel::Instant,
            ram: None,
            is_ram_stuck: false,
            next_line_ns: 0,
        }
    }
}

/// The rows by which green sees the page after red.
pub(crate) fn rows_apart(spec: &SensorSpec) -> usize {
    let has_fault = spec.faults.contains(&Fault::LineDistance) && spec.outputs != Outputs::Leds;
    spec.row_distance + if has_fault { Fault::LINE_DISTANCE.into() } else { 0 }
}
