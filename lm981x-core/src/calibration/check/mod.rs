//! Looking at the strip again: how far black and the light have moved, and whether the table still fits.

mod measurement;
mod misfit;
mod reading;
mod shading;
mod votes;

pub(crate) use measurement::MOST_LINES;
use measurement::Measurement;
pub use misfit::{Misfit, MisfitCause};
use reading::{Reading, WHITE};
pub(crate) use shading::is_evened;
use votes::{Outvoted, Votes};

use super::correct::BlackTracker;
use super::line::Plane;
use super::measure::{BlackShift, MILLION, Millionths};
use super::table::Calibration;
use super::terms::{Lamp, Options, Strips};
use super::wait::{STEADY_FLICKER, SteadyWatch};
use crate::math::{mul_div, saturate};
use crate::{Channel, Phase, Ratio};

/// A level within this many millionths of white of its last value has settled, whatever its trend.
const UNCHANGED: u32 = 2_500;
/// A change of light under this is not worth a pass over each line.
const NEGLIGIBLE_LIGHT: u32 = 2_000;
/// A chip's own shading is for the calibration's black, and clips when that has moved by more.
const NEGLIGIBLE_BLACK: Ratio = Ratio::milli(3);
/// With less of its light the picture is twice as noisy, and a calibration would raise the gain.
const LEAST_LIGHT: Ratio = Ratio::percent(50);
const MOST_LIGHT: Ratio = Ratio::percent(200);
/// No tube is this dim when cold, so it is not waited for.
const DEAD_LAMP: Ratio = Ratio::milli(125);
/// Dust darkens no more than this part of the pixels.
const DUST_PART: usize = 8;

/// What the last refresh found for one colour, against its calibration.
#[derive(Debug, Clone, Copy)]
pub struct Trim {
    /// How far black has moved beyond the optical black, in levels.
    pub black: i32,
    pub light: Millionths,
    /// Rms, as a share of the light.
    pub flicker: Ratio,
    /// Whether a chip's own shading is still right.
    pub suits_chip: bool,
    /// Whether that measurement was since the scanner woke.
    pub is_checked: bool,
}

impl Trim {
    pub const NONE: Self = Self {
        black: 0,
        light: Millionths(0),
        flicker: Ratio::milli(0),
        suits_chip: true,
        is_checked: false,
    };

    pub const fn changes_light(&self) -> bool {
        self.light.0.unsigned_abs() > NEGLIGIBLE_LIGHT
    }
}

/// One colour's way to a new [`Trim`]: a dark measurement, and then a white one. Either may be taken again.
#[derive(Debug, Clone)]
pub struct Check {
    plane: Plane,
    strips: Strips,
    /// A typical pixel's levels from a reflectance of 0 to one of 1.
    span: u32,
    pixels: usize,
    lamp_is_slow: bool,
    /// Whether the light may only be passing its last level, on its way to another.
    is_in_other_rhythm: bool,
    last: Trim,
    found: Trim,
    /// The calibration's black, and how far that has moved with the optical black, in levels.
    black: u16,
    optical_black: BlackTracker,
    lamp: Lamp,
    planned: usize,
    measurement: Measurement,
}

impl Check {
    /// For the colour on the chip's `input`, which `last` was found for.
    pub fn new(calibration: &Calibration<'_>, input: Channel, options: &Options, last: Trim) -> Self {
        let plane = calibration.plane(input);
        let strips = calibration.strips(plane, options);
        let levels = &calibration.report.levels[plane.channel];
        Self {
            plane,
            strips,
            span: strips.whole(levels.dimmest.midpoint(levels.brightest).into()).clamp(1, WHITE),
            pixels: calibration.layout.pixels_before(plane, calibration.layout.image().end),
            lamp_is_slow: calibration.report.origin.lamp_is_slow,
            is_in_other_rhythm: false,
            last,
            found: Trim { flicker: calibration.flicker(plane), is_checked: true, ..Trim::NONE },
            black: levels.black,
            optical_black: BlackTracker::NEW,
            lamp: Lamp::Off,
            planned: 0,
            measurement: Measurement::NEW,
        }
    }

    /// For an LED that took turns in its calibration, and now stays lit.
    pub const fn in_other_rhythm(self) -> Self {
        Self { is_in_other_rhythm: true, ..self }
    }

    pub fn begin_measurement(&mut self, lamp: Lamp, lines: usize) {
        self.lamp = lamp;
        self.planned = lines;
        self.measurement = Measurement::NEW;
    }

    /// Takes a line of the right shape. `wait` is the one that came before this measurement, if any did.
    pub fn feed(
        &mut self,
        calibration: &Calibration<'_>,
        phase: Phase,
        codes: &[u16],
        wait: Option<&SteadyWatch>,
        votes: &mut Votes,
    ) {
        let layout = &calibration.layout;
        let table = calibration.row(phase);
        let Self { plane, lamp, strips, .. } = *self;
        if phase != plane.phase {
            return;
        }
        let mut under_mean = Millionths(0);
        if let Some(wait) = wait.filter(|_| lamp == Lamp::On) {
            self.found.flicker = wait.flicker(plane.channel);
            if self.flickers() {
                under_mean = wait.mean_light_over(plane, codes);
            }
        }
        self.optical_black.watch(layout, table, plane, codes);
        let BlackShift { even, odd } = self.optical_black.shift;
        let beyond = self.found.black;
        let drift = BlackShift { even: even + beyond, odd: odd + beyond };
        self.measurement.feed(
            &Reading { layout, table, plane, codes, lamp, strips, drift },
            self.planned,
            under_mean,
            votes,
        );
    }

    fn flickers(&self) -> bool {
        self.found.flicker >= STEADY_FLICKER
    }

    /// The white measurement's light, against the calibration's.
    fn light(&self) -> Ratio {
        Ratio::of(self.light_factor(), MILLION as u32)
    }

    /// The same in millionths. The dark measurement has taken what a black strip gained for black.
    fn light_factor(&self) -> u32 {
        let white = self.strips.white().scale(WHITE);
        let dark = self.strips.dark().scale(WHITE);
        mul_div((self.measurement.level().max(0) as u32).saturating_sub(dark), MILLION as u32, white - dark)
    }

    fn whole_shift(&self) -> i32 {
        self.found.black + self.optical_black.shift.even.midpoint(self.optical_black.shift.odd)
    }

    /// What lies under the light, once the dark measurement is concluded.
    pub fn black(&self) -> u16 {
        saturate(u32::from(self.black).saturating_add_signed(self.whole_shift()))
    }

    /// Whether the measurement's level is not to be believed before a wait. A clamp that `may_charge` holds
    /// black at an end of the range.
    pub fn needs_wait(&self, may_charge: bool) -> bool {
        let level = self.measurement.level();
        if self.lamp == Lamp::Off {
            let has_changed = level.abs_diff(self.last.black) > mul_div(self.span, UNCHANGED, MILLION as u32);
            let may_move =
                self.lamp_is_slow || self.measurement.behavior(self.span, self.span, self.pixels).may_move;
            let is_held = self.measurement.clips() || level.unsigned_abs() > self.span / 2;
            return (has_changed && may_move) || (may_charge && is_held);
        }
        let behavior = self.measurement.behavior(level.max(1) as u32, self.span, self.pixels);
        let has_changed =
            self.is_in_other_rhythm || self.light_factor().abs_diff(self.last.light.factor()) > UNCHANGED;
        let flickers = self.flickers() || behavior.swing.max(self.last.flicker) >= STEADY_FLICKER;
        self.light() >= DEAD_LAMP && (flickers || (has_changed && (self.lamp_is_slow || behavior.may_move)))
    }

    /// Takes the measurement into what is found, unless the table does not fit in `channel`.
    pub fn conclude(&mut self, channel: Channel, votes: &Votes) -> Result<(), Misfit> {
        let misfit = |cause, Outvoted { count, longest, .. }| Misfit {
            cause,
            channel,
            start: longest.start as u16,
            end: longest.end as u16,
            pixels: count as u16,
        };
        if self.lamp == Lamp::On && !(LEAST_LIGHT..MOST_LIGHT).contains(&self.light()) {
            let everywhere = Outvoted { count: votes.len(), longest: 0..votes.len(), is_low: true };
            return Err(misfit(MisfitCause::Light(self.light()), everywhere));
        }
        if let Some(off) = Outvoted::of(votes, self.measurement.voters()) {
            let cause = match (self.lamp, self.measurement.clips()) {
                (Lamp::Off, true) => MisfitCause::BlackClips,
                (Lamp::Off, false) => MisfitCause::BlackUneven,
                (Lamp::On, true) if !off.is_low => MisfitCause::WhiteClips,
                (Lamp::On, _) if off.is_low && off.count <= votes.len() / DUST_PART => MisfitCause::Shadow,
                (Lamp::On, _) => MisfitCause::WhiteUneven,
            };
            return Err(misfit(cause, off));
        }
        if self.lamp == Lamp::Off {
            self.found.black = self.measurement.level();
        }
        Ok(())
    }

    /// Once both measurements are concluded.
    pub fn trim(&self) -> Trim {
        let light = Millionths::of_factor(self.light_factor());
        let of_black_strip = light.of(self.strips.dark().scale(self.span));
        let trim = Trim { light, black: self.found.black - of_black_strip, ..self.found };
        let shift = (self.whole_shift() - of_black_strip).unsigned_abs();
        let is_as_calibrated = !trim.changes_light() && shift <= NEGLIGIBLE_BLACK.scale(self.span);
        // In a flicker, no line can show that the chip shades.
        Trim { suits_chip: is_as_calibrated && !self.flickers(), ..trim }
    }
}
