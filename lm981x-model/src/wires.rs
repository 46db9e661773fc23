//! The state of every wire on one timeline.

use crate::analyser::{Analyser, Bound, Outcome, Ruling, Timed};
use crate::limits::{Limit, NS, TurningOff, Validity};
use crate::signal::{CD_SHIFT, DATA};
use crate::{Rule, Signal, Violation};

/// Enough to find a cause, without filling memory.
const MAX_VIOLATIONS: usize = 256;

/// Periods are whole picoseconds, so a count of them may fall this short.
const ROUNDING: f64 = 0.999;

/// The wires that one party drives, and their levels.
#[derive(Debug, Default, Clone, Copy)]
pub(crate) struct Drive {
    pub enabled: u64,
    pub levels: u64,
}

impl Drive {
    pub fn put(&mut self, mask: u64, levels: u64) {
        self.enabled |= mask;
        self.levels = self.levels & !mask | levels & mask;
    }

    pub fn set(&mut self, signal: Signal, high: bool) {
        self.put(signal.mask(), if high { u64::MAX } else { 0 });
    }

    pub fn release(&mut self, mask: u64) {
        self.enabled &= !mask;
    }
}

#[derive(Debug, Default)]
pub struct Wires {
    pub(crate) now: u64,
    /// MCLK periods so far.
    pub(crate) mclks: f64,
    /// The period of a running oscillator on MCLK.
    pub(crate) oscillator: Option<u64>,
    pub(crate) host: Drive,
    pub(crate) chip: Drive,
    pub(crate) ram: Drive,
    pub(crate) stuck: Drive,
    /// Wires that follow another: the leader, then the follower.
    pub(crate) ties: Vec<(u64, u64)>,
    /// Whether CD0-CD9 are tied to D0-D9.
    pub(crate) shared_bus: bool,
    /// Wires that keep their level when nobody drives them.
    pub(crate) weak_latches: u64,
    pub(crate) data: Validity,
    pub(crate) sdo: Validity,
    pub(crate) turning_off: Vec<TurningOff>,
    /// The half MCLKs since an LM9812's first conversion began, for a board's logic to lock on to.
    pub(crate) beat: Option<usize>,
    pub(crate) levels: u64,
    pub(crate) changed: u64,
    pub(crate) violations: Vec<Violation>,
    /// In a replay it takes the place of `violations`.
    pub(crate) analyser: Option<Analyser>,
}

/// The inputs that a board pulls to their idle level, which is high.
pub(crate) const PULLED_UP: u64 = Signal::Sen.mask()
    | Signal::Cs.mask()
    | Signal::Rd.mask()
    | Signal::Wr.mask()
    | Signal::RdPixel.mask()
    | Signal::NewLine.mask()
    | Signal::Eoc.mask()
    | Signal::Gclk.mask()
    | Signal::Oclk.mask();

impl Wires {
    fn host_enabled(&self) -> u64 {
        let buffered = if self.host.levels & Signal::BufferDisable.mask() == 0 { 0 } else { DATA };
        self.host.enabled & !buffered
    }

    /// Works out the levels anew, and tells whether any changed.
    pub(crate) fn resolve(&mut self) -> bool {
        let mut levels = PULLED_UP | self.levels & self.weak_latches;
        let host = Drive { enabled: self.host_enabled(), ..self.host };
        for drive in [self.chip, self.ram, host, self.stuck] {
            levels = levels & !drive.enabled | drive.levels & drive.enabled;
        }
        for &(leader, follower) in &self.ties {
            levels = if levels & leader == 0 { levels & !follower } else { levels | follower };
        }
        if self.shared_bus {
            levels = levels & !(DATA << CD_SHIFT) | (levels & DATA) << CD_SHIFT;
        }
        self.changed = levels ^ self.levels;
        self.levels = levels;
        self.changed != 0
    }

    pub(crate) fn is_contended(&self) -> bool {
        let host = self.host_enabled();
        (host | self.ram.enabled) & self.chip.enabled != 0 || host & self.ram.enabled != 0
    }

    pub(crate) fn is_high(&self, signal: Signal) -> bool {
        self.levels & signal.mask() != 0
    }

    pub(crate) fn moved(&self, signal: Signal) -> bool {
        self.changed & signal.mask() != 0
    }

    pub(crate) fn rose(&self, signal: Signal) -> bool {
        self.moved(signal) && self.is_high(signal)
    }

    pub(crate) fn fell(&self, signal: Signal) -> bool {
        self.moved(signal) && !self.is_high(signal)
    }

    pub(crate) fn coefficient_bus(&self) -> u16 {
        (self.levels >> CD_SHIFT & DATA) as u16
    }

    /// Whether at least `count` MCLKs have passed since the MCLK count was `then`.
    pub(crate) fn mclks_since(&self, then: Option<f64>, count: f64) -> bool {
        then.is_none_or(|then| self.mclks - then >= count * ROUNDING)
    }

    /// Whether the wires are a capture's. The chip then converts nothing, and makes no edges.
    pub(crate) fn is_replay(&self) -> bool {
        self.analyser.is_some()
    }

    pub(crate) fn note_stored(&mut self, address: usize) {
        if let Some(analyser) = &mut self.analyser {
            analyser.stored = Some(address);
        }
    }

    /// Whether at least `ns` have passed since `then`.
    pub(crate) fn ns_since(&self, then: Option<u64>, ns: u64) -> bool {
        then.is_none_or(|then| self.now - then >= ns * NS)
    }

    /// Records `rule` as broken unless it `holds`.
    pub(crate) fn require(&mut self, holds: bool, rule: Rule) {
        if !holds {
            self.record(rule, None);
        }
    }

    /// The same, for a rule that covers several limits.
    pub(crate) fn require_limit(&mut self, holds: bool, rule: Rule, symbol: &'static str) {
        if !holds {
            self.record(rule, Some(symbol));
        }
    }

    /// Records `rule` as broken unless `limit` has passed since `then`.
    pub(crate) fn require_since(&mut self, then: Option<u64>, limit: Limit, rule: Rule) {
        self.require_time(then, Bound::AtLeast(limit.ps), rule, Some(limit.symbol));
    }

    /// The same for a rule with one limit.
    pub(crate) fn require_ns(&mut self, then: Option<u64>, ns: u64, rule: Rule) {
        self.require_time(then, Bound::AtLeast(ns * NS), rule, None);
    }

    /// Records `rule` as broken unless the time since `then` is within `limit`.
    pub(crate) fn require_time(
        &mut self,
        then: Option<u64>,
        limit: Bound,
        rule: Rule,
        symbol: Option<&'static str>,
    ) {
        let Some(then) = then else { return };
        let timed = Timed { took: self.now - then, limit };
        match &mut self.analyser {
            Some(analyser) => analyser.judge(timed, rule, symbol),
            None if timed.margin() < 0 => self.record(rule, symbol),
            None => {}
        }
    }

    /// Records `rule` as broken unless `count` MCLKs have passed since the MCLK count was `then`, and
    /// tells whether they have.
    pub(crate) fn require_mclks(&mut self, then: Option<f64>, count: f64, rule: Rule) -> bool {
        if let (Some(analyser), Some(period), Some(then)) = (&mut self.analyser, self.oscillator, then) {
            let [took, least] = [self.mclks - then, count].map(|mclks| (mclks * period as f64) as u64);
            return analyser.judge_mclks(Timed { took, limit: Bound::AtLeast(least) }, rule);
        }
        let holds = self.mclks_since(then, count);
        self.require(holds, rule);
        holds
    }

    fn record(&mut self, rule: Rule, limit: Option<&'static str>) {
        if let Some(analyser) = &mut self.analyser {
            analyser.rulings.push(Ruling { rule, symbol: limit, outcome: Outcome::Broken, timed: None });
        } else if self.violations.len() < MAX_VIOLATIONS {
            self.violations.push(Violation { rule, at_ns: self.now / NS, limit });
        }
    }

    /// The chip lets go of `lines`, whose drivers take time to turn off.
    pub(crate) fn turn_off(&mut self, lines: u64, takes: Limit) {
        if self.chip.enabled & lines != 0 {
            self.chip.release(lines);
            self.turning_off.retain(|earlier| earlier.lines != lines);
            self.turning_off.push(TurningOff { lines, since: self.now, takes });
        }
    }

    /// Checks that the host drives nothing that the chip does, or still may.
    pub(crate) fn check_drivers(&mut self) {
        self.require(!self.is_contended(), Rule::BusContention);
        let host = self.host_enabled();
        if let Some(at) = self.turning_off.iter().position(|output| output.lines & host != 0) {
            let TurningOff { since, takes, .. } = self.turning_off.swap_remove(at);
            self.require_since(Some(since), takes, Rule::BusTurnaround);
        }
    }

    /// The levels of the wires in `mask`, as the host reads them.
    pub(crate) fn read(&mut self, mask: u64) -> u64 {
        let from_chip = mask & self.chip.enabled;
        if from_chip & Signal::Sdo.mask() != 0
            && let Some((since, delay)) = self.sdo.changing
        {
            self.require_since(Some(since), delay, Rule::DataNotReady);
        }
        if from_chip & DATA != 0 {
            if let Some((_, earlier)) = self.data.held.filter(|&(until, _)| self.now < until) {
                return (self.levels & !DATA | earlier & DATA) & mask;
            }
            if let Some((since, delay)) = self.data.changing {
                self.require_since(Some(since), delay, Rule::DataNotReady);
            }
            self.require(self.data.expires.is_none_or(|end| self.now <= end), Rule::DataExpired);
        }
        self.levels & mask
    }
}
