//! Deciding, interval by interval, whether a level is steady.

use super::trend::{Fit, Trend};
use crate::calibration::line::{Line, LineLayout, Samples};
use crate::calibration::measure::{Basis, MILLION, Millionths, Zones};
use crate::calibration::terms::{CalibrationError, Lamp, Steadiness};
use crate::math::{divide_signed, mul_div};
use crate::{Channel, Ratio, Rgb};

/// The windows over which [`Steadiness::tolerance`] holds.
const HORIZON_WINDOWS: u32 = 32;
const FIRST_INTERVAL_WINDOWS: u32 = 3;
/// A quick lamp's last interval. It tells a drift of 1% in 5,000 lines from the noise of a full-size sensor.
const REFERENCE_INTERVAL_WINDOWS: u32 = 5;
/// An interval this long is believed as it stands, because fast flicker inflates the doubt without
/// reaching the slope.
const TRUSTED_INTERVAL_WINDOWS: u32 = 24;
/// Longer intervals would only delay the news that a slow tube has settled.
const LONGEST_INTERVAL_WINDOWS: u32 = 192;
/// Keeps a trend's sums in range.
const LONGEST_INTERVAL: u32 = 1 << 15;
/// Keeps the count of lines in range, whatever the rule.
const LONGEST_WAIT: u32 = 1 << 29;
/// The search only chooses a gain, so it puts up with this many times the tolerance. Not so after a
/// long wait: a lamp that slow would go on to rise past the gain's headroom.
const SEARCH_LENIENCE: u32 = 4;
/// Noise alone goes past this many standard errors in one interval of some thousands.
const NOISE_ERRORS: u32 = 4;
/// The same for a trusted interval, whose doubt is more likely flicker than noise.
const TRUSTED_NOISE_ERRORS: u32 = 2;
/// An interval shows nothing unless its standard error is under this many allowed movements.
const MOST_DOUBT: Ratio = Ratio::milli(1_500);
/// A mean this far from the interval's first line shows that line to be a bad one, and no reference.
const BAD_FIRST_LINE: u32 = MILLION as u32 / 2;
/// A first line this far from the interval's mean, beyond noise, shows a level that needs some lines
/// to arrive. The interval's weights hide that from the slope.
const LATE_START: u32 = 3_000;
/// The harmonics of a flicker beat with the lines into slow waves of up to this part of it.
const SLOW_BEAT_PART: u32 = 5;
/// More movement than this is never put down to them, nor any in an interval longer than this. Such an
/// interval comes only after a real trend.
const LARGEST_SLOW_BEAT: u32 = 4_000;
const LONGEST_BEAT_INTERVAL_WINDOWS: u32 = 48;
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
    /// The light, to choose a gain for. A lamp that `was_misjudged` a short interval gets a trusted one.
    Search { was_misjudged: bool },
    /// The light, to build the table on. The first interval takes at least `least_interval` lines.
    Reference { least_interval: u32 },
    /// The light, for a caller's own use.
    Light,
}

impl Purpose {
    /// For a lamp that is known to move or to flicker, which only a trusted interval can judge.
    pub const fn for_restless_lamp(rule: Steadiness) -> Self {
        Self::Reference { least_interval: TRUSTED_INTERVAL_WINDOWS * rule.window as u32 }
    }

    pub const fn is_lit(self) -> bool {
        matches!(self, Self::Search { .. } | Self::Reference { .. } | Self::Light)
    }
}

/// What an interval says of one colour, the worst last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Steady,
    Unclear,
    Moving,
}

/// One colour's share of an interval.
#[derive(Debug, Clone, Copy)]
struct ColorTrend {
    /// The interval's first line, which the others are measured against.
    first: Zones,
    trend: Trend,
}

/// How far a wait has come.
#[derive(Debug, Clone)]
pub struct Watch {
    rule: Steadiness,
    purpose: Purpose,
    trends: Rgb<ColorTrend>,
    /// What lies under each colour's light.
    blacks: Rgb<u16>,
    lines: u32,
    interval_start: u32,
    interval_length: u32,
    has_moved: bool,
}

/// What a wait has learnt of the light.
#[derive(Debug, Clone, Copy)]
pub struct Steady {
    /// Whether any interval showed a trend.
    pub has_moved: bool,
    /// The rms flicker, as a share of the light.
    pub flicker: Rgb<Ratio>,
    pub last_interval: u32,
}

impl Steady {
    pub const NEW: Self = Self { has_moved: false, flicker: Rgb::splat(Ratio::milli(0)), last_interval: 0 };

    /// Whether the lamp can be switched on and read at once.
    pub fn is_quick(&self) -> bool {
        !self.has_moved && self.flicker.values().all(|&flicker| flicker < STEADY_FLICKER)
    }
}

impl Watch {
    pub const NEW: Self = Self {
        rule: Steadiness::new(0, Ratio::milli(0), 0),
        purpose: Purpose::PowerUp,
        trends: Rgb::splat(ColorTrend { first: Zones::NONE, trend: Trend::NEW }),
        blacks: Rgb::splat(0),
        lines: 0,
        interval_start: 0,
        interval_length: 0,
        has_moved: false,
    };

    /// Begins a wait. `black` gives what lies under each colour's light.
    pub fn start(&mut self, rule: Steadiness, purpose: Purpose, black: &dyn Fn(Channel) -> u16) {
        self.rule = rule;
        self.purpose = purpose;
        self.lines = 0;
        self.has_moved = false;
        for &channel in &Channel::ALL {
            self.blacks[channel] = black(channel);
        }
        let first_interval = match purpose {
            Purpose::Reference { least_interval } => {
                self.windows(REFERENCE_INTERVAL_WINDOWS).max(least_interval)
            }
            Purpose::Search { was_misjudged: true } => self.windows(TRUSTED_INTERVAL_WINDOWS),
            _ => self.windows(FIRST_INTERVAL_WINDOWS),
        };
        self.begin_interval(first_interval, self.windows(rule.max_blocks.max(1).into()));
    }

    pub const fn purpose(&self) -> Purpose {
        self.purpose
    }

    pub const fn lines_before_interval(&self) -> u32 {
        self.interval_start
    }

    fn basis(&self, channel: Channel) -> Basis {
        if self.purpose.is_lit() { Basis::LightAbove(self.blacks[channel]) } else { Basis::FullScale }
    }

    /// `count` is at most 65,535.
    fn windows(&self, count: u32) -> u32 {
        u32::from(self.rule.window.max(1)) * count
    }

    fn begin_interval(&mut self, length: u32, time_left: u32) {
        for &channel in &Channel::ALL {
            self.trends[channel].trend = Trend::NEW;
        }
        self.interval_start = self.lines;
        self.interval_length =
            length.min(self.windows(LONGEST_INTERVAL_WINDOWS)).min(LONGEST_INTERVAL).min(time_left);
    }

    fn interval_is_over(&self) -> bool {
        self.lines - self.interval_start >= self.interval_length
    }

    /// Takes a line of the right shape, and tells whether the level is now steady.
    pub fn feed(&mut self, layout: &LineLayout, line: &Line<'_>) -> Result<bool, CalibrationError> {
        let time_out = self.windows(self.rule.max_blocks.into()).min(LONGEST_WAIT)
            * layout.pattern().phase_count() as u32;
        if self.interval_is_over() {
            self.begin_interval(
                2 * self.interval_length,
                time_out.saturating_sub(self.lines).max(self.interval_length),
            );
        }
        self.measure(layout, line);
        if !self.interval_is_over() {
            return Ok(false);
        }
        let time_is_up = self.lines.saturating_add(self.interval_length) > time_out;
        let mut verdict = Verdict::Steady;
        let mut worst = Channel::Green;
        let mut is_charging = false;
        for &channel in &Channel::ALL {
            let fit = self.trends[channel].trend.fit();
            if self.verdict(&fit) > verdict {
                verdict = self.verdict(&fit);
                worst = channel;
            }
            let started_late = fit.mean.0.unsigned_abs() > LATE_START + NOISE_ERRORS * fit.noise;
            self.has_moved |= verdict == Verdict::Moving || (self.interval_start == 0 && started_late);
            is_charging |= self.is_charging(layout, channel);
        }
        match verdict {
            Verdict::Steady => Ok(!is_charging || self.lines >= time_out / CLIPPED_PART),
            // Noise that hides any trend to the end is no reason to refuse a scanner.
            Verdict::Unclear => Ok(time_is_up),
            Verdict::Moving if time_is_up => Err(self.unsteady(layout, worst)),
            Verdict::Moving => Ok(false),
        }
    }

    fn measure(&mut self, layout: &LineLayout, line: &Line<'_>) {
        for &channel in &Channel::ALL {
            let Some(plane) = layout.first_plane(channel).filter(|plane| plane.phase == line.phase) else {
                continue;
            };
            let basis = self.basis(channel);
            let zones = Zones::of(&layout.image_of(plane, line.codes));
            let color = &mut self.trends[channel];
            if color.trend.is_empty() {
                color.first = zones;
            }
            let level = zones.change_since(&color.first, basis);
            color.trend.add(level, self.lines - self.interval_start, self.interval_length);
        }
        self.lines = self.lines.saturating_add(1);
    }

    fn verdict(&self, fit: &Fit) -> Verdict {
        let Fit { mean, movement, doubt, swing, .. } = *fit;
        let is_slow = self.interval_start >= self.windows(LONGEST_INTERVAL_WINDOWS);
        let lenience =
            if matches!(self.purpose, Purpose::Search { .. }) && !is_slow { SEARCH_LENIENCE } else { 1 };
        let tolerance = self.rule.tolerance.scale(lenience * MILLION as u32);
        let allowed = mul_div(tolerance, self.interval_length, self.windows(2 * HORIZON_WINDOWS));
        let is_trusted = self.interval_length >= self.windows(TRUSTED_INTERVAL_WINDOWS);
        let may_be_beat = is_trusted && self.interval_length <= self.windows(LONGEST_BEAT_INTERVAL_WINDOWS);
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
    fn is_charging(&self, layout: &LineLayout, channel: Channel) -> bool {
        let ColorTrend { first, trend, .. } = &self.trends[channel];
        let is_in_range = (layout.one_code()..layout.top()).contains(&first.level().into());
        self.purpose == Purpose::PowerUp && !trend.is_empty() && !is_in_range
    }

    fn unsteady(&self, layout: &LineLayout, channel: Channel) -> CalibrationError {
        let ColorTrend { first, trend, .. } = &self.trends[channel];
        let lamp = if self.purpose.is_lit() { Lamp::On } else { Lamp::Off };
        CalibrationError::Unsteady {
            lamp,
            lines: self.lines,
            level: layout.code(first.level().into()),
            trend: divide_signed((2 * trend.fit().slope.0).into(), self.interval_length),
        }
    }

    /// Whether any interval has shown a trend.
    pub const fn has_moved(&self) -> bool {
        self.has_moved
    }

    /// Adds what it has learnt to `light`, once the level is steady.
    pub fn describe(&self, light: &mut Steady) {
        light.has_moved |= self.has_moved;
        light.last_interval = self.interval_length;
        for &channel in &Channel::ALL {
            let Fit { mean, swing, .. } = self.trends[channel].trend.fit();
            light.flicker[channel] = Ratio::of(swing, mean.factor()).min(Ratio::ONE);
        }
    }

    /// By how much the mean light of the last interval is above that of `samples`, a colour's first plane.
    pub fn mean_light_over(&self, channel: Channel, samples: &Samples<'_>) -> Millionths {
        let ColorTrend { first, trend, .. } = &self.trends[channel];
        let theirs = Zones::of(samples).change_since(first, self.basis(channel));
        Millionths::of_factor(mul_div(trend.fit().mean.factor(), MILLION as u32, theirs.factor()))
    }
}
