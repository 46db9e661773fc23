//! Leaving out the columns of a table that are no pixels: times, counters and the like, at either end.

use std::ops::Range;

use super::{Capture, FEWEST_PIXELS, FullScale, Notation};

const MOST_AT_AN_END: usize = 4;
pub const MOST: usize = 2 * MOST_AT_AN_END;
/// A column that rises by this many times what most pixels move by, which is 13 sigma, is no noise.
const FAR_RISE: f32 = 8.0;
/// Noise rises in each of this many rows once in 40,000 times.
const LONG_RISE_ROWS: usize = 8;
/// With fewer rows, a counter that rises by one passes for noise.
const ROWS_TO_TELL: usize = 3;

/// The first of the `captures` are that many `references`. Tables of one width lose the same columns.
pub fn leave_out(captures: &mut [Capture], references: usize) {
    let is_table = |capture: &Capture| capture.is_table && capture.channels == 1;
    let widths: Vec<_> = captures.iter().map(|capture| is_table(capture).then_some(capture.width)).collect();
    let kept: Vec<_> = (widths.iter())
        .map(|&width| {
            let alike = |among: usize| {
                (0..among).filter(|&index| widths[index] == width).map(|index| &captures[index])
            };
            let all: Vec<_> = alike(captures.len()).collect();
            // A scene's own pixels may rise from row to row.
            let still: Vec<_> =
                alike(references).filter(|capture| capture.height() >= ROWS_TO_TELL).collect();
            let width = width.filter(|&width| width > FEWEST_PIXELS)?;
            Some(pixels(width, if still.is_empty() { &all } else { &still }, &all))
        })
        .collect();
    for (capture, pixels) in captures.iter_mut().zip(kept) {
        pixels
            .filter(|pixels| pixels.len() < capture.width)
            .into_iter()
            .for_each(|pixels| keep(capture, pixels));
    }
}

/// The columns between the innermost ones that are no pixels, in the tables that `judge` or by `all`.
fn pixels(width: usize, judges: &[&Capture], all: &[&Capture]) -> Range<usize> {
    let end = MOST_AT_AN_END.min(width / 4);
    let inner = end..width - end;
    let highest = all
        .iter()
        .flat_map(|capture| capture.rows())
        .flat_map(|row| &row[inner.clone()])
        .fold(0.0, |a, &b| f32::max(a, b));
    let top = FullScale::of(&[&Capture::new(1, 1, vec![highest], None)]).top() as f32;
    let is_other = |&column: &usize| {
        let is_past_adc =
            |capture: &&Capture| values(capture, column).any(|value| value > top.max(2.0 * highest));
        judges.iter().any(|capture| counts_up(capture, column, &inner))
            || (all.iter().any(is_past_adc) && all.iter().all(|capture| values(capture, column).is_sorted()))
    };
    let start = (0..inner.start).rfind(is_other).map_or(0, |column| column + 1);
    start..(inner.end..width).find(is_other).unwrap_or(width)
}

fn values(capture: &Capture, column: usize) -> impl Iterator<Item = f32> {
    capture.rows().map(move |row| row[column])
}

/// Whether `column` rises from row to row as the `inner` ones do not.
fn counts_up(capture: &Capture, column: usize, inner: &Range<usize>) -> bool {
    let last_row = capture.samples.len() - capture.width;
    let rise = |column: usize| capture.samples[last_row + column] - capture.samples[column];
    if rise(column) <= 0.0 || !values(capture, column).is_sorted() {
        return false;
    }
    let mut moves: Vec<f32> = inner.clone().map(|column| rise(column).abs()).collect();
    moves.sort_unstable_by(f32::total_cmp);
    let one_code = if moves.iter().all(|moved| moved.fract() == 0.0) { 1.0 } else { 0.0 };
    let usual_move = moves[3 * moves.len() / 4] + one_code;
    // Under a lamp that is warming, every pixel rises.
    let rises_alone = 4.0 * inner.clone().map(rise).sum::<f32>() < rise(column) * inner.len() as f32;
    let always_rises = capture.height() >= LONG_RISE_ROWS
        && values(capture, column).is_sorted_by(|above, below| above < below);
    rise(column) > FAR_RISE * usual_move || (always_rises && rises_alone)
}

fn keep(capture: &mut Capture, pixels: Range<usize>) {
    for (end, count) in [("first", pixels.start), ("last", capture.width - pixels.end)] {
        match count {
            0 => {}
            1 => capture
                .notes
                .push(format!("the {end} column is a time, a counter or the like, and is left out")),
            _ => capture
                .notes
                .push(format!("the {end} {count} columns are times, counters or the like, and are left out")),
        }
    }
    capture.samples = capture.rows().flat_map(|row| &row[pixels.clone()]).copied().collect();
    capture.width = pixels.len();
    // The points were those of seconds.
    if capture.notation.is_some() && capture.samples.iter().all(|sample| sample.fract() == 0.0) {
        capture.notation = Some(Notation::Whole);
    }
}
