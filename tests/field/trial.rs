//! One scanner drawn at random, and what it means for its calibration to be right.

use std::ops::Range;

use lm981x_core::calibration::{Averaging, Calibration, CalibrationError, Options, workspace_words};
use lm981x_core::{Channel, LineShape, Phase};
use lm981x_model::{Document, Flaw, Part, Scene, SensorSpec};
use lm981x_rigs::{ChipName, SensorModel, Setup};
use lm981x_tests::Rig;
use lm981x_tests::{assert_clean, calibrate, ready};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub const SEEDS: Range<u64> = 0..20;
/// No column may be further off than this share of white.
pub const RIGHT: f64 = 0.01;
pub const SHEETS: [f64; 3] = [0.02, 0.4, 0.8];
/// Ten seconds, at the shortest line time of 2 ms.
pub const TEN_SECONDS: usize = 5_000;
/// A column is the mean of this many lines, which leaves 0.06% of their noise.
const SHEET_LINES: usize = 64;

pub struct Trial {
    pub chip: ChipName,
    pub seed: u64,
    pub setup: Setup,
    dice: Xoshiro256PlusPlus,
}

/// Runs `trial` on every chip and seed. It gives its worst error, and the worst of all is printed.
pub fn each(kind: &str, trial: impl Fn(&mut Trial) -> f64) {
    let trials = ChipName::ALL.into_iter().flat_map(|chip| SEEDS.map(move |seed| Trial::new(chip, seed)));
    let worst = trials.map(|mut drawn| trial(&mut drawn)).fold(0.0, f64::max);
    println!("{kind}: {:.2}%", 100.0 * worst);
}

impl Trial {
    pub fn new(chip: ChipName, seed: u64) -> Self {
        let dice = Xoshiro256PlusPlus::seed_from_u64(seed + 1_000 * chip as u64);
        let mut trial = Self { chip, seed, setup: Setup::ideal(0), dice };
        let pixels = trial.count(100..400);
        // Behind its multiplexer, an LM9811 sees one colour.
        let color = chip != ChipName::Lm9811 && seed % 4 < 2;
        let mut sensor =
            if seed.is_multiple_of(2) { SensorSpec::ccd(pixels) } else { SensorSpec::cis(pixels) };
        // The LM9811's and LM9812's whole range is about 1 V, and their gain ends at 3.
        let volts = match chip {
            ChipName::Lm9811 => 0.4..0.85,
            ChipName::Lm9812 => 0.35..0.75,
            _ => 0.4..1.3,
        };
        sensor.white_volts = [(); 3].map(|()| trial.size(volts.clone()));
        (sensor.read_noise, sensor.shot_noise, sensor.seed) = (0.0015, 0.005, seed);
        sensor.fall_off = trial.size(0.0..0.3);
        trial.setup =
            Setup { part: Part::Seeded(seed), sensor, color, model: SensorModel::Instant, ..trial.setup };
        trial
    }

    /// Seeds 0 and 1 give the ends of the range.
    pub fn across(&mut self, range: Range<f64>) -> f64 {
        match self.seed {
            0 => range.end,
            1 => range.start,
            _ => self.size(range),
        }
    }

    /// The same, evenly over the range's octaves.
    pub fn across_octaves(&mut self, range: Range<f64>) -> f64 {
        self.across(range.start.ln()..range.end.ln()).exp()
    }

    pub fn size(&mut self, range: Range<f64>) -> f64 {
        self.dice.random_range(range)
    }

    pub fn count(&mut self, range: Range<usize>) -> usize {
        self.dice.random_range(range)
    }

    pub fn flaw(&mut self, flaw: Flaw) -> &mut Self {
        self.setup.sensor.flaws.push(flaw);
        self
    }

    /// The fewest samples that a line can have, for trials of very many lines.
    pub fn narrow(&mut self) -> &mut Self {
        (self.setup.sensor.pixels, self.setup.color) = (100, false);
        self
    }

    pub fn try_with(&self, change: impl FnOnce(&mut Options, &dyn Rig)) -> Result<Scanner, CalibrationError> {
        let mut rig = ready(self.chip, &self.setup);
        let mut options = Options::new(rig.shape());
        change(&mut options, &*rig);
        let workspace = vec![0; workspace_words(rig.mode().pattern, options.shape, Averaging::Robust)];
        let calibration = calibrate(&mut *rig, &options, workspace.leak())?;
        Ok(Scanner { rig, calibration, name: self.name() })
    }

    #[track_caller]
    pub fn with(&self, change: impl FnOnce(&mut Options, &dyn Rig)) -> Scanner {
        self.try_with(change).unwrap_or_else(|error| panic!("{}: {error}", self.name()))
    }

    #[track_caller]
    pub fn calibrated(&self) -> Scanner {
        self.with(|_, _| {})
    }

    #[track_caller]
    pub fn refusal(&self) -> CalibrationError {
        match self.try_with(|_, _| {}) {
            Ok(scanner) => panic!("{} is accepted: {}", self.name(), scanner.calibration.report()),
            Err(error) => error,
        }
    }

    pub fn name(&self) -> String {
        let Setup { sensor, link, .. } = &self.setup;
        format!("{:?} seed {} {} px {:.3?} {link:?}", self.chip, self.seed, sensor.pixels, sensor.flaws)
    }
}

/// A calibrated scanner.
pub struct Scanner {
    pub rig: Box<dyn Rig>,
    pub calibration: Calibration<'static>,
    pub name: String,
}

/// A corrected line's image, from 0 to 1.
pub struct Line {
    pub phase: Phase,
    pub samples: Vec<f64>,
}

impl Scanner {
    pub fn shape(&self) -> LineShape {
        self.calibration.key().shape()
    }

    /// The image column of sample `index`, counted as the sensor does.
    pub fn column(&self, index: usize) -> usize {
        (index - self.rig.shape().black()) / self.rig.samples_per_pixel()
    }

    /// `lines` lines of each phase, from the start of a sheet.
    pub fn scan(&mut self, reflectance: f64, lines: usize) -> Vec<Line> {
        let (rig, image) = (&mut *self.rig, self.calibration.key().shape().image());
        rig.bench().sensor().load(Document::sheet(reflectance));
        rig.bench().sensor().look_at(Scene::Row(0));
        let (mut corrector, mut line) =
            (rig.corrector(&self.calibration).unwrap(), vec![0; rig.shape().samples()]);
        let scan_line = |_| {
            let phase = rig.capture(&mut line).unwrap();
            corrector.correct(phase, &mut line).unwrap();
            Line {
                phase,
                samples: line[image.clone()].iter().map(|&sample| f64::from(sample) / 65_535.0).collect(),
            }
        };
        let rows = self.calibration.key().mode().pattern.rows();
        (0..lines * rows).map(scan_line).collect()
    }

    /// The worst column of the three sheets, each the mean of `lines`.
    pub fn error_over(&mut self, lines: usize) -> f64 {
        SHEETS.map(|sheet| worst_column(&self.scan(sheet, lines), sheet)).into_iter().fold(0.0, f64::max)
    }

    #[track_caller]
    pub fn assert_within(&self, error: f64, limit: f64) -> f64 {
        assert_clean(self.rig.bench());
        assert!(error <= limit, "{}: {:.2}% off\n{}", self.name, 100.0 * error, self.calibration.report());
        error
    }

    /// For a scanner in which nothing changes with time.
    #[track_caller]
    pub fn assert_right(&mut self) -> f64 {
        let error = self.error_over(SHEET_LINES);
        self.assert_within(error, RIGHT)
    }

    #[track_caller]
    pub fn assert_right_now_and_later(&mut self) -> f64 {
        let now = self.assert_right();
        self.scan(0.5, TEN_SECONDS / self.rig.mode().pattern.rows());
        now.max(self.assert_right())
    }

    /// In a light that swings with `period`, a column is a mean over whole periods, or very many.
    #[track_caller]
    pub fn assert_right_at_mean_light(&mut self, period: f64) -> f64 {
        let lines = (period * (600.0 / period).ceil()).round() as usize;
        let error = self.error_over(lines);
        self.assert_within(error, RIGHT)
    }

    #[track_caller]
    pub fn assert_no_defects(&mut self) -> &mut Self {
        assert_eq!(self.calibration.defects().next(), None, "{}", self.name);
        self
    }

    pub fn channels(&self) -> Vec<Channel> {
        Channel::ALL.into_iter().filter(|&channel| self.rig.mode().pattern.contains(channel)).collect()
    }
}

/// How far from `reflectance` the worst column's mean is.
pub fn worst_column(lines: &[Line], reflectance: f64) -> f64 {
    let worst_of = |phase| {
        let lines: Vec<_> = lines.iter().filter(|line| line.phase == phase).collect();
        let mean =
            |column: usize| lines.iter().map(|line| line.samples[column]).sum::<f64>() / lines.len() as f64;
        let columns = 0..lines.first().map_or(0, |line| line.samples.len());
        columns.map(|column| (mean(column) - reflectance).abs()).fold(0.0, f64::max)
    };
    [Phase::First, Phase::Second, Phase::Third].map(worst_of).into_iter().fold(0.0, f64::max)
}
