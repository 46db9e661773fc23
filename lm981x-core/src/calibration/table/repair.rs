//! Bridging defects.

use crate::Phase;
use crate::calibration::line::{Frame, at};
use crate::calibration::terms::Defect;
use crate::math::{mul_div, saturate};

/// Replaces each listed sample of `phase` by a straight line between the nearest sound samples of
/// its colour. `list` is sorted.
pub fn repair(frame: &Frame, list: &[u32], phase: Phase, line: &mut [u16]) {
    let (pattern, image) = (frame.pattern(), frame.image());
    let is_listed = |index| {
        let place = Defect::place(Defect::known(phase, index).to_word());
        list.binary_search_by_key(&place, |&word| Defect::place(word)).is_ok()
    };
    for &word in list {
        let Defect { phase: row, index, .. } = Defect::from_word(word);
        if row != phase {
            continue;
        }
        let channel = pattern.channel(phase, index);
        let nearest = |direction: isize| {
            let mut other = index;
            loop {
                other = other.checked_add_signed(direction).filter(|other| image.contains(other))?;
                if pattern.channel(phase, other) == channel && !is_listed(other) {
                    return Some((u32::from(at(line, other)), index.abs_diff(other) as u32));
                }
            }
        };
        let value = match (nearest(-1), nearest(1)) {
            (Some((left, to_left)), Some((right, to_right))) => {
                let across = to_left + to_right;
                mul_div(left, to_right, across) + mul_div(right, to_left, across)
            }
            (Some((only, _)), None) | (None, Some((only, _))) => only,
            (None, None) => continue,
        };
        if let Some(sample) = line.get_mut(index) {
            *sample = saturate(value);
        }
    }
}
