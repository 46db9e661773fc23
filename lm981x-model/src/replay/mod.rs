//! Replaying a logic analyser's capture through a chip's model.
//!
//! The capture is played three times, so that none of it has to be kept: to learn its pulses, to
//! find its frames, and to give the model its edges.

mod bus;
mod control_byte;
mod frames;
mod outputs;
mod pins;
mod player;
mod report;
mod steps;
mod survey;
mod tallies;
mod terms;

pub use pins::ChipType;
pub use report::{Event, EventKind, Finding, Report, Verdict};

use std::{fmt, io};

use pins::Wiring;
use player::Player;
use survey::Survey;

/// What an analyser has recorded, of up to 64 channels.
pub trait Capture {
    /// The channels' names.
    fn channels(&self) -> &[String];

    /// The picoseconds between two samples. Where that is not known, too long is the safe side.
    fn sample_ps(&self) -> u64;

    /// The time that the analyser shows for the first sample, in picoseconds.
    fn origin_ps(&self) -> i64 {
        0
    }

    /// Calls `change` for the first sample and each that differs from the one before, and gives the
    /// capture's length. Times are picoseconds from the first sample, and channel 0 is bit 0 of the levels.
    ///
    /// # Errors
    /// The capture cannot be read.
    fn play(&mut self, change: &mut dyn FnMut(u64, u64)) -> io::Result<u64>;
}

/// A chip, and the channels that its pins are on. It displays as that wiring.
#[derive(Debug, Clone)]
pub struct Replay {
    chip: ChipType,
    wiring: Wiring,
    mclk_hertz: Option<u32>,
}

impl Replay {
    /// Each of `pins` names a pin and its channel, or `low` or `high` for one that is tied. A channel
    /// that is not among them is the pin of the same name, if there is one.
    ///
    /// # Errors
    /// A name is unknown or ambiguous, or a pin of the register bus has no channel.
    pub fn new(chip: ChipType, capture: &impl Capture, pins: &[(String, String)]) -> io::Result<Self> {
        let wiring = Wiring::new(chip, capture.channels(), pins)
            .map_err(|message| io::Error::new(io::ErrorKind::InvalidInput, message))?;
        Ok(Self { chip, wiring, mclk_hertz: None })
    }

    /// Says what MCLK is, for a capture that does not show it.
    #[must_use]
    pub fn with_mclk(self, hertz: u32) -> Self {
        Self { mclk_hertz: Some(hertz).filter(|&hertz| hertz > 0), ..self }
    }

    /// Gives `tell` each event in the order of time, and then sums up.
    ///
    /// # Errors
    /// The capture cannot be read, or has more than four million frames. Nothing has been told then.
    pub fn run(&self, capture: &mut impl Capture, mut tell: impl FnMut(Event)) -> io::Result<Report> {
        let survey = Survey::take(self, capture)?;
        let traffic = frames::find(self, &survey, capture)?;
        let mut player = Player::new(self, &survey, traffic, capture.origin_ps(), &mut tell);
        steps::play(self, &survey, capture, |item| player.take(item))?;
        Ok(player.finish())
    }
}

impl fmt::Display for Replay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.wiring.fmt(f)
    }
}
