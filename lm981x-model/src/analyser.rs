//! Judging limits on wires that a logic analyser has sampled, where each edge is known only to a sample.

use crate::Rule;
use crate::limits::NS;

/// What the models learn of, and tell to, a replay.
#[derive(Debug)]
pub(crate) struct Analyser {
    /// The time between two samples.
    pub sample: u64,
    pub mclk: MclkSource,
    pub rulings: Vec<Ruling>,
    /// The register that the chip has stored last.
    pub stored: Option<usize>,
}

/// Where the oscillator's period is from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum MclkSource {
    Channel,
    Eoc,
    User,
    /// Nowhere: it is the shortest that the chip allows, so what it breaks any other would break too.
    Fastest,
}

/// A limit that was broken, or may have been.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ruling {
    pub rule: Rule,
    pub symbol: Option<&'static str>,
    pub outcome: Outcome,
    pub timed: Option<Timed>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    Broken,
    TooCoarse,
    NeedsMclk,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Timed {
    pub took: u64,
    pub limit: Bound,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Bound {
    AtLeast(u64),
    AtMost(u64),
}

impl Timed {
    /// By how much the limit was kept. It is negative for a broken one.
    pub fn margin(self) -> i128 {
        match self.limit {
            Bound::AtLeast(least) => i128::from(self.took) - i128::from(least),
            Bound::AtMost(most) => i128::from(most) - i128::from(self.took),
        }
    }

    /// The true time is less than `error` from the measured one. `None` is a limit that was kept.
    fn outcome(self, error: u64) -> Option<Outcome> {
        // Two edges in one sample may have come in the other order, which is another limit's concern.
        let is_order_unknown = self.took == 0 && error > NS;
        match self.margin() {
            margin if margin >= error.into() => None,
            margin if -margin >= error.into() && !is_order_unknown => Some(Outcome::Broken),
            _ => Some(Outcome::TooCoarse),
        }
    }
}

impl Analyser {
    pub fn judge(&mut self, timed: Timed, rule: Rule, symbol: Option<&'static str>) {
        self.note(timed.outcome(self.sample), timed, rule, symbol);
    }

    /// The same for a limit that was given in MCLKs. Tells whether it may have been kept.
    pub fn judge_mclks(&mut self, timed: Timed, rule: Rule) -> bool {
        let outcome = match self.mclk {
            // MCLK's own edges are sampled too.
            MclkSource::Channel => timed.outcome(2 * self.sample),
            MclkSource::Eoc | MclkSource::User => timed.outcome(self.sample),
            MclkSource::Fastest => timed
                .outcome(self.sample)
                .filter(|&outcome| outcome == Outcome::Broken)
                .or(Some(Outcome::NeedsMclk)),
        };
        self.note(outcome, timed, rule, None);
        outcome != Some(Outcome::Broken)
    }

    fn note(&mut self, outcome: Option<Outcome>, timed: Timed, rule: Rule, symbol: Option<&'static str>) {
        self.rulings.extend(outcome.map(|outcome| Ruling { rule, symbol, outcome, timed: Some(timed) }));
    }
}
