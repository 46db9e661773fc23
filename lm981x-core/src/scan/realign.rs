//! Bringing together colour rows, and staggered rows, that lie some lines apart on the sensor.

use crate::finish::RowFormat;
use crate::{LineError, Rgb};

/// Delays each colour of interleaved RGB lines by its own number of lines.
///
/// The row that sees the page first gets the longest delay. The ring holds just the samples that
/// are waiting, which is the least any method can.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Realigner<'a> {
    ring: &'a mut [u16],
    delays: Delays,
}

impl<'a> Realigner<'a> {
    /// The ring's length in samples, for lines of `pixels` RGB pixels. Saturates.
    pub const fn ring_len(pixels: usize, delays: Rgb<u8>) -> usize {
        Delays::of(pixels, 3, delays, 0).ring_len()
    }

    /// A realigner for one page.
    ///
    /// # Errors
    /// The ring is shorter than [`ring_len`](Self::ring_len).
    pub fn new(pixels: usize, delays: Rgb<u8>, ring: &'a mut [u16]) -> Result<Self, LineError> {
        let expected = Self::ring_len(pixels, delays);
        if ring.len() < expected {
            return Err(LineError::Length { expected, found: ring.len() });
        }
        Ok(Self { ring, delays: Delays::of(pixels, 3, delays, 0) })
    }

    /// Takes in a line and replaces it with an aligned one. Returns `None` while the ring is still
    /// filling, which takes as many lines as the longest delay.
    ///
    /// # Errors
    /// The line is not three samples a pixel long.
    pub fn push<'l>(&mut self, line: &'l mut [u16]) -> Result<Option<&'l mut [u16]>, LineError> {
        LineError::check_length(self.delays.pixels.saturating_mul(3), line.len())?;
        Ok(self.delays.push(self.ring, line).then_some(line))
    }
}

/// The delays of each colour's even and odd pixels, and how far a ring for them has come.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Delays {
    pixels: usize,
    channels: usize,
    /// Red's, green's and blue's, each for even and then for odd pixels.
    queues: [[Queue; 2]; 3],
    lines_to_fill: u16,
    is_needed: bool,
}

#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Queue {
    lines: u16,
    /// The slot of its oldest line.
    oldest: u16,
}

impl Delays {
    /// Even pixels wait `stagger` lines longer than odd ones.
    pub const fn new(format: RowFormat, delays: Rgb<u8>, stagger: i8) -> Self {
        Self::of(format.pixels() as usize, format.channels(), delays, stagger)
    }

    const fn of(pixels: usize, channels: usize, Rgb { red, green, blue }: Rgb<u8>, stagger: i8) -> Self {
        const fn queues(delay: u8, stagger: i8) -> [Queue; 2] {
            let sooner = Queue { lines: delay as u16, oldest: 0 };
            let later = Queue { lines: sooner.lines + stagger.unsigned_abs() as u16, oldest: 0 };
            if stagger < 0 { [sooner, later] } else { [later, sooner] }
        }
        // A delay common to all colours would only waste memory.
        let least = lesser(lesser(red, green), blue);
        let red = red - least;
        let green = green - least;
        let blue = blue - least;
        let longest = greater(greater(red, green), blue) as u16 + stagger.unsigned_abs() as u16;
        let queues = [queues(red, stagger), queues(green, stagger), queues(blue, stagger)];
        Self { pixels, channels, queues, lines_to_fill: longest, is_needed: longest > 0 }
    }

    /// For grey rows of the green pixels alone, which begin with the same row of the page.
    pub fn of_green(&self) -> Self {
        let [red, green, blue] = self.queues.map(|[even, odd]| even.lines.min(odd.lines));
        let queues = self.queues[1].map(|queue| Queue { lines: queue.lines - green, oldest: 0 });
        let stagger = queues[0].lines.max(queues[1].lines);
        let lines_to_fill = red.max(green).max(blue) - green + stagger;
        Self { channels: 1, queues: [queues; 3], lines_to_fill, is_needed: lines_to_fill > 0, ..*self }
    }

    pub const fn is_needed(&self) -> bool {
        self.is_needed
    }

    /// In samples. Saturates.
    pub const fn ring_len(&self) -> usize {
        let [red, green, blue] = &self.queues;
        let others = self.len_of(green).saturating_add(self.len_of(blue));
        self.len_of(red).saturating_add(if self.channels > 1 { others } else { 0 })
    }

    const fn len_of(&self, [even, odd]: &[Queue; 2]) -> usize {
        let evens = crate::math::groups_of::<2>(self.pixels).saturating_mul(even.lines as usize);
        evens.saturating_add((self.pixels / 2).saturating_mul(odd.lines as usize))
    }

    /// Exchanges `line`'s samples for those that have waited in `ring`, and tells whether all had.
    pub fn push(&mut self, ring: &mut [u16], line: &mut [u16]) -> bool {
        if !self.is_needed {
            return true;
        }
        let mut start = 0;
        for (channel, queues) in self.queues.iter_mut().enumerate().take(self.channels) {
            for (parity, queue) in queues.iter_mut().enumerate() {
                let Some(next) = (queue.oldest + 1).checked_rem(queue.lines) else { continue };
                let width = (self.pixels + 1 - parity) / 2;
                let samples = line
                    .iter_mut()
                    .skip(channel + parity * self.channels)
                    .step_by((2 * self.channels).max(1));
                let oldest = ring.iter_mut().skip(start + usize::from(queue.oldest) * width);
                samples.zip(oldest).for_each(|(new, old)| core::mem::swap(new, old));
                queue.oldest = next;
                start += usize::from(queue.lines) * width;
            }
        }
        let is_full = self.lines_to_fill == 0;
        self.lines_to_fill = self.lines_to_fill.saturating_sub(1);
        is_full
    }
}

const fn lesser(a: u8, b: u8) -> u8 {
    if a < b { a } else { b }
}

const fn greater(a: u8, b: u8) -> u8 {
    if a > b { a } else { b }
}
