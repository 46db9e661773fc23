//! The model, wired to the Pico's PIO pins.

use anyhow::{Result, ensure};

use embedded_hal::digital::OutputPin;
use lm981x_model::{Bench, Circuit, Document, Lm9823, Mclk, Scene, Sensor, SensorSpec, Signal};
use lm9823_serial::port::InputPort;

use crate::timing::{self, BLACK_PIXELS, CLAMPED_PIXELS, DUMMY_PIXELS, PIXELS};

pub const DATA_PINS: u32 = 0xFF << timing::DATA_PIN;
pub const MCLK: u32 = 1 << timing::MCLK_PIN;
const TRANSFER: u32 = timing::TRANSFER << timing::CONTROL_PIN;
/// MCLK comes last, because the others were set before it rose.
const WIRES: [(u32, Signal); 6] = [
    (timing::RESET << timing::CONTROL_PIN, Signal::Rs),
    (timing::PHI1 << timing::CONTROL_PIN, Signal::Phi1),
    (timing::VSMP << timing::CONTROL_PIN, Signal::Vsmp),
    (timing::CLMP << timing::CONTROL_PIN, Signal::Clmp),
    (TRANSFER, Signal::Tr1),
    (MCLK, Signal::Mclk),
];
const LEVELS: usize = 23;
/// Wide enough that a bridged defect seldom lies on an edge.
const PATCH_PIXELS: usize = 16;
const PAGE_ROWS: usize = 64;

/// A reflectance that differs from those of the next colour, patch and row by at least 0.1.
pub fn page(row: usize, sample: usize) -> f64 {
    0.1 + 0.035 * ((5 * row + 7 * (sample % 3) + 9 * (sample / 3 / PATCH_PIXELS)) % LEVELS) as f64
}

pub fn document() -> Document {
    let samples =
        (0..PAGE_ROWS).flat_map(|row| (0..3 * PIXELS).map(move |at| (65535.0 * page(row, at)) as u16));
    Document::new(PIXELS, 3, samples.collect()).expect("whole rows")
}

pub struct Board {
    pub bench: Bench,
    /// Whether the page is passing under the sensor, a row for each line.
    pub over_page: bool,
    pub mclks: u64,
    row: usize,
    levels: u32,
    cycles: u64,
}

impl Board {
    /// The PIO runs at 1 / `divider` of the system clock.
    pub fn new(chip: Lm9823, divider: u16, adjust: impl FnOnce(&mut SensorSpec, &mut Circuit)) -> Self {
        let mut spec = SensorSpec::ccd(PIXELS);
        (spec.dummy, spec.black) = (DUMMY_PIXELS, BLACK_PIXELS);
        let line_cycles = timing::LINE_BYTES as u64 * u64::from(timing::CYCLES_PER_MCLK) * u64::from(divider);
        let mut circuit = Circuit::ccd(line_cycles * 1_000_000_000 / u64::from(timing::SYSTEM_HZ));
        adjust(&mut spec, &mut circuit);
        let bench = Bench::new(chip, Sensor::clocked(spec, circuit), Mclk::Pin);
        bench.set_access_ns(0, 0);
        bench.sensor().load(document());
        Self { bench, over_page: false, mclks: 0, row: 0, levels: 0, cycles: 0 }
    }

    /// Lets `cycles` of the system clock pass.
    pub fn advance(&mut self, cycles: u64) {
        let ps = |cycles: u64| cycles * 1_000_000 / u64::from(timing::SYSTEM_HZ / 1_000_000);
        self.bench.advance_ps(ps(self.cycles + cycles) - ps(self.cycles));
        self.cycles += cycles;
    }

    /// Whether `levels` has an edge of MCLK, and if so, a rising one.
    pub fn mclk_edge(&self, levels: u32) -> Option<bool> {
        ((levels ^ self.levels) & MCLK != 0).then_some(levels & MCLK != 0)
    }

    /// Puts the GPIO `levels` on the chip's and the sensor's pins.
    pub fn drive(&mut self, levels: u32) {
        // The emulator's PIO outputs start high, not low, until the program first sets them.
        let levels = if self.mclks == 0 && levels & TRANSFER != 0 { 0 } else { levels };
        let (moved, rose) = (levels ^ self.levels, levels & !self.levels);
        self.levels = levels;
        self.mclks += u64::from(rose & MCLK != 0);
        if rose & TRANSFER != 0 && self.over_page {
            self.bench.sensor().look_at(Scene::Row(self.row));
            self.row += 1;
        }
        for (mask, signal) in WIRES.into_iter().filter(|(mask, _)| moved & mask != 0) {
            self.set(signal, levels & mask != 0);
        }
    }

    pub fn drive_mclk(&mut self, high: bool) {
        self.drive(if high { self.levels | MCLK } else { self.levels & !MCLK });
    }

    pub fn set(&self, signal: Signal, high: bool) {
        self.bench.pin(signal).set_state(high.into()).expect("no failure is planned");
    }

    /// D0-D7 at their GPIOs. The model objects if they have not settled.
    pub fn read_data(&self) -> u32 {
        u32::from(self.bench.data_port(8).read().expect("no failure is planned")) << timing::DATA_PIN
    }

    /// D0-D7 as they will be once settled.
    pub fn peek_data(&self) -> u32 {
        (0..8).map(|line| u32::from(self.bench.is_high(Signal::D(line))) << (timing::DATA_PIN + line)).sum()
    }

    pub fn check_rules(&self) -> Result<()> {
        let violations = self.bench.take_violations();
        ensure!(violations.is_empty(), "{} rules broken, first {:?}", violations.len(), violations[0]);
        let (clamped, black) =
            (self.bench.sensor().clamped_elements().to_vec(), DUMMY_PIXELS..DUMMY_PIXELS + CLAMPED_PIXELS);
        ensure!(clamped.iter().all(|element| black.contains(element)), "clamped {clamped:?}");
        Ok(())
    }
}
