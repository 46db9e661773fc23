//! Finding the byte phase and the colour order on a real board.

use core::fmt;

use lm981x_core::{Channel, Pga, Rgb};

use crate::{Config, Framing, Offset};

/// The first capture is the baseline. In the others each colour is raised by a different number of
/// offset steps, and no two colours have proportional rows.
const RAISES: Rgb<[i8; CAPTURES]> = Rgb::new([0, 4, 8, 12], [0, 8, 12, 4], [0, 12, 4, 8]);
const CAPTURES: usize = 4;
const TOTAL_RAISE: i32 = 24;
/// High enough to lift any part's black clear of zero.
const BASE_OFFSET: i8 = 19;
const FEWEST_PIXELS: usize = 8;
/// One offset step in codes at the lowest gain, with a wide margin around 13 to 24 12-bit LSBs.
const STEP: core::ops::RangeInclusive<i32> = 140..=480;
/// Two high bytes fit their offsets alike but for rounding, of up to 256 codes at either end of both
/// the range and the fit. A low byte that is read as a high one jumps by 256 for each code of noise.
const ROUNDING: i32 = 1_024;

/// Why bring-up found no framing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum BringUpError {
    /// A capture has too few bytes, or captures are missing.
    TooFewBytes,
    /// No high byte that follows this colour's offset has a low byte after it.
    NotFound(Channel),
}

impl fmt::Display for BringUpError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooFewBytes => {
                f.write_str("bring-up needs four captures of at least 8 pixels past the latency")
            }
            Self::NotFound(channel) => write!(
                f,
                "no byte pair follows the {channel} offset; keep the sensor dark, and check the divider, the order of \
                 D7-D0 and that every capture starts at the same VSMP"
            ),
        }
    }
}

impl core::error::Error for BringUpError {}

/// Finds which bytes of the stream belong to which colour, by moving each colour's offset on a dark
/// sensor. [`Lm9823::find_framing`](crate::Lm9823::find_framing) runs it in one call.
///
/// A dark line has no landmarks, so two things stay as guessed: the whole pixel periods in the
/// latency, and which colour begins a pixel. A scan of a sharp edge shows both. If the chip
/// repeats a sample in idle slots, the copy nearest to the guess is taken.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct BringUp {
    config: Config,
    guess: Framing,
    captures: usize,
    /// For each slot, the mean of the 16-bit words that start there, in each capture.
    means: [[i32; CAPTURES]; 8],
    /// For each slot, the widest range of those words. A low byte read as a high one jumps about.
    ranges: [u16; 8],
    /// For each slot, the bits of those words' second byte that were ever high, and ever low.
    second_byte: [SeenBits; 8],
}

#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct SeenBits {
    high: u8,
    low: u8,
}

impl BringUp {
    /// Starts from `guess`, on a chip that is otherwise set up as `config`.
    pub const fn new(config: &Config, guess: &Framing) -> Self {
        Self {
            config: *config,
            guess: *guess,
            captures: 0,
            means: [[0; CAPTURES]; 8],
            ranges: [0; 8],
            second_byte: [SeenBits { high: 0, low: 0 }; 8],
        }
    }

    /// The config for the next capture; `None` after the last.
    pub fn request(&self) -> Option<Config> {
        let mut config = self.config;
        config.gains = Rgb::splat(Pga::MIN);
        for channel in Channel::ALL {
            config.offsets[channel] = Offset::new(BASE_OFFSET + RAISES[channel].get(self.captures)?).ok()?;
        }
        Some(config)
    }

    /// Takes the bus bytes of a dark line, from its first VSMP on.
    ///
    /// # Errors
    /// There are too few.
    pub fn feed(&mut self, bytes: &[u8]) -> Result<(), BringUpError> {
        let period = self.guess.period();
        // The second half is past the latency even if the guess is short.
        let start = self.guess.skipped().max(bytes.len() / 2).next_multiple_of(period.max(1));
        let steady = bytes.get(start..).filter(|steady| steady.len() > FEWEST_PIXELS * period);
        let steady = steady.ok_or(BringUpError::TooFewBytes)?;
        let slots = self.means.iter_mut().zip(&mut self.ranges).zip(&mut self.second_byte);
        for (slot, ((means, range), seen)) in slots.enumerate().take(period) {
            let mut sum = 0;
            let mut count = 0;
            let mut min = u16::MAX;
            let mut max = 0;
            while let Some(&[high, low]) =
                steady.get(slot + count * period..).and_then(<[u8]>::first_chunk).filter(|_| count < 256)
            {
                let word = u16::from_be_bytes([high, low]);
                *seen = SeenBits { high: seen.high | low, low: seen.low | !low };
                sum += usize::from(word);
                count += 1;
                min = min.min(word);
                max = max.max(word);
            }
            if let Some(mean) = means.get_mut(self.captures) {
                *mean = sum.checked_div(count).unwrap_or(0) as i32;
                *range = max.saturating_sub(min).max(*range);
            }
        }
        self.captures = CAPTURES.min(self.captures + 1);
        Ok(())
    }

    /// How far the words that start at `slot` are from following `channel`'s offsets, if they do.
    fn misfit(&self, slot: usize, channel: Channel) -> Option<i32> {
        let means = self.means.get(slot)?;
        let range = self.ranges.get(slot)?;
        let step = means.iter().map(|mean| mean - means[0]).sum::<i32>() / TOTAL_RAISE;
        let errors =
            means.iter().zip(RAISES[channel]).map(|(mean, raise)| mean - means[0] - step * i32::from(raise));
        let worst = errors.map(i32::abs).max()?;
        (STEP.contains(&step) && worst < step).then_some(worst + i32::from(*range))
    }

    /// The same, if the second byte is a low byte: neither another high one, nor a constant.
    fn misfit_as_pair(&self, slot: usize, channel: Channel) -> Option<i32> {
        let misfit = self.misfit(slot, channel)?;
        let seen = self.second_byte.get(slot)?;
        let next = (slot + 1).checked_rem(self.guess.period())?;
        let next_is_high = self.guess.channels().iter().any(|&other| {
            self.misfit(next, other).is_some_and(|as_high_byte| as_high_byte <= misfit + ROUNDING)
        });
        (!next_is_high && seen.high & seen.low != 0).then_some(misfit)
    }

    /// The slot of `channel`'s high byte.
    fn slot_of(&self, channel: Channel) -> Result<usize, BringUpError> {
        let period = self.guess.period().max(1);
        let pairs = (0..period).filter_map(|slot| Some((slot, self.misfit_as_pair(slot, channel)?)));
        let best = pairs.clone().map(|(_, misfit)| misfit).min().unwrap_or(0);
        let copies = pairs.filter(|&(_, misfit)| misfit <= best + ROUNDING).map(|(slot, _)| slot);
        let guessed = (usize::from(self.guess.latency) + usize::from(self.guess.slots[channel])) % period;
        let distance = |slot: &usize| slot.abs_diff(guessed).min(period - slot.abs_diff(guessed));
        copies.min_by_key(distance).ok_or(BringUpError::NotFound(channel))
    }

    /// The guess with its slots corrected, and its latency moved by the least that fits.
    ///
    /// # Errors
    /// Captures are missing, or a colour was not found.
    pub fn finish(&self) -> Result<Framing, BringUpError> {
        if self.captures < CAPTURES {
            return Err(BringUpError::TooFewBytes);
        }
        let mut framing = self.guess;
        let period = self.guess.period().max(1);
        let channels = self.guess.channels();
        let leader =
            channels.iter().copied().min_by_key(|&channel| self.guess.slots[channel]).unwrap_or(Channel::Red);
        let origin = self.slot_of(leader)?;
        for &channel in channels {
            framing.slots[channel] = ((self.slot_of(channel)? + period - origin) % period) as u8;
        }
        let guessed = usize::from(self.guess.latency);
        let later = guessed + (origin + period - guessed % period) % period;
        let earlier = later.checked_sub(period).filter(|earlier| guessed - earlier < later - guessed);
        framing.latency = u16::try_from(earlier.unwrap_or(later)).unwrap_or(u16::MAX);
        framing.validate().map_err(|_| BringUpError::NotFound(leader))?;
        Ok(framing)
    }
}
