//! What the optical black says.

use super::order::{first_of, median, middle_mean};
use crate::calibration::line::{Frame, Lane};

/// More samples of one parity would cost time on every line, and add little.
const MOST_PER_PARITY: usize = 16;
/// Enough samples of a lane for their median.
const MOST_PER_LANE: usize = 23;

/// The median of what `value` gives for `lane`'s optical-black samples, if for any.
pub fn black_median(frame: &Frame, lane: Lane, value: &dyn Fn(usize) -> Option<i32>) -> Option<i32> {
    median(first_of(&mut frame.black_of(lane).filter_map(value), &mut [0; MOST_PER_LANE]))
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
    pub fn measure(frame: &Frame, lane: Lane, shift: &dyn Fn(usize) -> Option<i32>) -> Option<Self> {
        let period = frame.period();
        let of_parity = |first| {
            let mut buffer = [0; MOST_PER_PARITY];
            let shifts = first_of(&mut frame.black_every(first, 2 * period).filter_map(shift), &mut buffer);
            (!shifts.is_empty()).then(|| middle_mean(shifts))
        };
        let (even, odd) = (of_parity(lane.column()), of_parity(lane.column() + period));
        Some(Self { even: even.or(odd)?, odd: odd.or(even)? })
    }
}
