//! A scanner to switch on, and the page on its glass.

use anyhow::Result;
use lm981x_model::{Document, Flaw, Lm9823, Outputs, Part, Sensor, SensorPart, SensorSpec};

use crate::board::Board;
use crate::pico::Pico;

const LEVELS: usize = 23;
/// Wide enough that a bridged defect seldom lies on an edge.
const PATCH_PIXELS: usize = 16;
const PAGE_ROWS: usize = 64;

/// A reflectance that differs from those of the next colour, patch and row by at least 0.1.
pub fn page(row: usize, pixel: usize, color: usize) -> f64 {
    0.1 + 0.035 * ((5 * row + 7 * color + 9 * (pixel / PATCH_PIXELS)) % LEVELS) as f64
}

#[derive(Clone)]
pub struct Setup {
    pub part: SensorPart,
    pub spec: SensorSpec,
    /// The exposure at which the strip gives the sensor's usual white.
    pub lamp_suits_us: u64,
    pub latency: usize,
    pub color_slots: [usize; 3],
}

impl Setup {
    /// Its strip has grain, and a speck where the head rests.
    pub fn new(part: SensorPart, lamp_suits_us: u64, latency: usize) -> Self {
        let mut spec = part.spec();
        spec.flaws.extend([
            Flaw::Grain(0.005),
            Flaw::StripSpeck { column: 70.0, row: 0.0, depth: 0.3, sigma: 1.5 },
        ]);
        Self { part, spec, lamp_suits_us, latency, color_slots: [0, 2, 4] }
    }

    pub fn boot(&self, flash: Vec<u8>) -> Result<Pico> {
        let mut chip = Lm9823::new(Part::Typical);
        chip.latency = self.latency;
        chip.color_slots = self.color_slots;
        let mut sensor = Sensor::clocked(self.spec.clone(), self.part.circuit(1_000 * self.lamp_suits_us));
        let samples = (0..PAGE_ROWS * self.row_samples()).map(|at| (65535.0 * self.reflectance(at)) as u16);
        sensor.load(Document::new(self.spec.pixels, self.channels(), samples.collect()).expect("whole rows"));
        Pico::boot(flash, Board::new(chip, sensor))
    }

    pub fn channels(&self) -> usize {
        if self.spec.outputs == Outputs::Leds || self.spec.row_distance > 0 { 3 } else { 1 }
    }

    pub fn row_samples(&self) -> usize {
        self.spec.pixels * self.channels()
    }

    /// The PSNR of 8-bit rows from the top of the page.
    pub fn decibels(&self, samples: &[u8]) -> f64 {
        let square = |(at, &level): (usize, &u8)| (f64::from(level) / 255.0 - self.reflectance(at)).powi(2);
        -10.0 * (samples.iter().enumerate().map(square).sum::<f64>() / samples.len() as f64).log10()
    }

    fn reflectance(&self, sample: usize) -> f64 {
        let in_row = sample % self.row_samples();
        page(sample / self.row_samples(), in_row / self.channels(), in_row % self.channels())
    }
}
