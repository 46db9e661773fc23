//! The two scans: one as the chip comes up, and one calibrated. Each has a fresh bench, so that
//! calibration meets a cold lamp and an unsettled clamp.

use std::error::Error;

use anyhow::{Context, Result, anyhow, ensure};
use indicatif::{ProgressIterator, ProgressStyle};
use lm981x_core::Channel;
use lm981x_core::blocking::{FramingOf, ScannerChip};
use lm981x_core::calibration::AnalogChain;
use lm981x_model::{Document, Scene};
use lm981x_rigs::{ChipName, LineSource, ModelScanner, Page, Setup, Station, lm9810, lm9811, lm9812, lm9823};

const PROFILE_LINES: usize = 16;
/// Several time constants of the clamp.
const SETTLING_ROWS: usize = 24;
const GPIO_READ_NS: u32 = 5;
/// A small microcontroller's, which keeps the waveform's edges far enough apart for a cheap analyser.
const GPIO_WRITE_NS: u32 = 100;

pub struct Scan {
    pub page: Page,
    /// The mean dark and white lines, interleaved like the page, from 0 to 1.
    pub dark: Vec<f64>,
    pub white: Vec<f64>,
}

pub struct Scans {
    /// At unity gain and no offset, scaled so that the strip's brightest sample is white.
    pub raw: Scan,
    pub calibrated: Scan,
    pub bus: Vec<u8>,
    /// As the bus leaves them.
    pub registers: Vec<u8>,
}

#[derive(Clone, Copy)]
enum Samples {
    Raw,
    Corrected,
}

pub fn run(chip: ChipName, setup: &Setup, original: &Page) -> Result<Scans> {
    match chip {
        ChipName::Lm9810 => Session::run(lm9810::usual, chip, setup, original),
        ChipName::Lm9811 => Session::run(lm9811::usual, chip, setup, original),
        ChipName::Lm9812 => Session::run(lm9812::usual, chip, setup, original),
        ChipName::Lm9820 => Session::run(lm9810::usual_lm9820, chip, setup, original),
        ChipName::Lm9823 => Session::run(lm9823::usual, chip, setup, original),
    }
}

struct Session<F: ScannerChip, S> {
    scanner: ModelScanner<F, S>,
    rows: usize,
    width: usize,
}

impl<F: ScannerChip<Error: Error>, S: LineSource<F> + AsMut<FramingOf<F>>> Session<F, S> {
    fn run(
        station: fn(&Setup) -> Result<Station<F, S>>,
        chip: ChipName,
        setup: &Setup,
        original: &Page,
    ) -> Result<Scans> {
        let sensor = setup.sensor_part.map_or("sensor".into(), |part| format!("{part:?}").to_uppercase());
        let refusal =
            |error| anyhow!("the {} cannot read the {sensor}: {error}", format!("{chip:?}").to_uppercase());
        // Calibration can fail, so it goes first.
        let mut session = Self::new(station(setup).map_err(refusal)?, setup, original)?;
        let (bench, mut bus) = (session.scanner.head().board.bench.clone(), Vec::new());
        bench.start_trace(&chip.bus_signals());
        session.calibrate(setup.color && setup.has_leds())?;
        bench.finish_trace(&mut bus)?;
        let registers = bench.registers();
        println!("scanning with calibration");
        let calibrated = session.scan(Samples::Corrected)?;

        println!("scanning without calibration");
        let mut session = Self::new(station(setup)?, setup, original)?;
        session.read(Samples::Raw, Scene::Strip, 0..SETTLING_ROWS)?;
        let mut raw = session.scan(Samples::Raw)?;
        let peak = raw.white.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        raw.page.samples.iter_mut().for_each(|sample| *sample = (f64::from(*sample) / peak).round() as u16);
        Ok(Scans { raw, calibrated, bus, registers })
    }

    fn new(station: Station<F, S>, setup: &Setup, original: &Page) -> Result<Self> {
        let document = Document::new(original.width, original.channels, original.samples.clone());
        station.board.bench.sensor().load(document.context("the picture is empty")?);
        station.board.bench.set_access_ns(GPIO_READ_NS, GPIO_WRITE_NS);
        Ok(Self { scanner: station.into_scanner(setup)?, rows: original.height(), width: original.width })
    }

    fn calibrate(&mut self, has_leds: bool) -> Result<()> {
        println!("calibrating");
        self.scanner.calibrate().map_err(|error| anyhow!("calibration failed: {error}"))?;
        let chain = self.scanner.chip().chain();
        for (pass, calibration) in self.scanner.calibrations().enumerate() {
            let (report, pattern) = (calibration.report(), calibration.key().mode().pattern);
            let settings =
                Channel::ALL.into_iter().filter(|&channel| pattern.contains(channel)).map(|channel| {
                    let setting = report.settings[channel];
                    format!("{channel} x{} {:+}", chain.gain(channel, setting.gain_step), setting.offset)
                });
            let turn =
                if has_leds { format!("under the {} LED, ", Channel::ALL[pass]) } else { String::new() };
            println!("settings: {turn}{}\n{report}", settings.collect::<Vec<_>>().join(", "));
            for defect in calibration.defects() {
                println!("  {:?} at sample {} ({:?} phase)", defect.kind, defect.index, defect.phase);
            }
        }
        Ok(())
    }

    fn scan(&mut self, samples: Samples) -> Result<Scan> {
        let white = self.read(samples, Scene::Strip, 0..PROFILE_LINES)?.column_means();
        if let Samples::Corrected = samples {
            self.scanner.refresh().map_err(|error| anyhow!("the calibration does not fit: {error}"))?;
        }
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} rows, {eta} left")?;
        let page = self.read(samples, Scene::Row(0), (0..self.rows).progress_with_style(style))?;
        let page = page.cut_to(self.width, true);
        self.scanner.page_report().inspect(|report| println!("page: {report}"));

        let bench = self.scanner.head().board.bench.clone();
        self.start(samples, Scene::Strip)?;
        bench.sensor().set_lamp(false);
        // The rows that were read ahead, or are late, were still lit.
        let rows_apart = bench.sensor().spec().row_distance;
        self.rest(0..PROFILE_LINES + 2 * rows_apart)?;
        let dark = self.rest(0..PROFILE_LINES)?.column_means();
        let broken = bench.take_violations();
        ensure!(broken.is_empty(), "the driver broke a datasheet rule: {:?}", broken[0]);
        Ok(Scan { page, dark, white })
    }

    fn read(&mut self, samples: Samples, from: Scene, rows: impl Iterator) -> Result<Page> {
        self.start(samples, from)?;
        self.rest(rows)
    }

    fn start(&mut self, samples: Samples, from: Scene) -> Result<()> {
        self.scanner.head_mut().go_to(from);
        let started = match samples {
            Samples::Raw => self.scanner.start_raw_page(),
            Samples::Corrected => self.scanner.start_page(),
        };
        started.map_err(|error| anyhow!("{error}"))
    }

    fn rest(&mut self, rows: impl Iterator) -> Result<Page> {
        Page::read_from(&mut self.scanner, rows).map_err(|error| anyhow!("{error}"))
    }
}
