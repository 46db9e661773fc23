//! What the host can ask, one line at a time.

use core::fmt;
use core::ops::RangeInclusive;
use core::str::FromStr;

use lm9823_serial::finish::{Depth, Finishing, Scale, Tone};
use lm9823_serial::{Channel, Lamp, Ratio};

use crate::framing::SAFE_OFFSET;
use crate::settings::{Change, LONGEST_EXPOSURE_US};

/// The UART's, unless a setting says otherwise.
pub const BAUD: u32 = 3_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Command {
    /// Answered with `pong` and the same number, which shows the host where old answers end.
    Ping(u32),
    Calibrate,
    Scan(Request),
    Raw(RawRequest),
    Set(Change),
    Status,
}

/// Lines of ADC codes, with their margins.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RawRequest {
    pub lamp: Lamp,
    pub lines: u32,
    /// The chip's nearest is taken.
    pub gain: Ratio,
    /// In steps of the chip's DAC.
    pub offset: i8,
    /// `None` is that of the settings.
    pub exposure_us: Option<u32>,
    /// Where there are three.
    pub led: Channel,
}

/// A page to scan.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Request {
    /// Its length before scaling.
    pub rows: u32,
    pub scale: Scale,
    pub colour: Colour,
    pub depth: Depth,
    pub tone: Tone<'static>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Colour {
    Rgb,
    Grey,
}

/// Why a line is no command.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BadCommand(pub(crate) &'static str);

impl fmt::Display for BadCommand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl core::error::Error for BadCommand {}

impl BadCommand {
    pub const UNKNOWN: Self = Self("the commands are scan, raw, calibrate, set, status and ping NUMBER");
}

impl Default for Request {
    /// A4 at 300 dpi, in 8-bit linear colour.
    fn default() -> Self {
        Self { rows: 3_508, scale: Scale::ONE, colour: Colour::Rgb, depth: Depth::Eight, tone: Tone::LINEAR }
    }
}

impl Request {
    pub fn finishing(&self) -> Finishing<'static> {
        let finishing = Finishing::new().with_scale(self.scale).with_tone(self.tone).with_depth(self.depth);
        if self.colour == Colour::Grey { finishing.with_grey() } else { finishing }
    }

    fn parse<'w>(words: impl Iterator<Item = &'w str>) -> Result<Self, BadCommand> {
        let (mut request, mut colour) = (Self::default(), None);
        for word in words {
            match word.split_once('=').unwrap_or_default() {
                ("rows", rows) => {
                    request.rows = rows.parse().map_err(|_| BadCommand("rows is a whole number"))?
                }
                ("scale", ratio) => {
                    request.scale = scale(ratio).ok_or(BadCommand("scale is P/Q, and at most 1/1"))?
                }
                ("colour", "rgb") => colour = Some(Colour::Rgb),
                ("colour", "grey") => colour = Some(Colour::Grey),
                ("colour", _) => return Err(BadCommand("colour is rgb or grey")),
                ("depth", "16") => request.depth = Depth::Sixteen,
                ("depth", "8") => request.depth = Depth::Eight,
                ("depth", "1") => request.depth = Depth::One,
                ("depth", _) => return Err(BadCommand("depth is 16, 8 or 1")),
                ("gamma", "linear") => request.tone = Tone::LINEAR,
                ("gamma", "srgb") => request.tone = Tone::SRGB,
                ("gamma", _) => return Err(BadCommand("gamma is linear or srgb")),
                _ => return Err(BadCommand("scan takes rows=, scale=, colour=, depth= and gamma=")),
            }
        }
        request.colour = match (colour, request.depth) {
            (Some(Colour::Rgb), Depth::One) => return Err(BadCommand("a depth of 1 is always grey")),
            (None, Depth::One) => Colour::Grey,
            (colour, _) => colour.unwrap_or(request.colour),
        };
        if request.scale.of(request.rows) == 0 {
            Err(BadCommand("rows and scale leave no whole row"))
        } else {
            Ok(request)
        }
    }
}

impl RawRequest {
    fn parse<'w>(mut words: impl Iterator<Item = &'w str>) -> Result<Self, BadCommand> {
        let lamp = match words.next() {
            Some("dark") => Lamp::Off,
            Some("lit") => Lamp::On,
            _ => return Err(BadCommand("raw lines are dark or lit")),
        };
        let mut request = Self {
            lamp,
            lines: 32,
            gain: Ratio::ONE,
            offset: SAFE_OFFSET,
            exposure_us: None,
            led: Channel::Green,
        };
        for word in words {
            match word.split_once('=').unwrap_or_default() {
                ("lines", count) => request.lines = number_in(count, 1..=u32::MAX, "lines is 1 or more")?,
                ("gain", factor) => {
                    request.gain = gain(factor).ok_or(BadCommand("gain is 1 to 9, such as 2.5"))?
                }
                ("offset", steps) => request.offset = number_in(steps, -31..=31, "offset is -31 to 31")?,
                ("exposure", time) => request.exposure_us = Some(exposure_us(time)?),
                ("led", "red") => request.led = Channel::Red,
                ("led", "green") => request.led = Channel::Green,
                ("led", "blue") => request.led = Channel::Blue,
                ("led", _) => return Err(BadCommand("led is red, green or blue")),
                _ => return Err(BadCommand("raw takes lines=, gain=, offset=, exposure= and led=")),
            }
        }
        Ok(request)
    }
}

pub(crate) fn number_in<N: FromStr + PartialOrd>(
    text: &str,
    range: RangeInclusive<N>,
    refusal: &'static str,
) -> Result<N, BadCommand> {
    text.parse().ok().filter(|number| range.contains(number)).ok_or(BadCommand(refusal))
}

pub(crate) fn exposure_us(text: &str) -> Result<u32, BadCommand> {
    number_in(text, 1..=LONGEST_EXPOSURE_US, "exposure is in microseconds, up to 100000")
}

fn gain(decimal: &str) -> Option<Ratio> {
    let (whole, fraction) = decimal.split_once('.').unwrap_or((decimal, ""));
    let mut thousandths = u32::from(whole.parse::<u8>().ok()?) * 1_000;
    let mut place = 100;
    for digit in fraction.chars() {
        thousandths += digit.to_digit(10)? * place;
        place /= 10;
    }
    (1_000..=9_000).contains(&thousandths).then_some(Ratio::milli(thousandths))
}

fn scale(ratio: &str) -> Option<Scale> {
    let (new, old) = ratio.split_once('/')?;
    let (new, old) = (new.parse().ok()?, old.parse().ok()?);
    (1..=old).contains(&new).then_some(Scale::new(new, old))
}

impl FromStr for Command {
    type Err = BadCommand;

    fn from_str(line: &str) -> Result<Self, BadCommand> {
        let mut words = line.split_ascii_whitespace();
        let command = match words.next() {
            Some("scan") => return Request::parse(words).map(Self::Scan),
            Some("raw") => return RawRequest::parse(words).map(Self::Raw),
            Some("set") => return Change::parse(words).map(Self::Set),
            Some("status") => Some(Self::Status),
            Some("calibrate") => Some(Self::Calibrate),
            Some("ping") => words.next().and_then(|number| number.parse().ok()).map(Self::Ping),
            _ => None,
        };
        command.filter(|_| words.next().is_none()).ok_or(BadCommand::UNKNOWN)
    }
}
