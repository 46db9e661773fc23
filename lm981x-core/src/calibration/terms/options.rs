//! The choices that a caller has.

use super::defect::Defect;
use super::error::CalibrationError;
use super::workspace::MOST_VOTES;
use crate::calibration::line::{LineLayout, Mode};
use crate::math::{mul_div, saturate, saturate_count};
use crate::{Channel, ConfigError, LineError, LineShape, Pattern, Ratio, Rgb};

/// [`Options::max_defects`] is for this many samples, about one colour of an A4 page at 300 dpi.
const SAMPLES_PER_ALLOWANCE: u32 = 3_000;

/// No speck on the strip covers half of this many rows, so the vote leaves it out.
const FEWEST_ROWS_MOVED: u16 = 16;

/// When a level counts as steady: its trend would take 32 windows to move it by the tolerance.
///
/// The first interval over which that is fitted is three windows long, and each further one twice the last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Steadiness {
    /// The lines in a window.
    pub window: u16,
    /// A share of the light, or in the dark a share of full scale.
    pub tolerance: Ratio,
    /// The windows, for each phase, after which to give up.
    pub max_blocks: u16,
}

impl Steadiness {
    /// For black: within 0.1% in 256 lines, for up to 8,192 lines.
    pub const CLAMP: Self = Self::new(8, Ratio::milli(1), 1_024);
    /// For a lamp: within 0.1% in 1,024 lines, for up to 65,536 lines.
    pub const LAMP: Self = Self::new(32, Ratio::milli(1), 2_048);

    /// See the fields.
    pub const fn new(window: u16, tolerance: Ratio, max_blocks: u16) -> Self {
        Self { window, tolerance, max_blocks }
    }
}

/// How the reference lines are averaged.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Averaging {
    /// Each pixel averages the lines on which most agree, so passing dust and bad lines stay out. It
    /// takes 8 bytes a sample and up to 1,024 lines; more dark lines than that get a plain mean.
    Robust,
    /// A plain mean, in 6 bytes a sample.
    Mean,
}

/// The workspace that calibration needs, in words, the final table included. Saturates.
pub const fn workspace_words(pattern: Pattern, shape: LineShape, averaging: Averaging) -> usize {
    let pairs = (LineLayout::stride(shape) / 2).saturating_mul(pattern.phase_count());
    pairs.saturating_mul(match averaging {
        Averaging::Robust => 4,
        Averaging::Mean => 3,
    })
}

/// How to calibrate. Start from [`Options::new`] and change what you need.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Options {
    /// The shape of a captured line.
    pub shape: LineShape,
    /// The share of full scale that the brightest white stays under: 0.5 to 0.99, default 0.92.
    pub target: Ratio,
    /// The share of full scale that the darkest black stays over: up to 0.1, default 0.004.
    pub black_floor: Ratio,
    /// The most lines that the search acts on, for each phase. Each is the middle one of
    /// three. Default 24.
    pub max_search_lines: u8,
    /// Dark lines to average for each phase. A noisy scanner gets up to eight times as
    /// many. Default 32.
    pub dark_lines: u16,
    /// White lines to average, likewise. Default 32.
    pub white_lines: u16,
    /// How the lines are averaged. Default robust.
    pub averaging: Averaging,
    /// When the dark lines have settled; `None` does not wait.
    pub settling: Option<Steadiness>,
    /// When the lamp is steady; `None` does not wait.
    pub warm_up: Option<Steadiness>,
    /// How far a pixel's white may always be from its neighbours': 0.02 to 0.5, default 0.07. An
    /// uneven sensor is allowed more.
    pub defect_tolerance: Ratio,
    /// The defective samples that any line may have, and a long one for each 3,000 of its samples.
    /// Default 64.
    pub max_defects: u16,
    /// The most that the brightest white may be over the dimmest: 1 to 8, default 4.
    pub max_spread: Ratio,
    /// The lines dropped after each change of lamp or settings. Default 1, for a sensor's own
    /// line of delay. Add one for each line that DMA delivers late, as a `PageScanner` does.
    pub discard_lines: u8,
    /// The white strip's reflectance: 0.25 to 2, default 1. A reflectance of 1 comes out as 65535.
    pub white_reflectance: Rgb<Ratio>,
    /// The reflectance of the black strip, where one gives the dark lines: up to 0.2, default 0.
    pub dark_reflectance: Rgb<Ratio>,
    /// Image samples to bridge although they look sound: see [`Defect::known`]. They are allowed on
    /// top of `max_defects`.
    pub known_defects: &'static [Defect],
    /// The rows of the strip that the white lines come from. From 16 on, a shadow that stays is taken
    /// to be in the optics, and is corrected by gain instead of being bridged. Default 1, or in a
    /// `PageScanner` what its head offers.
    pub strip_rows: u16,
    /// Image pixels to bridge in every colour, from a sensor's description.
    pub(crate) bad_pixels: &'static [u16],
}

/// One colour's two strips, which turn the span between them into true reflectance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Strips {
    /// In thousandths.
    white: u16,
    dark: u16,
}

impl Strips {
    /// `None` unless the white strip is the brighter.
    pub fn of_thousandths(white: u16, dark: u16) -> Option<Self> {
        (white > dark).then_some(Self { white, dark })
    }

    pub fn white(self) -> Ratio {
        Ratio::milli(self.white.into())
    }

    pub fn dark(self) -> Ratio {
        Ratio::milli(self.dark.into())
    }

    fn share(self, span: u32, thousandths: u32) -> u32 {
        // The usual strips spare a division for each sample.
        match (thousandths, u32::from(self.white - self.dark)) {
            (0, _) => 0,
            (part, between) if part == between => span,
            (part, between) => mul_div(span, part, between),
        }
    }

    /// From a reflectance of 0 to one of 1.
    pub fn whole(self, span: u32) -> u32 {
        self.share(span, Ratio::ONE.to_milli())
    }

    /// From a reflectance of 0 to the dark strip's.
    pub fn under_dark(self, span: u32) -> u32 {
        self.share(span, self.dark.into())
    }

    /// From the dark strip to the brighter of the white strip and a reflectance of 1.
    pub fn over_dark(self, span: u32) -> u32 {
        (self.whole(span) - self.under_dark(span)).max(span)
    }
}

impl Options {
    /// The defaults, for lines of `shape`.
    pub const fn new(shape: LineShape) -> Self {
        Self {
            shape,
            target: Ratio::percent(92),
            black_floor: Ratio::milli(4),
            max_search_lines: 24,
            dark_lines: 32,
            white_lines: 32,
            averaging: Averaging::Robust,
            settling: Some(Steadiness::CLAMP),
            warm_up: Some(Steadiness::LAMP),
            defect_tolerance: Ratio::percent(7),
            max_defects: 64,
            max_spread: Ratio::milli(4_000),
            discard_lines: 1,
            white_reflectance: Rgb::splat(Ratio::ONE),
            dark_reflectance: Rgb::splat(Ratio::milli(0)),
            known_defects: &[],
            strip_rows: 1,
            bad_pixels: &[],
        }
    }

    /// The most defects that a calibration with these options can list, for sizing a buffer with
    /// [`Calibration::words_for`](crate::calibration::Calibration::words_for).
    pub const fn most_defects(&self, pattern: Pattern) -> u16 {
        let samples = saturate_count(self.shape.active().saturating_mul(pattern.phase_count()));
        let grown = saturate(mul_div(self.max_defects as u32, samples, SAMPLES_PER_ALLOWANCE));
        let found = if grown > self.max_defects { grown } else { self.max_defects };
        found.saturating_add(saturate(self.known_samples(pattern)))
    }

    pub(crate) const fn known_samples(&self, pattern: Pattern) -> u32 {
        let of_bad_pixels = self.bad_pixels.len().saturating_mul(pattern.period() * pattern.phase_count());
        saturate_count(self.known_defects.len().saturating_add(of_bad_pixels))
    }

    /// Whether what is on the strip has been left out of the white reference.
    pub(crate) const fn has_moved(&self) -> bool {
        self.strip_rows >= FEWEST_ROWS_MOVED && self.white_lines >= FEWEST_ROWS_MOVED
    }

    pub(crate) fn strips(&self, channel: Channel) -> Strips {
        Strips {
            white: saturate(self.white_reflectance[channel].to_milli()),
            dark: saturate(self.dark_reflectance[channel].to_milli()),
        }
    }

    /// Checks the options for a front end in `mode`.
    ///
    /// # Errors
    /// One is out of range, or `workspace` is shorter than [`workspace_words`].
    pub fn check(&self, mode: &Mode, workspace: &[u32]) -> Result<(), CalibrationError> {
        self.check_for(mode)?;
        let expected = workspace_words(mode.pattern, self.shape, self.averaging);
        Ok(LineError::check_room(expected, workspace.len())?)
    }

    pub(crate) fn check_for(&self, mode: &Mode) -> Result<(), ConfigError> {
        LineLayout::check_sizes(mode, &self.shape)?;
        self.check_ranges()?;
        self.check_known_defects(mode.pattern)
    }

    /// Its known defects, and those of its bad pixels.
    pub(crate) fn all_known_defects(&self, pattern: Pattern) -> impl Iterator<Item = Defect> {
        let of_pixel = move |&pixel: &u16| {
            let first = self.shape.image().start + usize::from(pixel) * pattern.period();
            let in_phase =
                move |phase| (first..first + pattern.period()).map(move |index| Defect::known(phase, index));
            pattern.phases().flat_map(in_phase)
        };
        self.known_defects.iter().copied().chain(self.bad_pixels.iter().flat_map(of_pixel))
    }

    fn check_ranges(&self) -> Result<(), ConfigError> {
        let most_white_lines = if self.averaging == Averaging::Robust { MOST_VOTES } else { 65_535 };
        ConfigError::check_range("target", self.target.to_milli(), 500, 990)?;
        ConfigError::check_range("black_floor", self.black_floor.to_milli(), 1, 100)?;
        ConfigError::check_range("dark_lines", self.dark_lines.into(), 1, 65_535)?;
        ConfigError::check_range("white_lines", self.white_lines.into(), 1, most_white_lines)?;
        ConfigError::check_range("defect_tolerance", self.defect_tolerance.to_milli(), 20, 500)?;
        ConfigError::check_range("max_spread", self.max_spread.to_milli(), 1_000, 8_000)?;
        for &channel in &Channel::ALL {
            let white = self.white_reflectance[channel].to_milli();
            let dark = self.dark_reflectance[channel].to_milli();
            ConfigError::check_range("white_reflectance", white, 250, 2_000)?;
            ConfigError::check_range("dark_reflectance", dark, 0, 200)?;
        }
        Ok(())
    }

    fn check_known_defects(&self, pattern: Pattern) -> Result<(), ConfigError> {
        // Judging allows a quarter of the samples, and the workspace can list half of them.
        let most = self.shape.active() * pattern.phase_count() / 4;
        ConfigError::check_range("known_defects", self.known_samples(pattern), 0, most as u32)?;
        for defect in self.known_defects {
            if !self.shape.image().contains(&defect.index) || defect.phase as usize >= pattern.phase_count() {
                return Err(ConfigError::needs("known_defects", defect.index as u32, "to lie in the image"));
            }
        }
        Ok(())
    }
}
