//! Choosing one colour's exposure, at the lowest gain.
//!
//! An exposure is changed only if gain cannot do the job. Its linearity is then tested: half as much again
//! must give half as much signal again, or the sensor is filling. Each failed test shortens the
//! next by at least a quarter, so the search ends.

use super::goal::Goal;
use crate::Ratio;
use crate::calibration::line::FULL;
use crate::calibration::terms::Exposure;
use crate::math::mul_div;

/// The longer exposure of a test over the shorter. It is also the margin left to the sensor's limit.
const TEST_RATIO: Ratio = Ratio::percent(150);
/// A range of exposures narrower than this tests nothing.
const NARROWEST_TEST: Ratio = Ratio::percent(125);
/// The share of signal that a sound sensor may lose over a test.
const ALLOWED_LOSS: Ratio = Ratio::percent(3);
/// Two readings differ by up to this many times the rms flicker.
const FLICKER_SIGMAS: u32 = 3;
/// A full sensor loses a third, so half of that is never put down to flicker.
const MOST_ALLOWED_LOSS: Ratio = Ratio::milli(166);
/// With no more loss than this, the longer exposure may be used itself.
const NO_LOSS: Ratio = Ratio::percent(1);
/// With this much, the shorter exposure had filled the sensor too, and only a still shorter one can
/// tell where its limit is.
const BOTH_FULL: Ratio = Ratio::percent(28);
/// What the longer exposure is cut to, at least, after a failed test.
const AFTER_FILLING: Ratio = Ratio::percent(75);
/// What an exposure is cut to when a reading gives no measure of the excess.
const AFTER_CLIPPING: Ratio = Ratio::percent(40);
/// A signal under this is too near its noise to show a loss.
const TOO_FAINT_TO_TELL: u32 = FULL / 64;
/// A test keeps this clear of the ADC's top.
const TEST_HEADROOM: u32 = FULL / 10;
/// More light is less noise, so a raised exposure aims this part of the way up the gain ladder.
const LADDER_PART: u8 = 4;

/// One reading of the brightest white.
#[derive(Debug, Clone, Copy)]
pub struct Trial {
    pub exposure: u16,
    pub signal: u32,
    pub black: u16,
    pub clipped: bool,
}

#[derive(Debug, Clone, Copy)]
enum Step {
    Sizing,
    Longer,
    Shorter { longer: u16, its_signal: u32 },
    Done,
}

#[derive(Debug, Clone, Copy)]
pub struct ExposureSearch {
    step: Step,
    /// The signal that the longest exposure would give, at the best rate seen.
    linear_signal: u32,
    shortest_read: Option<u16>,
    /// Whether any test has failed.
    pub sensor_fills: bool,
    /// Whether the last one has, with no shorter exposure left to try.
    pub still_fills: bool,
}

impl ExposureSearch {
    pub const NEW: Self = Self {
        step: Step::Sizing,
        linear_signal: 0,
        shortest_read: None,
        sensor_fills: false,
        still_fills: false,
    };

    /// The exposure to read next; `None` if `trial`'s stands.
    pub fn saw(&mut self, goal: &Goal<'_>, trial: &Trial) -> Option<u16> {
        let range = goal.exposure?;
        let step = core::mem::replace(&mut self.step, Step::Done);
        let exposure = u32::from(trial.exposure);
        let longest = u32::from(range.longest());
        if trial.clipped {
            self.step = Step::Sizing;
            return Some(range.limit(AFTER_CLIPPING.scale(exposure))).filter(|&less| less < trial.exposure);
        }
        self.linear_signal = self.linear_signal.max(mul_div(trial.signal, longest, exposure));
        let is_shortest = self.shortest_read.is_none_or(|shortest| trial.exposure <= shortest);
        if is_shortest {
            self.shortest_read = Some(trial.exposure);
        }
        match step {
            Step::Sizing => {
                let unclipped = goal.top.saturating_sub(u32::from(trial.black) + TEST_HEADROOM);
                let wanted = wanted_exposure(goal, trial);
                self.begin_test(
                    range,
                    TEST_RATIO.scale(wanted).min(mul_div(exposure, unclipped, trial.signal.max(1))),
                )
            }
            Step::Longer => {
                self.step = Step::Shorter { longer: trial.exposure, its_signal: trial.signal };
                Some(shorter_for(range, trial.exposure))
            }
            Step::Shorter { longer, its_signal } => {
                let expected = mul_div(trial.signal, longer.into(), exposure);
                let loss = Ratio::of(expected.saturating_sub(its_signal), expected.max(1));
                let allowed =
                    Ratio::milli(ALLOWED_LOSS.to_milli() + FLICKER_SIGMAS * goal.flicker.to_milli());
                if loss <= allowed.min(MOST_ALLOWED_LOSS) || its_signal < TOO_FAINT_TO_TELL {
                    let is_needed =
                        loss <= NO_LOSS && !self.sensor_fills && is_short_of_gain(goal, trial.signal);
                    return is_needed.then_some(longer);
                }
                self.sensor_fills = true;
                let fills_at = mul_div(longest, its_signal, self.linear_signal);
                let both_filled = loss >= BOTH_FULL && is_shortest;
                let most = if both_filled { AFTER_CLIPPING } else { AFTER_FILLING };
                let next = self
                    .begin_test(range, fills_at.min(most.scale(longer.into())))
                    .filter(|&next| next < longer);
                self.still_fills = next.is_none() && loss >= BOTH_FULL;
                next.or_else(|| self.finish())
            }
            Step::Done => None,
        }
    }

    /// Gives up on changes, because the search is short of lines.
    pub fn finish(&mut self) -> Option<u16> {
        self.step = Step::Done;
        None
    }

    /// Begins a test whose longer exposure is about `longer`.
    fn begin_test(&mut self, range: Exposure, longer: u32) -> Option<u16> {
        let longer = range.limit(longer.max(TEST_RATIO.scale(range.limit(0).into())));
        if u32::from(longer) >= NARROWEST_TEST.scale(shorter_for(range, longer).into()) {
            self.step = Step::Longer;
        }
        Some(longer)
    }
}

fn shorter_for(range: Exposure, longer: u16) -> u16 {
    range.limit(mul_div(longer.into(), Ratio::ONE.to_milli(), TEST_RATIO.to_milli()))
}

fn is_short_of_gain(goal: &Goal<'_>, signal: u32) -> bool {
    goal.amplified(goal.strips.over_dark(signal), 0, goal.top_step) < goal.ceiling
}

/// The present exposure if some gain suits it, and otherwise one that suits a low gain.
fn wanted_exposure(goal: &Goal<'_>, trial: &Trial) -> u32 {
    let signal = goal.strips.over_dark(trial.signal).max(1);
    let is_too_bright = u32::from(trial.black) + signal >= goal.ceiling;
    if !is_too_bright && !is_short_of_gain(goal, trial.signal) {
        return trial.exposure.into();
    }
    let at_low_gain = goal.amplified(signal, 0, goal.top_step / LADDER_PART);
    goal.light_factor(trial.black, at_low_gain).scale(trial.exposure.into()).min(u16::MAX.into())
}
