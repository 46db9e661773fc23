//! Parts of slices that the caller knows to be there.
//!
//! Firmware must have no path to a panic, so a wrong index gives an empty part there. With debug
//! assertions, as in the tests, it panics instead of being hidden.

use core::slice::SliceIndex;

#[track_caller]
#[inline(always)]
fn expected<T: Default>(found: Option<T>) -> T {
    debug_assert!(found.is_some(), "an index is out of range");
    found.unwrap_or_default()
}

#[track_caller]
#[inline(always)]
pub fn part<T>(items: &[T], range: impl SliceIndex<[T], Output = [T]>) -> &[T] {
    expected(items.get(range))
}

/// The `range` of `items`.
#[track_caller]
#[inline(always)]
pub fn part_mut<T>(items: &mut [T], range: impl SliceIndex<[T], Output = [T]>) -> &mut [T] {
    expected(items.get_mut(range))
}

#[track_caller]
#[inline(always)]
pub fn halves<T>(items: &[T], middle: usize) -> (&[T], &[T]) {
    expected(items.split_at_checked(middle))
}

#[track_caller]
#[inline(always)]
pub fn halves_mut<T>(items: &mut [T], middle: usize) -> (&mut [T], &mut [T]) {
    expected(items.split_at_mut_checked(middle))
}
