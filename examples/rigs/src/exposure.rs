//! Giving each line the same exposure.

use anyhow::{Context, Result};
use lm981x_model::Bench;

/// What a line's exposure was.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Freshness {
    /// All the light since the line before, however long ago that was.
    Stale,
    /// One line time of the present light and scene.
    Fresh,
}

/// Runs `line` once to empty a clocked sensor, and again one exposure later, as a line timer would.
pub fn fresh_line<T>(bench: &Bench, mut line: impl FnMut(Freshness) -> Result<T>) -> Result<T> {
    let exposure_ns = bench.sensor().circuit().map(|circuit| circuit.exposure_ns);
    if let Some(exposure_ns) = exposure_ns {
        let due = bench.now_ns() + exposure_ns;
        line(Freshness::Stale)?;
        let rest = due.checked_sub(bench.now_ns()).context("a line took longer than the exposure")?;
        bench.advance_ps(1_000 * rest);
    }
    line(Freshness::Fresh)
}
