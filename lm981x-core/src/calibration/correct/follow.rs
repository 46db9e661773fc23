//! Following one colour's black through a page.
//!
//! A line's optical black shows the true shift plus its own noise. Drift is slow, so smoothing
//! takes that noise out; but a clamp's noise is new in every line, and must be followed at once.
//! Odd and even samples measure the same thing twice, which tells the one noise from the other, and
//! each line is believed by the share of its surprise that is not the samples' noise.

use crate::calibration::line::FULL;
use crate::calibration::measure::BlackShift;
use crate::math::{mul_div, square};

/// The fraction bits that levels are smoothed with.
const FRACTION: u32 = 4;
/// The lines over which the levels are smoothed, and over which their surprises are.
const LEVEL_LINES: u8 = 8;
const SLOW_LINES: i32 = 32;
/// No clamp or drift moves black this far in a line. It is a bad line, unless the next one agrees.
const JUMP: u32 = (FULL / 64) << FRACTION;

#[derive(Debug, Clone, Copy)]
pub struct Follower {
    /// What to take off the latest line.
    pub shift: BlackShift,
    /// The lines learnt from, up to [`LEVEL_LINES`].
    lines: u8,
    has_jumped: bool,
    /// The mean of odd and even, and half their difference.
    level: i32,
    split: i32,
    /// The mean squares of how far each has been from its smoothed value.
    level_surprise: i32,
    split_surprise: i32,
}

impl Follower {
    pub const NEW: Self = Self {
        shift: BlackShift { even: 0, odd: 0 },
        lines: 0,
        has_jumped: false,
        level: 0,
        split: 0,
        level_surprise: 0,
        split_surprise: 0,
    };

    /// Takes a line whose optical black shows `seen`.
    pub fn follow(&mut self, seen: BlackShift) {
        self.shift = seen;
        let (level, split) =
            ((seen.odd + seen.even) << (FRACTION - 1), (seen.odd - seen.even) << (FRACTION - 1));
        let (level_surprise, split_surprise) = (level - self.level, split - self.split);
        let jumps = level_surprise.unsigned_abs() + split_surprise.unsigned_abs() > JUMP;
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
        self.level_surprise += (square(level_surprise) - self.level_surprise) / SLOW_LINES;
        self.split_surprise += (square(split_surprise) - self.split_surprise) / SLOW_LINES;

        let smoothed = level_surprise / smoothing;
        let real = (self.level_surprise - self.split_surprise).max(0) as u32;
        let believed = mul_div(level_surprise.unsigned_abs(), real, self.level_surprise.max(1) as u32) as i32;
        let level = self.level + level_surprise.signum() * believed.max(smoothed.abs());
        self.level += smoothed;
        self.split += split_surprise / smoothing;
        self.shift =
            BlackShift { even: (level - self.split) >> FRACTION, odd: (level + self.split) >> FRACTION };
    }
}
