//! Colors, and which sample of which line has which.

use core::fmt;
use core::ops::{Index, IndexMut};

/// A colour channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Channel {
    /// Red.
    Red,
    /// Green. Also the label of a grey sensor.
    Green,
    /// Blue.
    Blue,
}

impl Channel {
    /// Red, green and blue, in that order.
    pub const ALL: [Self; 3] = [Self::Red, Self::Green, Self::Blue];
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Rgb::new("red", "green", "blue")[*self])
    }
}

/// One value for each colour, indexed by [`Channel`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Rgb<T> {
    /// The red value.
    pub red: T,
    /// The green value.
    pub green: T,
    /// The blue value.
    pub blue: T,
}

impl<T> Rgb<T> {
    /// Three values.
    pub const fn new(red: T, green: T, blue: T) -> Self {
        Self { red, green, blue }
    }

    /// The same value three times.
    pub const fn splat(value: T) -> Self
    where
        T: Copy,
    {
        Self::new(value, value, value)
    }

    /// The values that `f` gives for each channel.
    pub fn from_fn(mut f: impl FnMut(Channel) -> T) -> Self {
        Self::new(f(Channel::Red), f(Channel::Green), f(Channel::Blue))
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = &T> {
        [&self.red, &self.green, &self.blue].into_iter()
    }

    /// `f` applied to each value.
    pub fn map<U>(self, mut f: impl FnMut(T) -> U) -> Rgb<U> {
        Rgb::new(f(self.red), f(self.green), f(self.blue))
    }
}

impl<T> Index<Channel> for Rgb<T> {
    type Output = T;

    fn index(&self, channel: Channel) -> &T {
        match channel {
            Channel::Red => &self.red,
            Channel::Green => &self.green,
            Channel::Blue => &self.blue,
        }
    }
}

impl<T> IndexMut<Channel> for Rgb<T> {
    fn index_mut(&mut self, channel: Channel) -> &mut T {
        match channel {
            Channel::Red => &mut self.red,
            Channel::Green => &mut self.green,
            Channel::Blue => &mut self.blue,
        }
    }
}

/// Which of the lines of a [`Pattern`] a line is. Most patterns have only the first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Phase {
    /// The first line.
    #[default]
    First,
    /// The second line.
    Second,
    /// The third line.
    Third,
}

/// The colours of a line's samples: one to three phases, which take turns line by line, of one to
/// four colours, which repeat along the line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pattern {
    /// Two bits a cell, a byte a phase.
    cells: u32,
    period: u8,
    phases: u8,
}

impl Pattern {
    /// Red, green and blue, interleaved in every line.
    pub const RGB: Self = Self::new([Channel::ALL]);

    /// A pattern from the colours of each phase. Sizes out of range do not compile.
    #[allow(clippy::indexing_slicing, reason = "bounded by the loop; const code has no iterators")]
    pub const fn new<const PERIOD: usize, const ROWS: usize>(rows: [[Channel; PERIOD]; ROWS]) -> Self {
        const { assert!(PERIOD >= 1 && PERIOD <= 4 && ROWS >= 1 && ROWS <= 3) };
        let mut cells = 0;
        let mut cell = 0;
        while cell < PERIOD * ROWS {
            let row = cell / PERIOD;
            let column = cell % PERIOD;
            cells += (rows[row][column] as u32) << (8 * row + 2 * column);
            cell += 1;
        }
        Self { cells, period: PERIOD as u8, phases: ROWS as u8 }
    }

    /// One colour throughout.
    pub const fn mono(channel: Channel) -> Self {
        Self { cells: channel as u32, period: 1, phases: 1 }
    }

    /// The number of samples after which the colours of a line repeat.
    pub const fn period(self) -> usize {
        self.period as usize
    }

    /// The number of its phases: the lines after which it repeats.
    pub const fn rows(self) -> usize {
        self.phase_count()
    }

    pub(crate) const fn phase_count(self) -> usize {
        self.phases as usize
    }

    /// The pattern's phases, in order.
    pub fn phases(self) -> impl Iterator<Item = Phase> {
        [Phase::First, Phase::Second, Phase::Third]
            .get(..self.phase_count())
            .unwrap_or_default()
            .iter()
            .copied()
    }

    /// The phase of the line after one of `phase`.
    pub const fn after(self, phase: Phase) -> Phase {
        match phase {
            Phase::First if self.phases > 1 => Phase::Second,
            Phase::Second if self.phases > 2 => Phase::Third,
            _ => Phase::First,
        }
    }

    /// The phase of the line before one of `phase`.
    pub(crate) const fn before(self, phase: Phase) -> Phase {
        if self.phases > 2 { self.after(self.after(phase)) } else { self.after(phase) }
    }

    /// The colour of sample `index` in a line of `phase`.
    pub fn channel(self, phase: Phase, index: usize) -> Channel {
        // A Cortex-M0 divides in software, and most callers give a column.
        let column =
            if index < self.period() { index } else { index.checked_rem(self.period()).unwrap_or(0) };
        match (self.cells >> (8 * phase as usize + 2 * column)) & 3 {
            0 => Channel::Red,
            1 => Channel::Green,
            _ => Channel::Blue,
        }
    }

    /// Whether any phase has `channel`.
    pub fn contains(self, channel: Channel) -> bool {
        self.phases().any(|phase| (0..self.period()).any(|index| self.channel(phase, index) == channel))
    }

    pub(crate) const fn phases_in_word(word: u32) -> u32 {
        word >> 28
    }

    pub(crate) fn from_word(word: u32) -> Option<Self> {
        let period = (word >> 24) as u8 % 16;
        let phases = Self::phases_in_word(word) as u8;
        let is_in_range = (1..=4).contains(&period) && (1..=3).contains(&phases);
        is_in_range.then_some(Self { cells: word % (1 << 24), period, phases })
    }

    pub(crate) const fn to_word(self) -> u32 {
        self.cells + ((self.period as u32) << 24) + ((self.phases as u32) << 28)
    }
}
