//! How much samples differ from their neighbours, and from themselves a line later.

use crate::Ratio;
use crate::calibration::line::{FULL, Samples};
use crate::math::mul_div;

/// This many runs of this many differences give the answer to a few percent.
const RUNS: usize = 16;
const RUN: usize = 24;
/// A difference of this many scatters is 3.2 of its own sigma: a defect or an edge.
const OUTLIER: Ratio = Ratio::milli(4_500);
/// Each pass leaves out what the last found too large. Four clear a line with one defect in ten.
const PASSES: usize = 4;
/// Sigma over the mean size of a difference of two normal values, in thousandths: sqrt(pi) / 2.
const SIGMA_PER_DIFFERENCE: u32 = 886;
/// The same for a difference of two such differences.
const SIGMA_PER_DOUBLE_DIFFERENCE: u32 = 627;

/// The mean of the `size`s up to `largest` at `count` places, times `sigmas` thousandths.
///
/// It looks at all of a short line, and at runs spread along a long one. Single places at even
/// steps could all fall on one phase of a ripple.
fn mean_size(count: usize, size: &dyn Fn(usize) -> u32, largest: u32, sigmas: u32) -> u32 {
    let spacing = (count / RUNS).max(RUN);
    let mut start = 0;
    let mut sum = 0;
    let mut taken = 0;
    while start < count {
        for size in (start..count.min(start + RUN)).map(size).filter(|&size| size <= largest) {
            sum += size;
            taken += 1;
        }
        start += spacing;
    }
    mul_div(sum, sigmas, 1_000 * u32::max(taken, 1))
}

/// The rms difference between sound pixels, in levels. Only pixels of one parity are compared,
/// since odd and even ones may differ without being faulty.
pub fn scatter(samples: &Samples<'_>) -> u32 {
    let difference = |pixel| samples.level(pixel).abs_diff(samples.level(pixel + 2));
    let sigma_up_to =
        |largest| mean_size(samples.len().saturating_sub(2), &difference, largest, SIGMA_PER_DIFFERENCE);
    let mut sigma = FULL;
    for _ in 0..PASSES {
        let last = sigma;
        sigma = sigma_up_to(OUTLIER.scale(last) + 1);
        if sigma == last {
            break;
        }
    }
    sigma
}

/// The rms noise of a sample, from two lines of one scene. What they differ by as a whole, as in
/// a flickering light, does not count.
pub fn noise(first: &Samples<'_>, second: &Samples<'_>) -> u32 {
    let change = |pixel| second.level(pixel) as i32 - first.level(pixel) as i32;
    let difference = |pixel| change(pixel).abs_diff(change(pixel + 1));
    mean_size(first.len().saturating_sub(1), &difference, u32::MAX, SIGMA_PER_DOUBLE_DIFFERENCE)
}
