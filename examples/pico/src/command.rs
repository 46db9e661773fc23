//! What the host can ask, one line at a time.

use core::fmt;
use core::str::FromStr;

use lm981x_core::finish::{Depth, Finishing, Scale, Tone};

pub const BAUD: u32 = 3_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Command {
    /// Answered with `pong` and the same number, which shows the host where old answers end.
    Ping(u32),
    Calibrate,
    Scan(Request),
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
pub struct BadCommand(&'static str);

impl fmt::Display for BadCommand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl core::error::Error for BadCommand {}

impl BadCommand {
    pub const UNKNOWN: Self = Self("the commands are scan, calibrate and ping NUMBER");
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
            Some("calibrate") => Some(Self::Calibrate),
            Some("ping") => words.next().and_then(|number| number.parse().ok()).map(Self::Ping),
            _ => None,
        };
        command.filter(|_| words.next().is_none()).ok_or(BadCommand::UNKNOWN)
    }
}
