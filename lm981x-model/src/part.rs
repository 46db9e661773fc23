//! How one chip differs from the next.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// Which specimen of a chip is on the board.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Part {
    /// Every figure of the electrical table is typical.
    Typical,
    /// Every figure is at its minimum or maximum, by one bit each, alike in all colours.
    Corner(u16),
    /// Every figure of every colour is drawn evenly from its range.
    Seeded(u64),
}

impl Part {
    /// Every corner. No chip has more than nine figures that matter.
    pub fn corners() -> impl Iterator<Item = Self> {
        (0..512).map(Self::Corner)
    }
}

/// A repeatable source of randomness.
#[derive(Debug, Clone)]
pub(crate) struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn between(&mut self, min: f64, max: f64) -> f64 {
        min + (max - min) * self.0.random::<f64>()
    }

    pub fn bits(&mut self) -> u64 {
        self.0.random()
    }

    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }
}

/// Draws one channel's figures in turn.
pub(crate) struct Draw {
    part: Part,
    figure: u32,
    dice: Dice,
}

impl Draw {
    pub fn new(part: Part, channel: usize) -> Self {
        Self { part, figure: 0, dice: Dice::new(part.seed().wrapping_mul(4).wrapping_add(channel as u64)) }
    }

    pub fn figure(&mut self, [min, typical, max]: [f64; 3]) -> f64 {
        self.figure += 1;
        match self.part {
            Part::Typical => typical,
            Part::Corner(bits) if bits >> (self.figure - 1) & 1 == 0 => min,
            Part::Corner(_) => max,
            Part::Seeded(_) => self.dice.between(min, max),
        }
    }

    /// A figure that is typically zero, and within `limit` either way.
    pub fn error(&mut self, limit: f64) -> f64 {
        self.figure([-limit, 0.0, limit])
    }
}

impl Part {
    pub(crate) fn seed(self) -> u64 {
        match self {
            Self::Typical => 0,
            Self::Corner(bits) => bits.into(),
            Self::Seeded(seed) => seed,
        }
    }
}
