//! From DMA buffers of bus bytes to samples.

use lm981x_core::driver::Deframer;
use lm981x_core::{ConfigError, LineError, Progress, kernel};

use crate::Framing;

/// Decodes one line at a time from bus bytes, split into buffers at any point.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Decoder {
    framing: Framing,
    deframer: Deframer,
    /// Whether the bytes are just the samples in order, which the tuned kernel takes.
    dense: bool,
}

impl Decoder {
    /// A decoder at the start of a line.
    ///
    /// # Errors
    /// The framing is invalid.
    pub fn new(framing: &Framing) -> Result<Self, ConfigError> {
        framing.validate()?;
        let channels = framing.channels();
        let in_order = channels
            .iter()
            .enumerate()
            .all(|(place, &channel)| usize::from(framing.slots[channel]) == 2 * place);
        Ok(Self {
            framing: *framing,
            deframer: start_of(framing),
            dense: in_order && framing.period() == 2 * channels.len(),
        })
    }

    /// Goes to the start of a new line.
    pub fn restart(&mut self) {
        self.deframer = start_of(&self.framing);
    }

    /// Decodes the next `bytes` into their places in `line`, which is the whole line every time.
    ///
    /// # Errors
    /// `line` does not have the framing's shape.
    pub fn feed(&mut self, bytes: &[u8], line: &mut [u16]) -> Result<Progress, LineError> {
        let (framing, dense) = (&self.framing, self.dense);
        LineError::check_length(framing.shape().samples(), line.len())?;
        let (period, channels) = (framing.period(), framing.channels());
        Ok(self.deframer.feed(bytes, |pixel, mut bytes, first_slot| {
            let mut samples = line.get_mut(pixel * channels.len()..).unwrap_or_default();
            if dense && bytes.len() >= period {
                return kernel::join_bytes(bytes, samples);
            }
            while let Some((pixel, later)) =
                samples.split_at_mut_checked(channels.len()).filter(|_| !bytes.is_empty())
            {
                let (now, rest) = bytes.split_at_checked(period).unwrap_or((bytes, &[]));
                for (sample, &channel) in pixel.iter_mut().zip(channels) {
                    let byte = |slot: usize| now.get(slot.wrapping_sub(first_slot)).copied();
                    let (slot, [high, low]) = (usize::from(framing.slots[channel]), sample.to_be_bytes());
                    *sample = u16::from_be_bytes([byte(slot).unwrap_or(high), byte(slot + 1).unwrap_or(low)]);
                }
                (samples, bytes) = (later, rest);
            }
        }))
    }

    /// Checks that the line is whole, and goes to the start of the next either way.
    ///
    /// # Errors
    /// Bytes are missing.
    pub fn finish(&mut self) -> Result<(), LineError> {
        core::mem::replace(&mut self.deframer, start_of(&self.framing)).finish()
    }

    pub(crate) const fn framing(&self) -> &Framing {
        &self.framing
    }
}

const fn start_of(framing: &Framing) -> Deframer {
    Deframer::new(framing.skipped(), framing.period(), framing.pixels())
}
