//! Deciding, look by look, whether a level is steady.

use super::trend::{Fit, Trend};
use crate::calibration::line::PerColour;
use crate::calibration::line::{Frame, Line, Samples};
use crate::calibration::measure::{MILLION, Millionths, Scale, Zones};
use crate::calibration::terms::{CalibrationError, Lamp, Steadiness};
use crate::math::{divide_signed, mul_div};
use crate::{Channel, Ratio};

/// The windows over which [`Steadiness::tolerance`] holds.
const HORIZON_WINDOWS: u32 = 32;
const FIRST_LOOK_WINDOWS: u32 = 3;
/// A quick lamp's last look. It tells a drift of 1% in 5,000 lines from the noise of a full-size sensor.
const REFERENCE_LOOK_WINDOWS: u32 = 5;
/// A look this long is believed as it stands, because fast flicker inflates the doubt without
/// reaching the slope.
const TRUSTED_LOOK_WINDOWS: u32 = 24;
/// Longer looks would only delay the news that a slow tube has settled.
const LONGEST_LOOK_WINDOWS: u32 = 192;
/// Keeps a trend's sums in range.
const LONGEST_LOOK: u32 = 1 << 15;
/// Keeps the count of lines in range, whatever the rule.
const LONGEST_WAIT: u32 = 1 << 29;
/// The search only chooses a gain, so it puts up with this many times the tolerance.
const SEARCH_LENIENCE: u32 = 4;
/// Noise alone goes past this many standard errors in one look of some thousands.
const NOISE_ERRORS: u32 = 4;
/// The same for a trusted look, whose doubt is more likely flicker than noise.
const TRUSTED_NOISE_ERRORS: u32 = 2;
/// A look shows nothing unless its standard error is under this many allowed movements.
const MOST_DOUBT: Ratio = Ratio::milli(1_500);
/// A mean this far from the look's first line shows that line to be a bad one, and no gauge.
const BAD_FIRST_LINE: u32 = MILLION as u32 / 2;
/// A first line this far from the look's mean, beyond noise, shows a level that needs some lines
/// to arrive. The look's weights hide that from the slope.
const LATE_START: u32 = 3_000;
/// The harmonics of a flicker beat with the lines into slow waves of up to this part of it.
const SLOW_BEAT_PART: u32 = 5;
/// More movement than this is never put down to them, nor any in a look longer than this. Such a
/// look comes only after a real trend.
const LARGEST_SLOW_BEAT: u32 = 4_000;
const LONGEST_BEAT_LOOK_WINDOWS: u32 = 48;
/// The part of the time-out that a clipped black gets to come into range.
const CLIPPED_PART: u32 = 4;

/// A light that flickers by more than this, rms, is not to be judged by three lines.
pub const STEADY_FLICKER: Ratio = Ratio::milli(5);

/// What a wait is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The first black, which stays clipped while the clamp charges.
    PowerUp,
    /// Black, after the lamp has gone out.
    Afterglow,
    /// The light, to choose a gain for.
    Search,
    /// The light, to build the table on. The first look takes at least `least_look` lines.
    Reference { least_look: u32 },
    /// The light, for a caller's own use.
    Light,
}

impl Purpose {
    pub const fn is_lit(self) -> bool {
        matches!(self, Self::Search | Self::Reference { .. } | Self::Light)
    }
}

/// What a look says of one colour, the worst last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Steady,
    Unclear,
    Moving,
}

/// One colour's share of a look.
#[derive(Debug, Clone, Copy)]
struct Gauge {
    /// The look's first line, which the others are measured against.
    first: Zones,
    trend: Trend,
}

/// How far a wait has come.
#[derive(Debug, Clone)]
pub struct Watch {
    rule: Steadiness,
    purpose: Purpose,
    gauges: PerColour<Gauge>,
    /// What lies under each colour's light.
    blacks: PerColour<u16>,
    lines: u32,
    look_start: u32,
    look_length: u32,
    has_moved: bool,
}

/// What a wait has learnt of the light.
#[derive(Debug, Clone, Copy)]
pub struct Steady {
    /// Whether any look showed a trend.
    pub has_moved: bool,
    /// The rms flicker, as a share of the light.
    pub flicker: PerColour<Ratio>,
    pub last_look: u32,
}

impl Steady {
    pub const NEW: Self = Self { has_moved: false, flicker: PerColour([Ratio::milli(0); 3]), last_look: 0 };

    /// Whether the lamp can be switched on and read at once.
    pub fn is_quick(&self) -> bool {
        !self.has_moved && self.flicker.0.iter().all(|&flicker| flicker < STEADY_FLICKER)
    }
}

impl Watch {
    pub const NEW: Self = Self {
        rule: Steadiness::new(0, Ratio::milli(0), 0),
        purpose: Purpose::PowerUp,
        gauges: PerColour([Gauge { first: Zones::NONE, trend: Trend::NEW }; 3]),
        blacks: PerColour([0; 3]),
        lines: 0,
        look_start: 0,
        look_length: 0,
        has_moved: false,
    };

    /// Begins a wait. `black` gives what lies under each colour's light.
    pub fn start(&mut self, rule: Steadiness, purpose: Purpose, black: &dyn Fn(Channel) -> u16) {
        (self.rule, self.purpose, self.lines, self.has_moved) = (rule, purpose, 0, false);
        for &channel in &Channel::ALL {
            self.blacks[channel] = black(channel);
        }
        let first_look = match purpose {
            Purpose::Reference { least_look } => self.windows(REFERENCE_LOOK_WINDOWS).max(least_look),
            _ => self.windows(FIRST_LOOK_WINDOWS),
        };
        self.begin_look(first_look, self.windows(rule.max_blocks.max(1).into()));
    }

    pub const fn purpose(&self) -> Purpose {
        self.purpose
    }

    pub const fn lines_before_look(&self) -> u32 {
        self.look_start
    }

    fn scale(&self, channel: Channel) -> Scale {
        if self.purpose.is_lit() { Scale::LightAbove(self.blacks[channel]) } else { Scale::FullScale }
    }

    /// `count` is at most 65,535.
    fn windows(&self, count: u32) -> u32 {
        u32::from(self.rule.window.max(1)) * count
    }

    fn begin_look(&mut self, length: u32, time_left: u32) {
        for &channel in &Channel::ALL {
            self.gauges[channel].trend = Trend::NEW;
        }
        self.look_start = self.lines;
        self.look_length = length.min(self.windows(LONGEST_LOOK_WINDOWS)).min(LONGEST_LOOK).min(time_left);
    }

    fn look_is_over(&self) -> bool {
        self.lines - self.look_start >= self.look_length
    }

    /// Takes a line of the right shape, and tells whether the level is now steady.
    pub fn feed(&mut self, frame: &Frame, line: &Line<'_>) -> Result<bool, CalibrationError> {
        let time_out =
            self.windows(self.rule.max_blocks.into()).min(LONGEST_WAIT) * frame.pattern().rows() as u32;
        if self.look_is_over() {
            self.begin_look(2 * self.look_length, time_out.saturating_sub(self.lines).max(self.look_length));
        }
        self.measure(frame, line);
        if !self.look_is_over() {
            return Ok(false);
        }
        let time_is_up = self.lines.saturating_add(self.look_length) > time_out;
        let (mut verdict, mut worst, mut is_charging) = (Verdict::Steady, Channel::Green, false);
        for &channel in &Channel::ALL {
            let fit = self.gauges[channel].trend.fit();
            if self.verdict(&fit) > verdict {
                (verdict, worst) = (self.verdict(&fit), channel);
            }
            let started_late = fit.mean.0.unsigned_abs() > LATE_START + NOISE_ERRORS * fit.noise;
            self.has_moved |= verdict == Verdict::Moving || (self.look_start == 0 && started_late);
            is_charging |= self.is_charging(frame, channel);
        }
        match verdict {
            Verdict::Steady => Ok(!is_charging || self.lines >= time_out / CLIPPED_PART),
            // Noise that hides any trend to the end is no reason to refuse a scanner.
            Verdict::Unclear => Ok(time_is_up),
            Verdict::Moving if time_is_up => Err(self.unsteady(frame, worst)),
            Verdict::Moving => Ok(false),
        }
    }

    fn measure(&mut self, frame: &Frame, line: &Line<'_>) {
        for &channel in &Channel::ALL {
            let Some(lane) = frame.first_lane(channel).filter(|lane| lane.phase == line.phase) else {
                continue;
            };
            let scale = self.scale(channel);
            let (zones, gauge) = (Zones::of(&frame.image_of(lane, line.codes)), &mut self.gauges[channel]);
            if gauge.trend.is_empty() {
                gauge.first = zones;
            }
            let level = zones.change_since(&gauge.first, scale);
            gauge.trend.add(level, self.lines - self.look_start, self.look_length);
        }
        self.lines = self.lines.saturating_add(1);
    }

    fn verdict(&self, fit: &Fit) -> Verdict {
        let Fit { mean, movement, doubt, swing, .. } = *fit;
        let lenience = if self.purpose == Purpose::Search { SEARCH_LENIENCE } else { 1 };
        let tolerance = self.rule.tolerance.scale(lenience * MILLION as u32);
        let allowed = mul_div(tolerance, self.look_length, self.windows(2 * HORIZON_WINDOWS));
        let is_trusted = self.look_length >= self.windows(TRUSTED_LOOK_WINDOWS);
        let may_be_beat = is_trusted && self.look_length <= self.windows(LONGEST_BEAT_LOOK_WINDOWS);
        let beat = if may_be_beat { (swing / SLOW_BEAT_PART).min(LARGEST_SLOW_BEAT) } else { 0 };
        let allowed = allowed.max(beat);
        let is_shown = if is_trusted { movement <= allowed } else { doubt <= MOST_DOUBT.scale(allowed) };
        if movement > allowed.max(doubt * if is_trusted { TRUSTED_NOISE_ERRORS } else { NOISE_ERRORS }) {
            Verdict::Moving
        } else if is_shown && mean.0.unsigned_abs() < BAD_FIRST_LINE {
            Verdict::Steady
        } else {
            Verdict::Unclear
        }
    }

    /// Whether a black that seems steady is only held at an end of the ADC's range.
    fn is_charging(&self, frame: &Frame, channel: Channel) -> bool {
        let Gauge { first, trend, .. } = &self.gauges[channel];
        let is_in_range = (frame.one_code()..frame.top()).contains(&first.level().into());
        self.purpose == Purpose::PowerUp && !trend.is_empty() && !is_in_range
    }

    fn unsteady(&self, frame: &Frame, channel: Channel) -> CalibrationError {
        let Gauge { first, trend, .. } = &self.gauges[channel];
        let lamp = if self.purpose.is_lit() { Lamp::On } else { Lamp::Off };
        CalibrationError::Unsteady {
            lamp,
            lines: self.lines,
            level: frame.code(first.level().into()),
            trend: divide_signed((2 * trend.fit().slope.0).into(), self.look_length),
        }
    }

    /// Whether any look has shown a trend.
    pub const fn has_moved(&self) -> bool {
        self.has_moved
    }

    /// Adds what it has learnt to `light`, once the level is steady.
    pub fn describe(&self, light: &mut Steady) {
        light.has_moved |= self.has_moved;
        light.last_look = self.look_length;
        for &channel in &Channel::ALL {
            let Fit { mean, swing, .. } = self.gauges[channel].trend.fit();
            light.flicker[channel] = Ratio::of(swing, mean.factor()).min(Ratio::ONE);
        }
    }

    /// By how much the mean light of the last look is above that of `samples`, a colour's first lane.
    pub fn mean_light_over(&self, channel: Channel, samples: &Samples<'_>) -> Millionths {
        let Gauge { first, trend, .. } = &self.gauges[channel];
        let theirs = Zones::of(samples).change_since(first, self.scale(channel));
        let factor = mul_div(trend.fit().mean.factor(), MILLION as u32, theirs.factor());
        Millionths(factor.min(2 * MILLION as u32) as i32 - MILLION)
    }
}
