//! Reducing lines to a few numbers, in ways that no single sample or line can move.

mod black_shift;
mod level_range;
mod median_of_three;
mod neighbours;
mod order;
mod scatter;
mod shape;
mod zones;

pub(super) use black_shift::{BlackShift, black_median};
pub(super) use level_range::LevelRange;
pub(super) use median_of_three::{NextLine, add_to_median};
pub(super) use neighbours::{DsnuLimit, Expected, FEWEST_FOR_FINE_JUDGING, PrnuLimit};
pub(super) use order::{first_of, median, middle_mean, sorted};
pub(super) use scatter::noise;
pub use shape::find_shape;
pub(super) use zones::{Basis, MILLION, Millionths, ZONES, Zones, typical_level};
