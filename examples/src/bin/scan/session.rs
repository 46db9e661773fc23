//! The two scans: one as the chip comes up, and one calibrated. Each has a fresh bench, so that
//! calibration meets a cold lamp and an unsettled clamp.

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use lm981x_model::Document;
use lm981x_rigs::{ChipName, Page, PageScanner, Rig, Setup};

const PROFILE_LINES: usize = 16;

pub struct Scan {
    pub page: Page,
    /// The mean dark and white lines, interleaved like the page, from 0 to 1.
    pub dark: Vec<f64>,
    pub white: Vec<f64>,
}

pub struct Calibrated {
    pub scan: Scan,
    pub bus: Vec<u8>,
    pub registers: Vec<u8>,
}

fn rig_with(chip: ChipName, setup: &Setup, original: &Page) -> Result<Box<dyn Rig>> {
    let rig = chip.rig(setup)?;
    let document = Document::new(original.width, original.channels, original.samples.clone());
    rig.bench().sensor().load(document.context("the picture is empty")?);
    // A GPIO takes some time, which keeps its edges apart in the waveform.
    rig.bench().set_access_ns(5, 10);
    Ok(rig)
}

fn scan(
    scanner: &mut PageScanner<'_, '_>,
    bench: &lm981x_model::Bench,
    rows: usize,
    label: &'static str,
) -> Result<Scan> {
    println!("scanning {label}");
    let white = scanner.scan(false, PROFILE_LINES, || {})?.column_means();
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} rows, {eta} left")?;
    let bar = ProgressBar::new(rows as u64).with_style(style);
    let page = scanner.scan(true, rows, || bar.inc(1))?;
    bar.finish_and_clear();
    bench.sensor().set_lamp(false);
    let dark = scanner.scan(false, PROFILE_LINES, || {})?.column_means();
    let broken = bench.take_violations();
    ensure!(broken.is_empty(), "the driver broke a datasheet rule: {:?}", broken[0]);
    Ok(Scan { page, dark, white })
}

/// At unity gain and no offset, scaled so that the strip's brightest sample is white.
pub fn raw(chip: ChipName, setup: &Setup, original: &Page) -> Result<Scan> {
    let mut rig = rig_with(chip, setup, original)?;
    let bench = rig.bench().clone();
    rig.init()?;
    rig.settle()?;
    let mut raw = scan(
        &mut PageScanner::new(&mut *rig, setup.color),
        &bench,
        original.height(),
        "without calibration",
    )?;
    let peak = raw.white.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    raw.page.samples.iter_mut().for_each(|sample| *sample = (f64::from(*sample) / peak).round() as u16);
    Ok(raw)
}

pub fn calibrated(chip: ChipName, setup: &Setup, original: &Page) -> Result<Calibrated> {
    let mut rig = rig_with(chip, setup, original)?;
    let bench = rig.bench().clone();
    bench.start_trace(&chip.bus_signals());
    rig.init()?;
    println!("calibrating");
    let mut memory = Vec::new();
    let mut scanner = PageScanner::new(&mut *rig, setup.color);
    let settings = scanner.calibrate(&mut memory).context("calibration failed")?;
    for (settings, calibration) in settings.iter().zip(scanner.calibrations()) {
        println!("settings: {settings}\n{}", calibration.report());
        calibration.defects().for_each(|defect| {
            println!("  {:?} at sample {} ({:?} phase)", defect.kind, defect.index, defect.phase)
        });
    }
    let mut bus = Vec::new();
    bench.finish_trace(&mut bus)?;
    let scan = scan(&mut scanner, &bench, original.height(), "with calibration")?;
    Ok(Calibrated { scan, bus, registers: bench.registers() })
}
