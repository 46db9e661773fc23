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

/// Which row of a [`Pattern`] a line has. Most patterns have only the first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Phase {
    /// The first row.
    #[default]
    First,
    /// The second row.
    Second,
    /// The third row.
    Third,
}

/// The colours of a line's samples: one to three rows, which take turns line by line, of one to
/// four colours, which repeat along the line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pattern {
    /// Two bits a cell, a byte a row.
    cells: u32,
    period: u8,
    rows: u8,
}

impl Pattern {
    /// Red, green and blue, interleaved in every line.
    pub const RGB: Self = Self::new([Channel::ALL]);

    /// A pattern from its rows. Sizes out of range do not compile.
    #[allow(clippy::indexing_slicing, reason = "bounded by the loop; const code has no iterators")]
    pub const fn new<const PERIOD: usize, const ROWS: usize>(rows: [[Channel; PERIOD]; ROWS]) -> Self {
        const { assert!(PERIOD >= 1 && PERIOD <= 4 && ROWS >= 1 && ROWS <= 3) };
        let (mut cells, mut cell) = (0, 0);
        while cell < PERIOD * ROWS {
            let (row, column) = (cell / PERIOD, cell % PERIOD);
            cells += (rows[row][column] as u32) << (8 * row + 2 * column);
            cell += 1;
        }
        Self { cells, period: PERIOD as u8, rows: ROWS as u8 }
    }

    /// One colour throughout.
    pub const fn mono(channel: Channel) -> Self {
        Self { cells: channel as u32, period: 1, rows: 1 }
    }

    /// The number of samples after which the colours of a line repeat.
    pub const fn period(self) -> usize {
        self.period as usize
    }

    /// The number of lines after which the pattern repeats.
    pub const fn rows(self) -> usize {
        self.rows as usize
    }

    /// The pattern's phases, in order.
    pub fn phases(self) -> impl Iterator<Item = Phase> {
        [Phase::First, Phase::Second, Phase::Third].get(..self.rows()).unwrap_or_default().iter().copied()
    }

    /// The phase of the line after one of `phase`.
    pub const fn after(self, phase: Phase) -> Phase {
        match phase {
            Phase::First if self.rows > 1 => Phase::Second,
            Phase::Second if self.rows > 2 => Phase::Third,
            _ => Phase::First,
        }
    }

    /// The phase of the line before one of `phase`.
    pub(crate) const fn before(self, phase: Phase) -> Phase {
        if self.rows > 2 { self.after(self.after(phase)) } else { self.after(phase) }
    }

    /// The colour of sample `index` in a line of `phase`.
    #[inline(never)]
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

    /// Whether any row has `channel`.
    pub fn contains(self, channel: Channel) -> bool {
        self.phases().any(|phase| (0..self.period()).any(|index| self.channel(phase, index) == channel))
    }

    pub(crate) const fn to_word(self) -> u32 {
        self.cells + ((self.period as u32) << 24) + ((self.rows as u32) << 28)
    }
}
