//! From DMA buffers of 6-bit bus words to samples.

use core::marker::PhantomData;

use lm981x_core::driver::Deframer;
use lm981x_core::driver::part_mut;
use lm981x_core::{ConfigError, LineError, Progress, kernel};

use crate::{Chip, Framing, WordRate};

/// Decodes one line at a time for chip `C` from bus words, split into buffers at any point.
/// Bits 6 and 7 of a word are ignored.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Decoder<C> {
    framing: Framing,
    deframer: Deframer,
    /// A high word whose low word is in the next buffer.
    high: u8,
    framed: bool,
    chip: PhantomData<C>,
}

impl<C: Chip> Decoder<C> {
    /// A decoder at the start of a line.
    ///
    /// # Errors
    /// The line is empty.
    pub fn new(framing: &Framing) -> Result<Self, ConfigError> {
        if framing.shape().samples() == 0 {
            return Err(ConfigError::needs("samples", 0, "to be one or more"));
        }
        Ok(Self { framing: *framing, deframer: start_of(framing), high: 0, framed: true, chip: PhantomData })
    }

    /// Goes to the start of a new line.
    pub fn restart(&mut self) {
        self.deframer = start_of(&self.framing);
        self.framed = true;
    }

    /// Decodes the next `words` into their places in `line`, which is the whole line every time.
    ///
    /// # Errors
    /// `line` does not have the framing's shape; or an LM9810's pad bits are not zero, and then the
    /// error repeats until the next line.
    pub fn feed(&mut self, words: &[u8], line: &mut [u16]) -> Result<Progress, LineError> {
        let Self { framing, deframer, high, framed, .. } = self;
        LineError::check_length(framing.shape().samples(), line.len())?;
        let period = framing.period();
        let (high_slot, low_slot) = framing.slots();
        let progress = deframer.feed(words, |first_sample, words, first_slot| {
            let samples = part_mut(line, first_sample..);
            *framed &= match framing.rate() {
                _ if words.len() < period => {
                    let word = |slot: usize| words.get(slot.wrapping_sub(first_slot)).copied();
                    *high = word(high_slot).unwrap_or(*high);
                    word(low_slot)
                        .is_none_or(|low| kernel::portable::join_six_bits(&[*high, low], samples, C::PADDING))
                }
                WordRate::PerHalfSample => kernel::join_six_bits(words, samples, C::PADDING),
                WordRate::PerMclk => kernel::join_spaced_six_bits(words, period, samples, C::PADDING),
            };
        });
        if *framed { Ok(progress) } else { Err(LineError::LostFraming) }
    }

    /// Checks that the line is whole, and goes to the start of the next either way.
    ///
    /// # Errors
    /// Words are missing, or framing was lost.
    pub fn finish(&mut self) -> Result<(), LineError> {
        let outcome = if self.framed { self.deframer.finish() } else { Err(LineError::LostFraming) };
        self.restart();
        outcome
    }

    pub(crate) const fn framing(&self) -> &Framing {
        &self.framing
    }
}

const fn start_of(framing: &Framing) -> Deframer {
    Deframer::new(framing.skipped(), framing.period(), framing.shape().samples())
}

lm981x_core::decode_with_own_methods!(impl[C: Chip] Decoder<C>, u8);
