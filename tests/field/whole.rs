//! Whole scanners that have all their usual flaws at once, and a page to judge them on.

use std::ops::Range;
use std::sync::OnceLock;

use lm981x_core::scan::PageReport;
use lm981x_model::{Document, Flaw, LinkFault, Scene, SensorSpec};
use lm981x_rigs::{CLAMPED, ChipName, Page};
use lm981x_tests::{assert_clean, with_station};

use crate::machine::Machine;
use crate::trial::{RIGHT, SEEDS, Trial};

/// At 5 ms a line.
pub const FIVE_MINUTES: u64 = 60_000;
const STRIP_ROWS: u16 = 64;
/// The page has three even sheets, grey bars of three pixels, and the same in colour.
const BANDS: usize = 5;
const COLOR_BAND: usize = 4;
const BAND_ROWS: usize = 52;
/// A band's first rows still show the last one's lag.
const SPOILT_ROWS: usize = 4;
pub const PAGE_ROWS: usize = BANDS * BAND_ROWS;
/// The pixels that see the white edge, in the scanners that have one.
pub const EDGE: Range<u16> = 0..16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    TubeCcd,
    WhiteLedCcd,
    ThreeLedCis,
    /// A grey CIS that cannot move, over a smooth backing.
    SheetFeeder,
}

pub const KINDS: [Kind; 4] = [Kind::TubeCcd, Kind::WhiteLedCcd, Kind::ThreeLedCis, Kind::SheetFeeder];

/// Runs `case` on each seed of those `kinds`, with the chips in turn. It gives its worst error.
pub fn each(name: &str, kinds: &[Kind], case: impl Fn(&mut Design) -> f64) {
    for &kind in kinds {
        let worst = SEEDS.map(|seed| case(&mut Design::new(kind, seed))).fold(0.0, f64::max);
        println!("{name}, {kind:?}: {:.2}%", 100.0 * worst);
    }
}

/// One scanner, as it leaves the factory.
pub struct Design {
    pub kind: Kind,
    pub trial: Trial,
    pub has_edge: bool,
}

impl Design {
    fn new(kind: Kind, seed: u64) -> Self {
        let mut trial = Trial::new(ChipName::ALL[seed as usize % 5], seed);
        let pixels = trial.count(if kind == Kind::TubeCcd { 130..160 } else { 140..300 });
        let SensorSpec { white_volts, read_noise, shot_noise, .. } = trial.setup.sensor;
        let mut sensor = match kind {
            Kind::TubeCcd | Kind::WhiteLedCcd => SensorSpec::ccd(pixels),
            Kind::ThreeLedCis | Kind::SheetFeeder => SensorSpec::led_cis(pixels),
        };
        // The CIS's unevenness adds a quarter to its brightest pixel.
        let is_cis = matches!(kind, Kind::ThreeLedCis | Kind::SheetFeeder);
        sensor.white_volts = white_volts.map(|volts| if is_cis { 0.85 * volts } else { volts });
        (sensor.read_noise, sensor.shot_noise, sensor.seed) = (read_noise, shot_noise, seed);
        if is_cis {
            // It has no optical black.
            sensor.black = CLAMPED;
        }
        (trial.setup.sensor, trial.setup.color) = (sensor, kind != Kind::SheetFeeder);
        trial.setup.exposure_control = kind == Kind::ThreeLedCis && seed % 4 < 2;
        trial.setup.link = vec![LinkFault::OneLineOld; seed as usize % 3];
        let mut design = Self { kind, trial, has_edge: false };
        design.add_lamp();
        design.add_dirt();
        design
    }

    fn add_lamp(&mut self) {
        let trial = &mut self.trial;
        let (kelvins, lines) = (trial.across(3.0..8.0), trial.size(100.0..500.0));
        let heating =
            |per_kelvin: [f64; 3]| Flaw::LedHeating { loss: per_kelvin.map(|loss| loss * kelvins), lines };
        // The slowest tubes take most of the time.
        let tube_lines =
            trial.across_octaves(100.0..if trial.seed.is_multiple_of(10) { 6_000.0 } else { 1_000.0 });
        let flaws = match self.kind {
            Kind::TubeCcd => vec![
                Flaw::Tube { low: trial.across(0.08..0.4), lines: tube_lines },
                Flaw::Afterglow { share: 0.6, lines: 1.0 },
                Flaw::Afterglow { share: 0.02, lines: 100.0 },
            ],
            Kind::WhiteLedCcd => vec![heating([0.003, 0.002, 0.001])],
            Kind::ThreeLedCis | Kind::SheetFeeder => {
                vec![heating([0.007, 0.002, 0.001]), Flaw::Lag(trial.across(0.005..0.05))]
            }
        };
        trial.setup.sensor.flaws.extend(flaws);
        if matches!(self.kind, Kind::TubeCcd | Kind::WhiteLedCcd) {
            trial.flaw(Flaw::ClampNoise(0.001)).flaw(Flaw::Drift { even: 0.01, odd: 0.005, lines: 80.0 });
        }
    }

    fn add_dirt(&mut self) {
        let trial = &mut self.trial;
        let (pixels, start, lines) =
            (trial.setup.sensor.pixels as f64, trial.count(20..100), trial.count(1..9));
        trial.flaw(Flaw::PassingHair { columns: start..start + 6, depth: 0.04, lines: lines as u64 });
        if self.kind == Kind::SheetFeeder {
            return;
        }
        trial.setup.strip_rows = STRIP_ROWS;
        trial.flaw(Flaw::Grain(0.005));
        for place in [0.2..0.5, 0.6..0.9] {
            let (column, depth, sigma) =
                (pixels * trial.size(place), trial.across(0.03..0.2), trial.size(1.0..5.0));
            trial.flaw(Flaw::OpticsDust { column, depth, sigma });
        }
        for _ in 0..4 {
            let (column, row) = (trial.size(0.0..pixels), trial.size(0.0..STRIP_ROWS.into()));
            let (depth, sigma) = (trial.size(0.1..0.5), trial.size(1.0..2.5));
            trial.flaw(Flaw::StripSpeck { column, row, depth, sigma });
        }
    }

    /// Cold, and with no calibration.
    pub fn build(&self) -> Whole {
        let setup = &self.trial.setup;
        let machine: Box<dyn Machine> = with_station!(self.trial.chip, setup, |station| {
            let sensor = setup.line_sensor(&station.board.bench).unwrap();
            let sensor = if self.has_edge { sensor.with_white_edge(EDGE) } else { sensor };
            Box::new(station.into_moving_scanner(&sensor, setup.strip_rows).unwrap())
        });
        let name = format!("{:?} on {:?}, seed {}", self.kind, self.trial.chip, self.trial.seed);
        let whole = Whole {
            machine,
            name,
            lags_in_color: self.kind == Kind::ThreeLedCis,
            width: setup.sensor.pixels,
        };
        whole.lay_page(|_, _| 1.0);
        whole
    }

    /// Its lamp has been lit for five minutes, which spares most of the wait for a tube.
    pub fn warm(&self) -> Whole {
        let whole = self.build();
        whole.machine.bench().sensor().pass_lines(FIVE_MINUTES);
        whole
    }

    #[track_caller]
    pub fn calibrated(&self) -> Whole {
        let mut whole = self.warm();
        whole.calibrate();
        whole
    }

    /// What it saves after a calibration. All cases share it, so ask before changing the design.
    pub fn record(&self) -> &'static [u8] {
        static RECORDS: [[OnceLock<Vec<u8>>; SEEDS.end as usize]; KINDS.len()] =
            [const { [const { OnceLock::new() }; _] }; _];
        RECORDS[self.kind as usize][self.trial.seed as usize].get_or_init(|| self.calibrated().machine.save())
    }
}

pub struct Whole {
    pub machine: Box<dyn Machine>,
    pub name: String,
    lags_in_color: bool,
    width: usize,
}

fn reflectance(band: usize, column: usize, color: usize) -> f64 {
    match band {
        0..3 => [0.02, 0.4, 0.8][band],
        3 => [0.05, 0.85][column / 3 % 2],
        _ => [0.1, 0.8, 0.45][(column / 3 + color) % 3],
    }
}

/// The worst column in each band, edge apart, where `shade` turns a column's mean into its reflectance.
fn band_errors(page: &Page, shade: impl Fn(usize, f64) -> f64) -> [f64; BANDS] {
    std::array::from_fn(|band| {
        let rows = page.rows().skip(band * BAND_ROWS).take(BAND_ROWS).skip(SPOILT_ROWS);
        let means = Page { samples: rows.flatten().copied().collect(), ..*page }.column_means();
        let error = |(at, mean): (usize, f64)| {
            let color = if page.channels == 3 { at % 3 } else { 1 };
            (shade(at, mean) - reflectance(band, at / page.channels, color)).abs()
        };
        means
            .into_iter()
            .enumerate()
            .skip(usize::from(EDGE.end) * page.channels)
            .map(error)
            .fold(0.0, f64::max)
    })
}

/// The worst row of the brightest sheet.
pub fn worst_row(page: &Page) -> f64 {
    let error = |row: &[u16]| {
        let paper = &row[usize::from(EDGE.end) * page.channels..];
        (paper.iter().map(|&sample| f64::from(sample)).sum::<f64>() / paper.len() as f64 / 65_535.0 - 0.8)
            .abs()
    };
    page.rows().skip(2 * BAND_ROWS).take(BAND_ROWS).skip(SPOILT_ROWS).map(error).fold(0.0, f64::max)
}

impl Whole {
    /// Lays the page beside an edge that reflects as `edge` says for each column and row.
    pub fn lay_page(&self, edge: impl Fn(usize, usize) -> f64) {
        let sample = |at: usize| {
            let (column, row) = (at / 3 % self.width, at / 3 / self.width);
            let is_edge = column < EDGE.end.into();
            (65_535.0
                * if is_edge { edge(column, row) } else { reflectance(row / BAND_ROWS, column, at % 3) })
                as u16
        };
        let samples = (0..PAGE_ROWS * self.width * 3).map(sample).collect();
        self.machine.bench().sensor().load(Document::new(self.width, 3, samples).unwrap());
    }

    pub fn add_flaw(&self, flaw: Flaw) {
        self.machine.bench().sensor().add_flaw(flaw);
    }

    #[track_caller]
    pub fn calibrate(&mut self) {
        self.machine.calibrate().unwrap_or_else(|error| panic!("{}: {error}", self.name));
    }

    #[track_caller]
    pub fn refresh(&mut self) -> &mut Self {
        self.machine.refresh().unwrap_or_else(|misfit| panic!("{}: {misfit}", self.name));
        self
    }

    /// Scans the page, and gives its worst column. Lag between the LEDs is a limit that the manual
    /// states, so there the colour band is left to [`beside_plain_mean`](Self::beside_plain_mean).
    pub fn scan(&mut self) -> (f64, Page, PageReport) {
        let (page, report) = self.machine.page(PAGE_ROWS);
        assert_clean(self.machine.bench());
        let errors = band_errors(&page, |_, mean| mean);
        let judged = if self.lags_in_color { COLOR_BAND } else { BANDS };
        (errors[..judged].iter().copied().fold(0.0, f64::max), page, report)
    }

    #[track_caller]
    pub fn assert_right(&mut self) -> f64 {
        let (error, _, report) = self.scan();
        assert!(error <= RIGHT && report.is_checked, "{}: {:.2}% off; {report}", self.name, 100.0 * error);
        error
    }

    /// The worst column in each band: ours, and that of plain means of as many lines, in the same rhythm.
    pub fn beside_plain_mean(&mut self, strip_rows: u16) -> [[f64; BANDS]; 2] {
        let ours = band_errors(&self.scan().1, |_, mean| mean);
        let bench = self.machine.bench().clone();
        let walk = |row: usize| bench.sensor().move_on_strip(row % usize::from(strip_rows));
        let white = self.machine.raw_page(Scene::Strip, STRIP_ROWS.into(), &walk).column_means();
        let page = self.machine.raw_page(Scene::Row(0), PAGE_ROWS, &|_| {});
        bench.sensor().load(Document::sheet(0.0));
        self.machine.raw_page(Scene::Row(0), SPOILT_ROWS, &|_| {});
        let dark = self.machine.raw_page(Scene::Row(0), BAND_ROWS, &|_| {}).column_means();
        [ours, band_errors(&page, |at, mean| (mean - dark[at]) / (white[at] - dark[at]))]
    }
}
