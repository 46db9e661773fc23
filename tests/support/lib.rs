//! What the test binaries share.

pub mod control_byte;
pub mod convergence;
pub mod faults;
mod rig;

use anyhow::Result;
use embedded_hal::delay::DelayNs;
use lm981x_core::calibration::{Averaging, Calibration, CalibrationError, Options, workspace_words};
use lm981x_core::{Channel, Phase};
use lm981x_model::{Bench, Delay, Document, Rule, Scene};
use lm981x_rigs::{ChipName, Page, Setup};
pub use rig::{Rig, rig};

/// The README's snippet, compiled as a test.
#[doc = include_str!("../../README.md")]
#[cfg(doctest)]
pub struct Readme;

/// The same for the manual's.
#[doc = include_str!("../../docs/sensors.md")]
#[cfg(doctest)]
pub struct Sensors;

/// The kinds of rule broken since the last look, in order and without repeats.
pub fn broken(bench: &Bench) -> Vec<Rule> {
    let mut rules = Vec::new();
    for violation in bench.take_violations() {
        if !rules.contains(&violation.rule) {
            rules.push(violation.rule);
        }
    }
    rules
}

#[track_caller]
pub fn assert_clean(bench: &Bench) {
    assert_eq!(broken(bench), []);
}

pub fn ready(chip: ChipName, setup: &Setup) -> Box<dyn Rig> {
    let mut rig = rig(chip, setup);
    rig.init().unwrap();
    rig
}

/// Options for a sensor without faults in time: no waits, and short references.
pub fn quick(rig: &dyn Rig) -> Options {
    let mut options = Options::new(rig.shape());
    (options.settling, options.warm_up, options.dark_lines, options.white_lines) = (None, None, 8, 8);
    options
}

pub fn workspace(rig: &dyn Rig) -> Vec<u32> {
    vec![0; workspace_words(rig.mode().pattern, rig.shape(), Averaging::Robust)]
}

pub fn calibrate<'a>(
    rig: &mut dyn Rig,
    options: &Options,
    workspace: &'a mut [u32],
) -> Result<Calibration<'a>, CalibrationError> {
    let mut line = vec![0; rig.shape().samples()];
    rig.calibrate(options, &mut line, workspace).map_err(|error| error.downcast().unwrap())
}

/// The error of a quick calibration that must fail.
#[track_caller]
pub fn failure(rig: &mut dyn Rig) -> CalibrationError {
    let (options, mut workspace) = (quick(rig), workspace(rig));
    calibrate(rig, &options, &mut workspace).unwrap_err()
}

/// An image sample's mean over some lines.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub channel: Channel,
    pub column: usize,
    pub value: f64,
}

/// The mean of `lines` lines of each phase: raw codes, or corrected shares of white.
pub fn mean_samples(rig: &mut dyn Rig, calibration: Option<&Calibration<'_>>, lines: usize) -> Vec<Sample> {
    let (pattern, shape) = (rig.mode().pattern, rig.shape());
    let mut corrector = calibration.map(|calibration| rig.corrector(calibration).unwrap());
    let (mut line, mut sums) = (vec![0; shape.samples()], vec![vec![0.0; shape.active()]; pattern.rows()]);
    for _ in 0..lines * pattern.rows() {
        let phase = rig.capture(&mut line).unwrap();
        corrector.iter_mut().for_each(|corrector| corrector.correct(phase, &mut line).unwrap());
        sums[phase as usize]
            .iter_mut()
            .zip(&line[shape.black()..])
            .for_each(|(sum, &code)| *sum += f64::from(code));
    }
    let (scale, per_pixel) =
        (lines as f64 * if calibration.is_some() { 65535.0 } else { 1.0 }, rig.samples_per_pixel());
    let row = |(phase, sums): (Phase, Vec<f64>)| {
        let sample = move |(index, sum)| Sample {
            channel: pattern.channel(phase, index),
            column: index / per_pixel,
            value: sum / scale,
        };
        sums.into_iter().enumerate().map(sample)
    };
    pattern.phases().zip(sums).flat_map(row).collect()
}

/// A reflectance that differs by colour and from each column to the next.
pub fn comb(channel: usize, column: usize) -> f64 {
    0.15 + 0.2 * channel as f64 + 0.1 * (column * 7 % 5) as f64
}

/// The worst error in a corrected scan of [`comb`], where each pixel sums `binning` columns.
pub fn comb_error(rig: &mut dyn Rig, calibration: &Calibration<'_>, binning: usize) -> f64 {
    comb_error_as(rig, calibration, binning, |channel| channel)
}

/// The same, where each channel should show the colour that `shows` gives.
pub fn comb_error_as(
    rig: &mut dyn Rig,
    calibration: &Calibration<'_>,
    binning: usize,
    shows: impl Fn(Channel) -> Channel,
) -> f64 {
    let width = rig.bench().sensor().spec().pixels;
    let samples = (0..3 * width).map(|at| (65535.0 * comb(at % 3, at / 3 / binning)) as u16).collect();
    rig.bench().sensor().load(Document::new(width, 3, samples).unwrap());
    rig.bench().sensor().look_at(Scene::Row(0));
    let samples = mean_samples(rig, Some(calibration), 8);
    rig.bench().sensor().look_at(Scene::Strip);
    samples
        .iter()
        .map(|sample| (sample.value - comb(shows(sample.channel) as usize, sample.column)).abs())
        .fold(0.0, f64::max)
}

/// Calibrates with the default options, then scans `rows` rows of `document`.
pub fn scan_page(chip: ChipName, setup: &Setup, document: Document, rows: usize) -> Page {
    with_station!(chip, setup, |station| {
        let bench = station.board.bench.clone();
        bench.sensor().load(document);
        let mut scanner = station.into_scanner(setup).unwrap();
        scanner.calibrate().unwrap_or_else(|error| panic!("{chip:?} {setup:?}: {error}"));
        scanner.head_mut().go_to(Scene::Row(0));
        scanner.start_page().unwrap();
        let page = Page::read_from(&mut scanner, 0..rows).unwrap();
        assert_clean(&bench);
        page
    })
}

/// The mean of `values`, and their rms deviation as a share of it.
pub fn mean_and_variation(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (
        mean,
        (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt() / mean,
    )
}

/// Lets `duration` ns pass, and gives the ns for which each of `signals` was high.
pub fn high_times<const N: usize>(
    bench: &Bench,
    signals: [lm981x_model::Signal; N],
    duration: u32,
) -> [u32; N] {
    let mut times = [0; N];
    for _ in 0..duration {
        bench.delay().delay_ns(1);
        times.iter_mut().zip(signals).for_each(|(time, signal)| *time += u32::from(bench.is_high(signal)));
    }
    times
}

/// A quick calibration that must succeed.
#[track_caller]
pub fn calibrated(rig: &mut dyn Rig) -> Calibration<'static> {
    let (options, workspace) = (quick(rig), workspace(rig));
    calibrate(rig, &options, workspace.leak()).unwrap()
}

/// A delay that keeps `DelayNs`'s promise and no more: it rounds up to whole ticks.
#[derive(Debug)]
pub struct CoarseDelay {
    pub exact: Delay,
    pub tick_ns: u32,
}

impl DelayNs for CoarseDelay {
    fn delay_ns(&mut self, ns: u32) {
        self.exact.delay_ns(ns.next_multiple_of(self.tick_ns));
    }
}
