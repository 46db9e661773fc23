//! The kinds of limit that the AC tables set.

/// A nanosecond, in the picoseconds that all times are kept in.
pub(crate) const NS: u64 = 1_000;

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
