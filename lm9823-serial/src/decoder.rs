//! From DMA buffers of bus bytes to samples.

use lm981x_core::driver::Deframer;
use lm981x_core::driver::part_mut;
use lm981x_core::{ConfigError, LineError, Progress, Rgb, kernel};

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
        let framing = &self.framing;
        let dense = self.dense;
        LineError::check_length(framing.shape().samples(), line.len())?;
        let period = framing.period();
        let channels = framing.channels();
        Ok(self.deframer.feed(bytes, |pixel, bytes, first_slot| {
            let samples = part_mut(line, pixel * channels.len()..);
            if bytes.len() < period {
                for (sample, &channel) in samples.iter_mut().zip(channels) {
                    let byte = |slot: usize| bytes.get(slot.wrapping_sub(first_slot)).copied();
                    let slot = usize::from(framing.slots[channel]);
                    let [high, low] = sample.to_be_bytes();
                    *sample = u16::from_be_bytes([byte(slot).unwrap_or(high), byte(slot + 1).unwrap_or(low)]);
                }
            } else if dense {
                kernel::join_bytes(bytes, samples);
            } else {
                pick_slots(framing, bytes, samples);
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

/// Decodes whole periods. Each mode has its own loop, since a Cortex-M0 has too few registers for one.
fn pick_slots(framing: &Framing, bytes: &[u8], samples: &mut [u16]) {
    let Rgb { red, green, blue } = framing.slots;
    match (framing.channels(), framing.period()) {
        (&[channel], 3) => pick::<3, 1>([framing.slots[channel]], bytes, samples),
        (&[channel], 6) => pick::<6, 1>([framing.slots[channel]], bytes, samples),
        (&[channel], _) => pick::<8, 1>([framing.slots[channel]], bytes, samples),
        (_, 6) => pick::<6, 3>([red, green, blue], bytes, samples),
        _ => pick::<8, 3>([red, green, blue], bytes, samples),
    }
}

fn pick<const PERIOD: usize, const CHANNELS: usize>(
    slots: [u8; CHANNELS],
    bytes: &[u8],
    samples: &mut [u16],
) {
    for (channel, slot) in slots.into_iter().enumerate() {
        // The framing has been checked; this shows it to the compiler.
        let slot = usize::from(slot).min(PERIOD - 2);
        for (pixel, period) in
            samples.as_chunks_mut::<CHANNELS>().0.iter_mut().zip(bytes.as_chunks::<PERIOD>().0)
        {
            if let (Some(sample), Some(&pair)) =
                (pixel.get_mut(channel), period.get(slot..).and_then(<[u8]>::first_chunk))
            {
                *sample = u16::from_be_bytes(pair);
            }
        }
    }
}

const fn start_of(framing: &Framing) -> Deframer {
    Deframer::new(framing.skipped(), framing.period(), framing.pixels())
}

lm981x_core::decode_with_own_methods!(impl[] Decoder, u8);
