//! What the board keeps in flash beside its calibration, and how `set` changes it.

use core::fmt::{self, Write};
use core::str::FromStr;

use heapless::String;
use lm9823_serial::{Channel, Framing, Rgb};

use crate::answer::CHECKSUM;
use crate::command::{BAUD, BadCommand, exposure_us, number_in};
use crate::sensors::Sensor;

pub const LONGEST_EXPOSURE_US: u32 = 100_000;
/// What the waveform's readout leaves room for.
pub const MOST_LATENCY: u16 = 40;
const SLOWEST_BAUD: u32 = 9_600;
/// Their text, padded with spaces, and its checksum.
pub const STORED_BYTES: usize = 128;
const TEXT_BYTES: usize = STORED_BYTES - size_of::<u32>();

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Settings {
    pub exposure_us: u32,
    pub latency: Latency,
    pub order: Order,
    pub first_row: FirstRow,
    pub baud: u32,
}

/// From a pixel's VSMP to its first byte.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Latency {
    /// It is yet to be found, and the order with it.
    Auto,
    Mclks(u16),
}

/// The colours of a pixel as they come on the bus.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Order(pub [Channel; 3]);

/// Which of a colour CCD's rows reaches the page first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FirstRow {
    Red,
    Blue,
}

/// The settings that a `set` names.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Change {
    pub exposure_us: Option<u32>,
    pub latency: Option<Latency>,
    pub order: Option<Order>,
    pub first_row: Option<FirstRow>,
    pub baud: Option<u32>,
}

impl Settings {
    pub const fn new(sensor: &Sensor) -> Self {
        Self {
            exposure_us: sensor.exposure_us,
            latency: Latency::Auto,
            order: Order(Channel::ALL),
            first_row: FirstRow::Red,
            baud: BAUD,
        }
    }

    #[must_use]
    pub fn with(self, change: &Change) -> Self {
        Self {
            exposure_us: change.exposure_us.unwrap_or(self.exposure_us),
            latency: change.latency.unwrap_or(self.latency),
            order: change.order.unwrap_or(self.order),
            first_row: change.first_row.unwrap_or(self.first_row),
            baud: change.baud.unwrap_or(self.baud),
        }
    }

    /// With the latency and the order of `framing`.
    #[must_use]
    pub fn with_framing(self, framing: &Framing) -> Self {
        let mut order = Channel::ALL;
        order.sort_unstable_by_key(|&color| (framing.slots[color], color as u8));
        Self { latency: Latency::Mclks(framing.latency), order: Order(order), ..self }
    }

    /// Gives `framing` the latency and the order, if they are known.
    pub fn adjust(&self, framing: &mut Framing) {
        let Latency::Mclks(latency) = self.latency else { return };
        framing.latency = latency;
        if framing.pattern().period() > 1 {
            framing.slots = Rgb::from_fn(|color| 2 * self.order.place_of(color));
        }
    }

    /// Whether a calibration that was made with these holds with `other` too.
    pub fn calibrates_as(&self, other: &Self) -> bool {
        *self == Self { baud: self.baud, first_row: self.first_row, ..*other }
    }

    pub fn to_stored(&self, sensor: &Sensor) -> [u8; STORED_BYTES] {
        let mut text = String::<TEXT_BYTES>::new();
        write!(text, "{self}").expect("they fit");
        let mut bytes = [b' '; STORED_BYTES];
        bytes[..text.len()].copy_from_slice(text.as_bytes());
        let checksum = checksum(sensor, &bytes[..TEXT_BYTES]);
        bytes[TEXT_BYTES..].copy_from_slice(&checksum);
        bytes
    }

    /// `None` unless they are whole, and for this sensor.
    pub fn from_stored(sensor: &Sensor, bytes: &[u8; STORED_BYTES]) -> Option<Self> {
        let (text, stored_checksum) = bytes.split_at(TEXT_BYTES);
        let text = str::from_utf8(text).ok().filter(|_| checksum(sensor, text) == stored_checksum)?;
        Some(Self::new(sensor).with(&Change::parse(text.split_ascii_whitespace()).ok()?))
    }
}

fn checksum(sensor: &Sensor, text: &[u8]) -> [u8; 4] {
    let mut digest = CHECKSUM.digest();
    digest.update(sensor.name.as_bytes());
    digest.update(text);
    digest.finalize().to_le_bytes()
}

/// As `set` takes them.
impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { exposure_us, latency, order, first_row, baud } = self;
        let first = if *first_row == FirstRow::Red { "red" } else { "blue" };
        write!(f, "exposure={exposure_us} latency={latency} order={order} first={first} baud={baud}")
    }
}

impl fmt::Display for Latency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => f.write_str("auto"),
            Self::Mclks(mclks) => mclks.fmt(f),
        }
    }
}

const INITIALS: Rgb<char> = Rgb::new('r', 'g', 'b');

impl Order {
    fn place_of(self, color: Channel) -> u8 {
        self.0.iter().take_while(|&&other| other != color).count() as u8
    }
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|&color| f.write_char(INITIALS[color]))
    }
}

impl FromStr for Order {
    type Err = BadCommand;

    fn from_str(initials: &str) -> Result<Self, BadCommand> {
        let mut order = Channel::ALL;
        if initials.len() != order.len() || !order.iter().all(|&color| initials.contains(INITIALS[color])) {
            return Err(BadCommand("order is r, g and b in any order, such as bgr"));
        }
        order.sort_unstable_by_key(|&color| initials.find(INITIALS[color]));
        Ok(Self(order))
    }
}

impl Change {
    pub(crate) fn parse<'w>(words: impl Iterator<Item = &'w str>) -> Result<Self, BadCommand> {
        let mut change = Self::default();
        for word in words {
            match word.split_once('=').unwrap_or_default() {
                ("exposure", time) => change.exposure_us = Some(exposure_us(time)?),
                ("latency", "auto") => change.latency = Some(Latency::Auto),
                ("latency", mclks) => {
                    let mclks = number_in(mclks, 0..=MOST_LATENCY, "latency is auto, or 0 to 40 MCLKs")?;
                    change.latency = Some(Latency::Mclks(mclks));
                }
                ("order", initials) => change.order = Some(initials.parse()?),
                ("first", "red") => change.first_row = Some(FirstRow::Red),
                ("first", "blue") => change.first_row = Some(FirstRow::Blue),
                ("first", _) => return Err(BadCommand("first is red or blue")),
                ("baud", rate) => {
                    change.baud = Some(number_in(rate, SLOWEST_BAUD..=BAUD, "baud is 9600 to 3000000")?);
                }
                _ => return Err(BadCommand("set takes exposure=, latency=, order=, first= and baud=")),
            }
        }
        Ok(change)
    }
}
