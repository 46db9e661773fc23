//! What the optical black says.

use super::order::{median, middle_mean};
use crate::calibration::line::{BlackSamples, LineLayout, Plane};
use crate::slices::part_mut;

/// More samples of one parity would cost time on every line, and add little.
const MOST_PER_PARITY: usize = 16;
/// Enough samples of a plane for their median.
const MOST_PER_PLANE: usize = 23;

/// The median of what `value` gives for `plane`'s optical-black samples, if for any.
pub fn black_median(layout: &LineLayout, plane: Plane, value: &dyn Fn(usize) -> Option<i32>) -> Option<i32> {
    median(gather(layout.black_of(plane), &value, &mut [0; MOST_PER_PLANE]))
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
            *slot = value;
            len += 1;
        }
    }
    part_mut(buffer, ..len)
}

/// The shift of even and of odd pixels, in levels. Sensors with two shift registers have two blacks.
#[derive(Debug, Clone, Copy, Default)]
pub struct BlackShift {
    pub even: i32,
    pub odd: i32,
}

impl BlackShift {
    /// From what `shift` gives for each of `plane`'s optical-black samples, if for any. A parity that
    /// has none takes the other's.
    pub fn measure(layout: &LineLayout, plane: Plane, shift: &impl Fn(usize) -> Option<i32>) -> Option<Self> {
        let period = layout.period();
        let mut buffer = [0; MOST_PER_PARITY];
        let mut parities = [None; 2];
        for (parity, mean) in parities.iter_mut().enumerate() {
            let shifts =
                gather(layout.black_every(plane.column() + parity * period, 2 * period), shift, &mut buffer);
            *mean = (!shifts.is_empty()).then(|| middle_mean(shifts));
        }
        let [even, odd] = parities;
        Some(Self { even: even.or(odd)?, odd: odd.or(even)? })
    }
}
