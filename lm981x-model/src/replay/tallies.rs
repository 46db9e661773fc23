//! Counting the rules that were broken or could not be judged, and summing them up.

use super::ChipType;
use super::pins::Role;
use super::report::{Lapse, Moment};
use super::survey::{Mclk, Survey};
use crate::Rule;
use crate::analyser::{MclkSource, Outcome, Ruling};

/// A fault that comes with every clock would bury the rest.
pub(super) const TOLD: u64 = 10;
/// How far a crystal, or the analyser's, may be off its label.
const CRYSTAL_ERROR: f64 = 2e-4;

#[derive(Debug)]
struct Tally {
    first: Ruling,
    first_at: i64,
    count: u64,
}

#[derive(Debug, Default)]
pub(super) struct Tallies(Vec<Tally>);

impl Tallies {
    /// Tells whether `ruling` is worth an event.
    pub fn add(&mut self, ruling: Ruling, at: i64) -> bool {
        // The sensor on the replay's board is only a stand-in.
        if ruling.rule == Rule::ClampOnImage {
            return false;
        }
        let key = |ruling: &Ruling| (ruling.rule, ruling.symbol, ruling.outcome);
        let place = self.0.iter().position(|tally| key(&tally.first) == key(&ruling)).unwrap_or_else(|| {
            self.0.push(Tally { first: ruling, first_at: at, count: 0 });
            self.0.len() - 1
        });
        self.0[place].count += 1;
        ruling.outcome == Outcome::Broken && self.0[place].count <= TOLD
    }

    pub fn sum_up(&self, chip: ChipType, survey: &Survey, connected: u64) -> Vec<String> {
        let mut lines = Vec::new();
        if self.0.iter().all(|tally| tally.first.outcome != Outcome::Broken) {
            lines.push("the host kept every rule that could be judged".into());
        }
        for &Tally { first, first_at, count } in &self.0 {
            let times = format!("{count} in all, the first at {}", Moment(first_at));
            lines.extend(match first.outcome {
                Outcome::Broken => (count > TOLD).then(|| format!("broken: {times}: {first}")),
                Outcome::TooCoarse => Some(format!(
                    "not judged: {first}, and samples are {} apart; {times}",
                    Lapse(survey.sample)
                )),
                Outcome::NeedsMclk => Some(format!("not judged: {first}, whose limit is in MCLKs")),
            });
        }
        let mut name_pins = |why: &str, wires: u64, role: Option<Role>| {
            let pins = chip
                .pins()
                .into_iter()
                .filter(|pin| wires & pin.signal.mask() != 0 && role.is_none_or(|role| pin.role == role));
            let names: Vec<_> = pins.map(|pin| pin.name).collect();
            if !names.is_empty() {
                lines.push(format!("not judged: the edges of {}, {why}", names.join(", ")));
            }
        };
        name_pins("which the capture lacks", !connected, Some(Role::Ruled));
        name_pins(
            "which may be too fast for the sample rate, unless MCLK is given and slow enough",
            survey.too_fast,
            None,
        );
        lines.push(format!(
            "not judged: pulses under {}, who drives a wire, and what is due after power-on",
            Lapse(survey.sample)
        ));
        lines
    }
}

impl Mclk {
    /// The roundest frequency that the measurement allows.
    pub fn hertz(self) -> Option<u32> {
        let hertz = 1e12 / self.period;
        let error = if self.source == MclkSource::User { 0.0 } else { hertz * (self.error + CRYSTAL_ERROR) };
        let mut rounded =
            (0..9).rev().map(|digits| 10f64.powi(digits)).map(|unit| (hertz / unit).round() * unit);
        let roundest = rounded.find(|rounded| (rounded - hertz).abs() <= error).unwrap_or(hertz.round());
        (self.source != MclkSource::Fastest).then_some(roundest as u32)
    }

    pub fn describe(self) -> String {
        let source = match self.source {
            MclkSource::Channel => "from its channel",
            MclkSource::Eoc => "from the pace of EOC",
            MclkSource::User | MclkSource::Fastest => "as given",
        };
        self.hertz().map_or("MCLK is unknown".into(), |hertz| {
            format!("MCLK is {} MHz, {source}", f64::from(hertz) / 1e6)
        })
    }
}
