//! What real scanners do to calibration: each kind on every chip, with 20 seeds that draw the part,
//! the sensor and the flaw's size.
//!
//! `cargo test --release -p lm981x-tests --test field -- --nocapture` prints the worst column of each.

mod black;
mod dirt;
mod lamps;
mod link;
mod machine;
mod options;
mod over_time;
mod refusals;
mod sensors;
mod trial;
mod whole;
