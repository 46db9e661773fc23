//! What the optical black says.

use super::order::{median, middle_mean};
use crate::calibration::line::{BlackSamples, Frame, Lane};

/// More samples of one parity would cost time on every line, and add little.
const MOST_PER_PARITY: usize = 16;
/// Enough samples of a lane for their median.
const MOST_PER_LANE: usize = 23;

/// The median of what `value` gives for `lane`'s optical-black samples, if for any.
pub fn black_median(frame: &Frame, lane: Lane, value: &dyn Fn(usize) -> Option<i32>) -> Option<i32> {
    median(gather(frame.black_of(lane), &value, &mut [0; MOST_PER_LANE]))
}

/// Puts what `value` gives for `samples` into `buffer`, as far as both reach.
fn gather<'b>(
    samples: BlackSamples,
    value: &impl Fn(usize) -> Option<i32>,
    buffer: &'b mut [i32],
) -> &'b mut [i32] {
    let mut len = 0;
    for index in samples {
        let Some(slot) = buffer.get_mut(len) else { break };
        if let Some(value) = value(index) {
            (*slot, len) = (value, len + 1);
        }
    }
    buffer.get_mut(..len).unwrap_or_default()
}

/// The shift of even and of odd pixels, in levels. Sensors with two shift registers have two blacks.
#[derive(Debug, Clone, Copy, Default)]
pub struct BlackShift {
    pub even: i32,
    pub odd: i32,
}

impl BlackShift {
    /// From what `shift` gives for each of `lane`'s optical-black samples, if for any. A parity that
    /// has none takes the other's.
    pub fn measure(frame: &Frame, lane: Lane, shift: &impl Fn(usize) -> Option<i32>) -> Option<Self> {
        let (period, mut buffer, mut parities) = (frame.period(), [0; MOST_PER_PARITY], [None; 2]);
        for (parity, mean) in parities.iter_mut().enumerate() {
            let shifts =
                gather(frame.black_every(lane.column() + parity * period, 2 * period), shift, &mut buffer);
            *mean = (!shifts.is_empty()).then(|| middle_mean(shifts));
        }
        let [even, odd] = parities;
        Some(Self { even: even.or(odd)?, odd: odd.or(even)? })
    }
}
