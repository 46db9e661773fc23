//! The state of every wire on one timeline.

use crate::signal::{CD_SHIFT, DATA};
use crate::{Rule, Signal, Violation};

/// Times are in picoseconds.
pub(crate) const NS: u64 = 1_000;
/// Enough to find a cause, without filling memory.
const MAX_VIOLATIONS: usize = 256;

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
    /// When the chip's data lines become valid.
    pub(crate) data_ready: u64,
    /// Which MCLK of its conversion an LM9812 is in, for a board's logic to lock on to.
    pub(crate) beat: Option<u8>,
    pub(crate) levels: u64,
    pub(crate) changed: u64,
    pub(crate) violations: Vec<Violation>,
}

/// The inputs that a board pulls to their idle level, which is high.
const PULLED_UP: u64 = Signal::Sen.mask()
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
        // Periods are whole picoseconds, so allow for their rounding.
        then.is_none_or(|then| self.mclks - then >= count * 0.999)
    }

    /// Whether at least `ns` have passed since `then`.
    pub(crate) fn ns_since(&self, then: Option<u64>, ns: u64) -> bool {
        then.is_none_or(|then| self.now - then >= ns * NS)
    }

    /// Records `rule` as broken unless it `holds`.
    pub(crate) fn require(&mut self, holds: bool, rule: Rule) {
        if !holds && self.violations.len() < MAX_VIOLATIONS {
            self.violations.push(Violation { rule, at_ns: self.now / NS });
        }
    }
}
