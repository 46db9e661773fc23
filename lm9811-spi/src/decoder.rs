//! From DMA buffers of bus words to samples.

use lm981x_core::driver::{Deframer, copy_ten_bits};
use lm981x_core::{ConfigError, LineError, Progress};

use crate::Framing;

/// Decodes one line at a time from one word for each EOC, split into buffers at any point. Bits
/// above DD9 are ignored.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Decoder {
    framing: Framing,
    deframer: Deframer,
}

impl Decoder {
    /// A decoder at the start of a line.
    ///
    /// # Errors
    /// The line is empty.
    pub fn new(framing: &Framing) -> Result<Self, ConfigError> {
        if framing.shape().samples() == 0 {
            return Err(ConfigError::needs("samples", 0, "to be one or more"));
        }
        Ok(Self { framing: *framing, deframer: start_of(framing) })
    }

    /// Goes to the start of a new line.
    pub fn restart(&mut self) {
        self.deframer = start_of(&self.framing);
    }

    /// Decodes the next `words` into their places in `line`, which is the whole line every time.
    ///
    /// # Errors
    /// `line` does not have the framing's shape.
    pub fn feed(&mut self, words: &[u16], line: &mut [u16]) -> Result<Progress, LineError> {
        LineError::check_length(self.framing.shape().samples(), line.len())?;
        Ok(self.deframer.feed(words, |first, words, _| copy_ten_bits(words, line, first)))
    }

    /// Checks that the line is whole, and goes to the start of the next either way.
    ///
    /// # Errors
    /// Words are missing.
    pub fn finish(&mut self) -> Result<(), LineError> {
        core::mem::replace(&mut self.deframer, start_of(&self.framing)).finish()
    }

    pub(crate) const fn framing(&self) -> &Framing {
        &self.framing
    }
}

const fn start_of(framing: &Framing) -> Deframer {
    Deframer::new(framing.latency as usize, 1, framing.shape().samples())
}

lm981x_core::decode_with_own_methods!(impl[] Decoder, u16);
