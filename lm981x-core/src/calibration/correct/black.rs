//! Following one colour's black through a page.
//!
//! A line's optical black shows the true shift plus its own noise. Drift is slow, so smoothing
//! takes that noise out; but a clamp's noise is new in every line, and must be followed at once.
//! Odd and even samples measure the same thing twice, which tells the one noise from the other, and
//! each line is believed by the share of its deviation that is not the samples' noise.

use crate::calibration::line::{FULL, LineLayout, Plane, at};
use crate::calibration::measure::BlackShift;
use crate::calibration::terms::UNFIT_BLACK;
use crate::kernel::ShadingRow;
use crate::math::{mul_div, square};

/// The fraction bits that levels are smoothed with.
const FRACTION: u32 = 4;
/// The lines over which the levels are smoothed, and over which their deviations are.
const LEVEL_LINES: u8 = 8;
const SLOW_LINES: i32 = 32;
/// No clamp or drift moves black this far in a line. It is a bad line, unless the next one agrees.
const JUMP: u32 = (FULL / 64) << FRACTION;

#[derive(Debug, Clone, Copy)]
pub struct BlackTracker {
    /// What to take off the latest line.
    pub shift: BlackShift,
    /// The lines learnt from, up to [`LEVEL_LINES`].
    lines: u8,
    has_jumped: bool,
    /// The mean of odd and even, and half their difference.
    level: i32,
    split: i32,
    /// The mean squares of how far each has been from its smoothed value.
    level_deviation: i32,
    split_deviation: i32,
}

impl BlackTracker {
    pub const NEW: Self = Self {
        shift: BlackShift { even: 0, odd: 0 },
        lines: 0,
        has_jumped: false,
        level: 0,
        split: 0,
        level_deviation: 0,
        split_deviation: 0,
    };

    /// Takes `plane` of a captured `line`, if it has any optical black.
    #[inline(always)]
    pub fn watch(&mut self, layout: &LineLayout, table: ShadingRow<'_>, plane: Plane, line: &[u16]) {
        let moved = |index| {
            let (dark, _) = table.entry(index);
            (dark != UNFIT_BLACK)
                .then(|| (i32::from(at(line, index)) - i32::from(dark)) << layout.spare_bits())
        };
        if let Some(seen) = BlackShift::measure(layout, plane, &moved) {
            self.follow(seen);
        }
    }

    /// Takes a line whose optical black shows `seen`.
    fn follow(&mut self, seen: BlackShift) {
        self.shift = seen;
        let level = (seen.odd + seen.even) << (FRACTION - 1);
        let split = (seen.odd - seen.even) << (FRACTION - 1);
        let level_deviation = level - self.level;
        let split_deviation = split - self.split;
        let jumps = level_deviation.unsigned_abs() + split_deviation.unsigned_abs() > JUMP;
        if self.lines == 0 || (jumps && self.has_jumped) {
            *self = Self { shift: seen, lines: 1, level, split, ..Self::NEW };
            return;
        }
        self.has_jumped = jumps;
        if jumps {
            return;
        }
        self.lines = self.lines.min(LEVEL_LINES - 1) + 1;
        let smoothing = i32::from(self.lines);
        // Both start too low by the same factor, and only their ratio counts.
        self.level_deviation += (square(level_deviation) - self.level_deviation) / SLOW_LINES;
        self.split_deviation += (square(split_deviation) - self.split_deviation) / SLOW_LINES;

        let smoothed = level_deviation / smoothing;
        let real = (self.level_deviation - self.split_deviation).max(0) as u32;
        let believed =
            mul_div(level_deviation.unsigned_abs(), real, self.level_deviation.max(1) as u32) as i32;
        let level = self.level + level_deviation.signum() * believed.max(smoothed.abs());
        self.level += smoothed;
        self.split += split_deviation / smoothing;
        self.shift =
            BlackShift { even: (level - self.split) >> FRACTION, odd: (level + self.split) >> FRACTION };
    }
}
