//! Units, and arithmetic and indexing that cannot panic.

pub mod math;
pub mod slices;
pub mod units;
