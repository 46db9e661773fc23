//! Medians and trimmed means of a few values.

/// Sorts in place. The slices are short, and the library's sort takes kilobytes of flash.
fn sort(values: &mut [i32]) {
    for end in 1..=values.len() {
        let Some((last, sorted)) = values.get_mut(..end).and_then(<[i32]>::split_last_mut) else { return };
        let (carried, mut hole) = (*last, last);
        for slot in sorted.iter_mut().rev() {
            if *slot <= carried {
                break;
            }
            *hole = *slot;
            hole = slot;
        }
        *hole = carried;
    }
}

/// The mean of `values` without the lowest and the highest third; zero if there are none.
pub fn middle_mean(values: &mut [i32]) -> i32 {
    sort(values);
    let third = values.len() / 3;
    let middle = values.get(third..values.len() - third).unwrap_or_default();
    middle.iter().sum::<i32>().checked_div(middle.len() as i32).unwrap_or(0)
}

/// The lower one, if there are two.
pub fn median(values: &mut [i32]) -> Option<i32> {
    sort(values);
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
