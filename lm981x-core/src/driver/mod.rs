//! Building blocks for a driver, in this family or outside it. Firmware has no need of them.

mod deframer;
mod glue;
pub(crate) mod pga;
mod poll_clock;
mod registers;

pub use deframer::Deframer;
#[doc(hidden)]
pub use poll_clock::{PollClock, PollCount};
pub use registers::Registers;

#[doc(hidden)]
pub use crate::clocks::mclk_range::{MclkRange, PixelTiming};
pub use crate::math::mul_div;
#[doc(hidden)]
pub use crate::slices::part_mut;
#[doc(hidden)]
pub use crate::waveform::pixel::{PixelPeriod, Strobe};
use crate::{Channel, LineShape, Millicodes, Nanoseconds, Pattern, Phase};
use registers::bit;

/// The time that the reference voltages need after standby (LM9810 §1.8, LM9811 §6.3, LM9812 §5.3).
/// The LM9823 is assumed to need no longer.
pub const WAKE_TIME: Nanoseconds = Nanoseconds::micros(50);

/// A byte from its flags, bit 7 first, as the datasheets' register tables print them.
#[allow(clippy::indexing_slicing, reason = "bounded by the loop; const code has no iterators")]
pub const fn pack(flags: [bool; 8]) -> u8 {
    let mut byte = 0;
    let mut index = 0;
    while index < 8 {
        byte = byte * 2 + flags[index] as u8;
        index += 1;
    }
    byte
}

/// `one` if bit `index` of `byte` is set, otherwise `zero`.
pub fn pick<T>(byte: u8, index: u8, zero: T, one: T) -> T {
    if u32::from(byte) & bit(index) == 0 { zero } else { one }
}

/// A number that stands for `values` in every release, and is not zero.
pub fn signature(values: &[u16]) -> u32 {
    let mut digest = crate::calibration::CRC.digest();
    values.iter().for_each(|value| digest.update(&value.to_le_bytes()));
    digest.finalize().max(1)
}

/// Counts polls that saw nothing, so that no `nb` loop waits forever.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Watchdog {
    limit: u32,
    idle: u32,
}

impl Watchdog {
    /// A watchdog that allows `limit` idle polls in a row.
    pub const fn new(limit: u32) -> Self {
        Self { limit, idle: 0 }
    }

    /// Notes progress.
    pub fn reset(&mut self) {
        self.idle = 0;
    }

    /// Counts an idle poll, and tells whether it was one too many.
    pub fn expired(&mut self) -> bool {
        let expired = self.idle >= self.limit;
        self.idle = self.idle.saturating_add(1);
        expired
    }
}

/// The mean of `channel`'s image samples in a first-phase `line`; `None` if there are none, or if
/// so many are zero (over 1 in 32) that the mean would be wrong.
pub fn unclipped_mean(
    pattern: Pattern,
    shape: LineShape,
    channel: Channel,
    line: &[u16],
) -> Option<Millicodes> {
    let mut sum = 0u64;
    let mut count = 0u32;
    let mut zeros = 0u32;
    for (index, &code) in line.iter().enumerate().take(shape.image().end).skip(shape.image().start) {
        if pattern.channel(Phase::First, index) == channel {
            sum += u64::from(code);
            count = count.saturating_add(1);
            zeros = zeros.saturating_add(u32::from(code == 0));
        }
    }
    (count > 0 && zeros <= count / 32).then(|| Millicodes(crate::math::divide(sum * 1_000, count) as i32))
}

/// Copies the low ten bits of `words` into `line` from `first` on, as far as both reach.
pub fn copy_ten_bits(words: &[u16], line: &mut [u16], first: usize) {
    let Some(samples) = line.get_mut(first..) else { return };
    samples.iter_mut().zip(words).for_each(|(sample, word)| *sample = word & 0x3FF);
}
