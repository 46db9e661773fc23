//! What happens to lines between the chip's pins and the firmware's buffer.

use std::collections::BTreeMap;

/// A fault of the link. Lines count from the link's first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LinkFault {
    /// Each line comes out one capture late, as with double-buffered DMA. Repeat it for more.
    OneLineOld,
    /// Line number `.0` is spoilt.
    Glitch(u64, Glitch),
}

/// How one line is spoilt.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Glitch {
    /// Every bit is zero.
    Zeros,
    /// Every bit is one.
    Ones,
    /// A bus word is lost, so each sample has its own low half above the next one's high half.
    Slip,
    /// This bit, counted from the highest, is flipped in every sample.
    FlippedLine(u8),
    /// The same in one sample.
    FlippedBit {
        /// Its place in the line.
        sample: usize,
        /// The bit.
        bit: u8,
    },
}

/// Carries decoded lines, each with a tag such as its colour phase.
///
/// ```
/// use lm981x_model::{Glitch, Link, LinkFault};
///
/// let mut link = Link::new(vec![LinkFault::Glitch(1, Glitch::Ones)]);
/// let mut lines = [[5, 6]; 3];
/// lines.iter_mut().for_each(|line| link.carry((), line, 10));
/// assert_eq!(lines, [[5, 6], [1_023, 1_023], [5, 6]]);
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Link<Tag> {
    /// What is wrong with it.
    pub faults: Vec<LinkFault>,
    lines: u64,
    /// The line that each `OneLineOld` holds, by its place among the faults.
    held: BTreeMap<usize, (Tag, Vec<u16>)>,
}

impl<Tag: Copy> Default for Link<Tag> {
    fn default() -> Self {
        Self::new(Vec::new())
    }
}

impl<Tag: Copy> Link<Tag> {
    /// A link that has carried nothing yet.
    pub fn new(faults: Vec<LinkFault>) -> Self {
        Self { faults, lines: 0, held: BTreeMap::new() }
    }

    /// The lines carried so far.
    pub fn lines(&self) -> u64 {
        self.lines
    }

    /// Turns a `line` of `bits`-bit samples into the one that arrives, and gives that one's tag.
    pub fn carry(&mut self, mut tag: Tag, line: &mut [u16], bits: u8) -> Tag {
        for (place, fault) in self.faults.iter().enumerate() {
            match *fault {
                LinkFault::OneLineOld => {
                    let (old_tag, old) =
                        self.held.insert(place, (tag, line.to_vec())).unwrap_or((tag, Vec::new()));
                    line.iter_mut()
                        .zip(old.into_iter().chain(std::iter::repeat(0)))
                        .for_each(|(to, from)| *to = from);
                    tag = old_tag;
                }
                LinkFault::Glitch(number, glitch) if number == self.lines => {
                    glitch.spoil(line, bits.clamp(1, 16))
                }
                LinkFault::Glitch(..) => {}
            }
        }
        self.lines += 1;
        tag
    }
}

impl Glitch {
    fn spoil(self, line: &mut [u16], bits: u8) {
        let (ones, half) = (u16::MAX >> (16 - bits), bits / 2);
        let mask = |bit: u8| (1u16 << (bits - 1)).checked_shr(bit.into()).unwrap_or(0);
        for index in 0..line.len() {
            let next = line.get(index + 1).copied().unwrap_or(0);
            line[index] = match self {
                Self::Zeros => 0,
                Self::Ones => ones,
                Self::Slip => (line[index] << half | next >> half) & ones,
                Self::FlippedLine(bit) => line[index] ^ mask(bit),
                Self::FlippedBit { sample, bit } if sample == index => line[index] ^ mask(bit),
                Self::FlippedBit { .. } => line[index],
            };
        }
    }
}
