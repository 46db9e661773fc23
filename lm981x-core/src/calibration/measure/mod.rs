//! Reducing lines to a few numbers, in ways that no single sample or line can move.

mod black_shift;
mod extent;
mod gauge;
mod middle;
mod neighbours;
mod order;
mod scatter;
mod shape;

pub(super) use black_shift::{BlackShift, black_median};
pub(super) use extent::Extent;
pub(super) use gauge::{MILLION, Millionths, Scale, Zones, typical_level};
pub(super) use middle::{Turn, hold};
pub(super) use neighbours::{BlackRule, Expected, FEWEST_FOR_FINE_JUDGING, WhiteRule};
pub(super) use order::{first_of, median};
pub(super) use scatter::noise;
pub use shape::find_shape;
