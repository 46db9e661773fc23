//! Medians and trimmed means of a few values.

use crate::math::divide_signed;
use crate::slices::{part, part_mut};

/// An insertion sort. The slices are short, and the library's sort takes kilobytes of flash.
pub fn sorted(values: &mut [i32]) -> &[i32] {
    let mut end = 1;
    while let Some(so_far @ &mut [.., value]) = values.get_mut(..end + 1) {
        let mut unsorted = so_far;
        while let [.., earlier, last] = unsorted
            && *earlier > value
        {
            *last = *earlier;
            *earlier = value;
            unsorted.split_off_last_mut();
        }
        end += 1;
    }
    values
}

/// The mean of `values` without the lowest and the highest third; zero if there are none.
pub fn middle_mean(values: &mut [i32]) -> i32 {
    let third = values.len() / 3;
    let values = sorted(values);
    let middle = part(values, third..values.len() - third);
    divide_signed(middle.iter().sum::<i32>().into(), middle.len().max(1) as u32)
}

/// The lower one, if there are two.
pub fn median(values: &mut [i32]) -> Option<i32> {
    let values = sorted(values);
    values.get(values.len().checked_sub(1)? / 2).copied()
}

/// Fills `buffer` from `series`, as far as both reach.
pub fn first_of<'b>(series: &mut dyn Iterator<Item = i32>, buffer: &'b mut [i32]) -> &'b mut [i32] {
    let mut len = 0;
    for slot in buffer.iter_mut() {
        let Some(value) = series.next() else { break };
        *slot = value;
        len += 1;
    }
    part_mut(buffer, ..len)
}
