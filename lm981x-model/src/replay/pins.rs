//! The chips' pins by name, and the channels that they are on.

use std::{fmt, io};

use super::Capture;
use crate::Signal;
use crate::wires::PULLED_UP;

/// The chip on the board.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ChipType {
    /// An LM9810 or an LM9820, whose pins and registers are the same.
    Lm9810,
    /// An LM9811.
    Lm9811,
    /// An LM9812.
    Lm9812,
    /// An LM9823.
    Lm9823,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// The register bus cannot be read without it.
    Needed,
    /// The datasheet has rules for it.
    Ruled,
    Other,
}

#[derive(Debug, Clone)]
pub(super) struct Pin {
    pub signal: Signal,
    pub name: String,
    pub role: Role,
}

impl ChipType {
    /// Its digital pins.
    pub(super) fn pins(self) -> Vec<Pin> {
        use Role::{Needed, Other, Ruled};
        use Signal::*;
        let mut pins = Vec::new();
        let mut add = |role, signals: Vec<Signal>| {
            pins.extend(signals.into_iter().map(|signal| Pin { signal, name: self.name_of(signal), role }));
        };
        let data = |lines: std::ops::Range<u8>| lines.map(D).collect();
        match self {
            Self::Lm9810 => {
                add(Needed, vec![NewLine, D(0), D(1), D(2)]);
                add(Ruled, vec![Mclk, SampClk]);
                add(Other, data(3..6));
            }
            Self::Lm9811 => {
                add(Needed, vec![Cs, Sclk, Sdi]);
                add(Ruled, [Mclk, Sync, Cclk].into_iter().chain((0..8).map(Cd)).collect());
                add(Other, vec![Sdo, Eoc, Rd, Phi1, Phi2, Rs, Tr1]);
                add(Other, data(0..10));
            }
            Self::Lm9812 => {
                add(Needed, vec![Cs, Rd, Wr]);
                add(Needed, data(0..8));
                add(Ruled, [Sync, RunStop, Eoc, Gclk, Oclk].into_iter().chain((0..10).map(Cd)).collect());
                add(Other, vec![D(8), D(9), Mclk, RdPixel, Phi1, Phi2, Rs, Tr1, Tr2]);
            }
            Self::Lm9823 => {
                add(Needed, vec![Sen, Sclk, Sdi]);
                add(Ruled, vec![Mclk, Vsmp, Clmp]);
                add(Other, vec![Sdo]);
                add(Other, data(0..8));
            }
        }
        pins
    }

    pub(super) fn name_of(self, signal: Signal) -> String {
        match (self, signal) {
            (Self::Lm9811, Signal::D(line)) => format!("DD{line}"),
            (Self::Lm9811, Signal::Tr1) => "TR".into(),
            (_, Signal::D(line)) => format!("D{line}"),
            (_, Signal::Cd(line)) => format!("CD{line}"),
            (_, Signal::NewLine) => "NewLine".into(),
            (_, Signal::SampClk) => "SampCLK".into(),
            (_, Signal::RunStop) => "RUN/STOP".into(),
            (_, Signal::RdPixel) => "RD_PIXEL".into(),
            _ => format!("{signal:?}").to_uppercase(),
        }
    }

    /// Whether `name` is `pin`'s. Case and signs are ignored, and so is the N of an active-low pin.
    fn is_named(self, pin: &Pin, name: &str) -> bool {
        let serial_name = match (self, pin.signal) {
            (Self::Lm9810, Signal::D(line)) => ["SDI", "LATCH", "SCLK"].get(usize::from(line)),
            _ => None,
        };
        let (name, own) = (plain(name), plain(&pin.name));
        let is_active_low =
            matches!(pin.signal, Signal::Sen | Signal::Cs | Signal::Rd | Signal::Wr | Signal::RdPixel);
        name == own
            || serial_name.is_some_and(|&serial| name == serial)
            || is_active_low && [name.strip_prefix('N'), name.strip_suffix('N')].contains(&Some(&own))
    }
}

fn plain(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_uppercase()
}

/// What each pin is on.
#[derive(Debug, Clone)]
pub(super) struct Wiring {
    /// For each channel, the wires that it shows.
    wires: Vec<u64>,
    /// The levels of the wires that no channel shows.
    resting: u64,
    /// The wires that have a channel, or are said to be tied.
    pub connected: u64,
    words: Vec<String>,
}

impl Wiring {
    pub fn new(chip: ChipType, channels: &[String], given: &[(String, String)]) -> Result<Self, String> {
        let (pins, channels) = (chip.pins(), &channels[..channels.len().min(u64::BITS as usize)]);
        let listed = format!("the capture's channels are {}", channels.join(", "));
        let mut wiring =
            Self { wires: vec![0; channels.len()], resting: PULLED_UP, connected: 0, words: Vec::new() };
        for (pin, channel) in given {
            let pin = pins.iter().find(|known| chip.is_named(known, pin)).ok_or_else(|| {
                let names: Vec<_> = pins.iter().map(|pin| pin.name.as_str()).collect();
                format!("the chip has no pin {pin}; its pins are {}", names.join(", "))
            })?;
            if wiring.connected & pin.signal.mask() != 0 {
                return Err(format!("{} is given twice", pin.name));
            }
            let found = match only(channels, |_, name| name == channel) {
                Ok(None) => only(channels, |_, name| plain(name) == plain(channel)),
                exact => exact,
            };
            match (
                found.map_err(|()| format!("several channels are named {channel}; {listed}"))?,
                plain(channel).as_str(),
            ) {
                (Some(index), _) => wiring.wires[index] |= pin.signal.mask(),
                (None, "LOW") => wiring.resting &= !pin.signal.mask(),
                (None, "HIGH") => wiring.resting |= pin.signal.mask(),
                (None, _) => return Err(format!("there is no channel {channel}; {listed}")),
            }
            wiring.note(pin, channel);
        }
        // An analyser's own names, D0 and up, are also pins' names, so a channel that is taken is no other pin.
        let taken = wiring.wires.clone();
        let mut missing = Vec::new();
        for pin in &pins {
            if wiring.connected & pin.signal.mask() != 0 {
                continue;
            }
            let found = only(channels, |index, name| taken[index] == 0 && chip.is_named(pin, name));
            if let Some(index) =
                found.map_err(|()| format!("several channels may be {}; {listed}", pin.name))?
            {
                wiring.wires[index] |= pin.signal.mask();
                wiring.note(pin, &channels[index]);
            } else if pin.role == Role::Needed {
                missing.push(pin.name.as_str());
            }
        }
        match missing.first() {
            None => Ok(wiring),
            Some(first) => Err(format!(
                "no channel for {}: name it, as in {first}=CHANNEL; {listed}",
                missing.join(", ")
            )),
        }
    }

    fn note(&mut self, pin: &Pin, channel: &str) {
        self.connected |= pin.signal.mask();
        self.words.push(if pin.name == channel { channel.into() } else { format!("{}={channel}", pin.name) });
    }

    /// Plays `capture` with the levels of the wires in place of the channels'.
    pub fn play(&self, capture: &mut impl Capture, mut change: impl FnMut(u64, u64)) -> io::Result<u64> {
        let shown = self.wires.iter().fold(0, |all, wires| all | wires);
        let (mut channels_before, mut levels, mut latest) = (0, self.resting & !shown, None);
        capture.play(&mut |time, channels| {
            let (before, mut moved) = (levels, channels ^ std::mem::replace(&mut channels_before, channels));
            while moved != 0 {
                levels ^= self.wires.get(moved.trailing_zeros() as usize).unwrap_or(&0);
                moved &= moved - 1;
            }
            if levels != before || latest.is_none() {
                change(*latest.insert(time.max(latest.unwrap_or(0))), levels);
            }
        })
    }
}

/// The one channel that `fits`, if any does. It is an error if several do.
fn only(channels: &[String], fits: impl Fn(usize, &String) -> bool) -> Result<Option<usize>, ()> {
    let mut fitting = (0..channels.len()).filter(|&index| fits(index, &channels[index]));
    let first = fitting.next();
    if fitting.next().is_some() { Err(()) } else { Ok(first) }
}

impl fmt::Display for Wiring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.words.join(", "))
    }
}
