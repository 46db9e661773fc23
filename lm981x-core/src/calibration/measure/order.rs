//! Medians and trimmed means of a few values.

use crate::math::divide_signed;

/// Puts `value` in its place among `sorted`, whose last slot is free.
#[inline]
pub fn insert(sorted: &mut [i32], value: i32) {
    let Some((mut hole, earlier)) = sorted.split_last_mut() else { return };
    for slot in earlier.iter_mut().rev() {
        if *slot <= value {
            break;
        }
        *hole = *slot;
        hole = slot;
    }
    *hole = value;
}

/// The slices are short, and the library's sort takes kilobytes of flash.
fn sorted(values: &mut [i32]) -> &[i32] {
    for end in 0..values.len() {
        if let Some(so_far @ &mut [.., last]) = values.get_mut(..end + 1) {
            insert(so_far, last);
        }
    }
    values
}

/// The mean of `values` without the lowest and the highest third; zero if there are none.
pub fn middle_mean(values: &mut [i32]) -> i32 {
    middle_mean_of_sorted(sorted(values))
}

pub fn middle_mean_of_sorted(values: &[i32]) -> i32 {
    let third = values.len() / 3;
    let middle = values.get(third..values.len() - third).unwrap_or_default();
    divide_signed(middle.iter().sum::<i32>().into(), middle.len().max(1) as u32)
}

/// The lower one, if there are two.
pub fn median(values: &mut [i32]) -> Option<i32> {
    median_of_sorted(sorted(values))
}

pub fn median_of_sorted(values: &[i32]) -> Option<i32> {
    values.get(values.len().checked_sub(1)? / 2).copied()
}

/// Fills `buffer` from `series`, as far as both reach.
pub fn first_of<'b>(series: &mut dyn Iterator<Item = i32>, buffer: &'b mut [i32]) -> &'b mut [i32] {
    let mut len = 0;
    for slot in buffer.iter_mut() {
        let Some(value) = series.next() else { break };
        (*slot, len) = (value, len + 1);
    }
    buffer.get_mut(..len).unwrap_or_default()
}
