//! One colour's way through the search.

use super::black::{BlackSearch, Placement};
use super::exposure::{ExposureSearch, Trial};
use super::gain::{GainSearch, Outcome};
use super::goal::Goal;
use crate::Ratio;
use crate::calibration::line::FULL;
use crate::calibration::measure::LevelRange;
use crate::calibration::terms::{CalibrationError, Setting};
use crate::math::saturate;

/// Less than this at the highest gain is no light at all.
const LEAST_SIGNAL: u32 = FULL / 32;
/// A white under this has lost nearly two bits, and is refused.
const DIMMEST_USABLE: u32 = FULL * 3 / 10;
/// Where the sensor fills, more light is no remedy, so this much is put up with.
const DIMMEST_WHEN_FULL: u32 = FULL / 8;
/// No chip's own offsets come to this at its lowest gain, so such a black is light.
const LIT_BLACK: u32 = FULL / 8;
/// Light that takes half of black, and at least this, is inverted. Black is too near zero for more.
const LEAST_INVERSION: u16 = (FULL / 1024) as u16;
/// A light that is cut by the advised factor must fit, with its noise.
const BRIGHT_MARGIN: Ratio = Ratio::percent(104);
/// A first prediction from the lowest gain aims this much low, since overshooting costs a round.
const FIRST_EXCESS: Ratio = Ratio::percent(102);
/// The most that any chip's gain is above its typical one, counted from the lowest gain.
const WORST_EXCESS: Ratio = Ratio::percent(112);
/// A reading lies up to this many times the rms flicker under the mean light, and peaks as far over.
const FLICKER_SIGMAS: u32 = 3;

/// The readings that one more trial gain usually takes: three of black and one of white.
const ROUND: u8 = 4;

/// What a colour is waiting for, the earliest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    /// Dark readings at the lowest gain.
    FirstBlack,
    /// Lit readings there, to measure the signal and choose the exposure.
    FirstWhite,
    /// Dark readings at a trial gain.
    Black,
    /// A lit reading there.
    White,
    Nothing,
}

#[derive(Debug, Clone, Copy)]
pub struct ColorSearch {
    pub need: Need,
    pub setting: Setting,
    /// The black at `setting`, once it is placed.
    pub black: LevelRange,
    /// From black to the brightest white, at the lowest gain.
    first_span: u16,
    pub predicted_span: u16,
    first_black_is_too_high: bool,
    blacks: BlackSearch,
    pub exposures: ExposureSearch,
    gains: GainSearch,
}

impl ColorSearch {
    pub const NEW: Self = Self {
        need: Need::FirstBlack,
        setting: Setting::new(0, 0),
        black: LevelRange::NEW,
        first_span: 0,
        predicted_span: 0,
        first_black_is_too_high: false,
        blacks: BlackSearch::NEW,
        exposures: ExposureSearch::NEW,
        gains: GainSearch::NEW,
    };

    pub fn start(&mut self, goal: &Goal<'_>) {
        self.setting.exposure = goal.exposure.map_or(0, |range| range.limit(range.now().into()));
        self.blacks.restart(goal, &mut self.setting);
        if goal.layout.first_plane(goal.channel).is_none() {
            self.need = Need::Nothing;
        }
    }

    pub fn saw_first_black(&mut self, goal: &Goal<'_>, black: LevelRange) -> Result<(), CalibrationError> {
        let Some(placement) = self.blacks.saw(goal, black, 0, false, &mut self.setting) else {
            return Ok(());
        };
        (self.black, self.first_black_is_too_high) = match placement {
            Placement::TooLow(black) => return Err(out_of_offset(goal, black.low)),
            // A lamp that stays on looks the same, until it is switched.
            Placement::TooHigh(black) => (black, true),
            Placement::Placed(black) => (black, false),
        };
        self.need = Need::FirstWhite;
        Ok(())
    }

    /// Moves the exposure, and tells whether it did.
    pub fn try_exposure(&mut self, goal: &Goal<'_>, white: &LevelRange) -> bool {
        let trial = Trial {
            exposure: self.setting.exposure,
            signal: white.high.saturating_sub(self.black.high).into(),
            black: self.black.high,
            clipped: u32::from(white.high) >= goal.top,
        };
        let next = if goal.readings_left > ROUND && !self.first_black_is_too_high {
            self.exposures.saw(goal, &trial)
        } else {
            self.exposures.finish()
        };
        self.setting.exposure = next.unwrap_or(trial.exposure);
        next.is_some()
    }

    /// Takes the reading at the final exposure, and chooses the first gain to try.
    pub fn saw_first_white(&mut self, goal: &Goal<'_>, white: &LevelRange) -> Result<(), CalibrationError> {
        self.check_signal(goal, white)?;
        let outcome = self.outcome(goal, white);
        let channel = goal.channel;
        let signal = goal.strips.over_dark(outcome.span);
        let clipped = u32::from(white.high) >= goal.top || self.exposures.still_fills;
        if clipped || outcome.white(goal) >= goal.ceiling {
            let excess = if clipped { signal.max(FULL) } else { signal };
            let light_factor = goal.light_factor(self.black.typical, BRIGHT_MARGIN.scale(excess));
            return Err(CalibrationError::TooBright {
                channel,
                white: goal.code(white.high),
                light_factor,
                clipped,
            });
        }
        let most = goal.amplified(signal, 0, goal.top_step);
        if most < self.dimmest_usable() {
            let light_factor = goal.light_factor(self.black.typical, most);
            let white = goal.code(u32::from(self.black.typical) + most);
            return Err(CalibrationError::TooDim { channel, white, light_factor });
        }
        self.gains = GainSearch::new(goal, outcome);
        self.first_span = outcome.span as u16;
        self.try_next(goal, &outcome, first_excess(goal))
    }

    fn dimmest_usable(&self) -> u32 {
        if self.exposures.sensor_fills { DIMMEST_WHEN_FULL } else { DIMMEST_USABLE }
    }

    fn check_signal(&self, goal: &Goal<'_>, lit: &LevelRange) -> Result<(), CalibrationError> {
        let channel = goal.channel;
        let dark = &self.black;
        let black = goal.code(dark.typical);
        let white = goal.code(lit.typical);
        // The peak counts too, since most of the line may be unlit, but it is noisier.
        let peak = u32::from(lit.high.saturating_sub(dark.high));
        let typical = goal.amplified(lit.typical.saturating_sub(dark.typical).into(), 0, goal.top_step);
        let by_dac = i32::from(self.setting.offset) * goal.dac_step(0) as i32;
        if dark.typical.saturating_sub(lit.typical) > (dark.typical / 2).max(LEAST_INVERSION) {
            Err(CalibrationError::Inverted { channel, black, white })
        } else if typical.max(peak) < LEAST_SIGNAL.max(u32::from(dark.typical) / 2)
            && i32::from(dark.typical) - by_dac > LIT_BLACK as i32
        {
            Err(CalibrationError::LampStaysOn { channel, black, white })
        } else if self.first_black_is_too_high {
            Err(out_of_offset(goal, dark.typical))
        } else if typical.max(peak) < LEAST_SIGNAL {
            Err(CalibrationError::NoSignal { channel, black, white })
        } else {
            Ok(())
        }
    }

    pub fn saw_black(&mut self, goal: &Goal<'_>, black: LevelRange) -> Result<(), CalibrationError> {
        let fit = self.gains.fit;
        let step = self.setting.gain_step;
        let span = goal.amplified(fit.span, fit.setting.gain_step, step);
        // The last reading is kept for the white.
        let under_dark = goal.strips.under_dark(span);
        let last_chance = goal.readings_left <= 1;
        match self.blacks.saw(goal, black, under_dark, last_chance, &mut self.setting) {
            None => return Ok(()),
            Some(Placement::TooLow(black)) => self.gains.out_of_offset_at(step, black.low),
            Some(Placement::TooHigh(black)) => self.gains.out_of_offset_at(step, black.typical),
            Some(Placement::Placed(black)) if goal.may_light_again => {
                self.black = black;
                self.need = Need::White;
                return Ok(());
            }
            Some(Placement::Placed(black)) => {
                // The white cannot be read, so the worst that it can be must fit.
                let outcome = Outcome { setting: self.setting, black, span, depth: self.blacks.depth(goal) };
                let worst = Outcome { span: WORST_EXCESS.scale(span), ..outcome };
                if worst.white(goal) < goal.top {
                    self.gains.fit = outcome;
                    return self.settle(goal);
                }
                self.gains.too_bright_at(step);
                return self.try_next(goal, &outcome, first_excess(goal));
            }
        }
        self.try_next(goal, &fit, first_excess(goal))
    }

    pub fn saw_white(&mut self, goal: &Goal<'_>, white: &LevelRange) -> Result<(), CalibrationError> {
        let outcome = self.outcome(goal, white);
        if outcome.white(goal) < goal.ceiling {
            self.gains.fit = outcome;
        } else {
            self.gains.too_bright_at(self.setting.gain_step);
        }
        let excess = if u32::from(white.high) >= goal.top { WORST_EXCESS } else { Ratio::ONE };
        self.try_next(goal, &outcome, excess)
    }

    fn outcome(&self, goal: &Goal<'_>, white: &LevelRange) -> Outcome {
        let span = white.high.saturating_sub(self.black.typical).into();
        Outcome { setting: self.setting, black: self.black, depth: self.blacks.depth(goal), span }
    }

    fn try_next(&mut self, goal: &Goal<'_>, last: &Outcome, excess: Ratio) -> Result<(), CalibrationError> {
        // The first trial is always made, since the lowest gain is seldom good enough.
        let has_time = goal.readings_left >= ROUND || self.need == Need::FirstWhite;
        let trial = self.gains.next_trial(goal, last, excess).filter(|_| has_time);
        // The first black was placed before the black strip's share was known.
        let is_unplaced = self.need == Need::FirstWhite && goal.strips.under_dark(last.span) > 0;
        let Some(step) = trial.or(is_unplaced.then_some(0)) else { return self.settle(goal) };
        self.blacks.change_gain(goal, &mut self.setting, step, self.need == Need::White);
        self.need = Need::Black;
        Ok(())
    }

    /// Ends on the best gain that fits.
    fn settle(&mut self, goal: &Goal<'_>) -> Result<(), CalibrationError> {
        let GainSearch { fit, unreachable_black, .. } = self.gains;
        self.setting = fit.setting;
        self.black = fit.black;
        self.need = Need::Nothing;
        self.predicted_span = saturate(goal.amplified(self.first_span.into(), 0, fit.setting.gain_step));
        match unreachable_black {
            Some(black) if goal.strips.over_dark(fit.span) < self.dimmest_usable() => {
                Err(out_of_offset(goal, black))
            }
            _ => Ok(()),
        }
    }
}

/// How far above its typical gain the part is taken to be, before any gain has been measured.
fn first_excess(goal: &Goal<'_>) -> Ratio {
    if goal.may_light_again {
        return FIRST_EXCESS;
    }
    Ratio::milli(WORST_EXCESS.to_milli() + FLICKER_SIGMAS * goal.flicker.to_milli())
}

fn out_of_offset(goal: &Goal<'_>, black: u16) -> CalibrationError {
    CalibrationError::OffsetOutOfRange { channel: goal.channel, black: goal.code(black) }
}
