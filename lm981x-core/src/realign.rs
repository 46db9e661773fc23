//! Bringing together colour rows that lie some lines apart on the sensor.

use crate::{Channel, LineError, Rgb};

/// Delays each colour of interleaved RGB lines by its own number of lines.
///
/// The row that sees the page first gets the longest delay. The ring holds just the samples that
/// are waiting, which is the least any method can.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Realigner<'a> {
    ring: &'a mut [u16],
    delays: Rgb<u8>,
    pixels: usize,
    /// For each colour, the slot of its oldest line.
    oldest: Rgb<u8>,
    lines_to_fill: u8,
}

impl<'a> Realigner<'a> {
    /// The ring's length in samples, for lines of `pixels` RGB pixels. Saturates.
    pub const fn ring_len(pixels: usize, delays: Rgb<u8>) -> usize {
        let delays = relative(delays);
        pixels.saturating_mul(delays.red as usize + delays.green as usize + delays.blue as usize)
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
        let delays = relative(delays);
        let lines_to_fill = delays.red.max(delays.green).max(delays.blue);
        Ok(Self { ring, delays, pixels, oldest: Rgb::splat(0), lines_to_fill })
    }

    /// Takes in a line and replaces it with an aligned one. Returns `None` while the ring is still
    /// filling, which takes as many lines as the longest delay.
    ///
    /// # Errors
    /// The line is not three samples a pixel long.
    pub fn push<'l>(&mut self, line: &'l mut [u16]) -> Result<Option<&'l mut [u16]>, LineError> {
        LineError::check_length(self.pixels.saturating_mul(3), line.len())?;
        let mut first_slot = 0;
        for channel in Channel::ALL {
            let delay = self.delays[channel];
            let Some(next) = (self.oldest[channel] + 1).checked_rem(delay) else { continue };
            let start = (first_slot + usize::from(self.oldest[channel])) * self.pixels;
            let samples = line.iter_mut().skip(channel as usize).step_by(3);
            samples.zip(self.ring.iter_mut().skip(start)).for_each(|(new, old)| core::mem::swap(new, old));
            self.oldest[channel] = next;
            first_slot += usize::from(delay);
        }
        let full = self.lines_to_fill == 0;
        self.lines_to_fill = self.lines_to_fill.saturating_sub(1);
        Ok(full.then_some(line))
    }
}

/// A delay common to all colours would only waste memory.
const fn relative(Rgb { red, green, blue }: Rgb<u8>) -> Rgb<u8> {
    let least = red - red.saturating_sub(green);
    let least = least - least.saturating_sub(blue);
    Rgb::new(red - least, green - least, blue - least)
}
