//! The kinds of limit that the AC tables set.

use crate::Rule;
use crate::wires::{NS, Wires};

/// A time from an AC table, under its symbol there.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Limit {
    pub symbol: &'static str,
    pub ps: u64,
}

impl Limit {
    pub const fn ns(symbol: &'static str, ns: u64) -> Self {
        Self { symbol, ps: ns * NS }
    }
}

/// How long an input must be steady before and after the edge that takes it in.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Window {
    pub setup: Limit,
    pub hold: Limit,
}

/// Watches one input against its [`Window`].
#[derive(Debug, Default)]
pub(crate) struct LatchedInput {
    moved: Option<u64>,
    latched: Option<u64>,
}

impl LatchedInput {
    /// Call it whenever `lines` may have moved. `latching` says that the clock's edge is now.
    pub fn watch(&mut self, wires: &mut Wires, lines: u64, latching: bool, window: Window) {
        if wires.changed & lines != 0 {
            wires.require_since(self.latched, window.hold, Rule::HoldTime);
            self.moved = Some(wires.now);
        }
        if latching {
            wires.require_since(self.moved, window.setup, Rule::SetupTime);
            self.latched = Some(wires.now);
        }
    }
}

/// When an output of the chip may be read.
#[derive(Debug, Default)]
pub(crate) struct Validity {
    /// When it began to change, and how long that takes.
    pub changing: Option<(u64, Limit)>,
    /// Until when its earlier levels are guaranteed to stay, and those levels.
    pub held: Option<(u64, u64)>,
    /// When its guaranteed time on the bus ends.
    pub expires: Option<u64>,
}

/// Outputs that the chip has let go of, but may still drive.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TurningOff {
    pub lines: u64,
    pub since: u64,
    pub takes: Limit,
}
