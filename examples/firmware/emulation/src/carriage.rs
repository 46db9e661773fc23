//! The head on its rail, with the README's distances.

use std::collections::{BTreeSet, VecDeque};
use std::ops::RangeInclusive;

use anyhow::{Result, ensure};
use lm981x_model::{Bench, Scene};

use crate::board::SYSTEM_MHZ;

pub const STEPS_PER_ROW: i64 = 4;
const FIRST_PAGE_ROW: i64 = 40;
/// In steps.
const BETWEEN_STOPS: RangeInclusive<i64> = -12..=3_600 * STEPS_PER_ROW;
const OFF_HOME_SWITCH: i64 = -8;
/// From a step to the head's being there.
const LAG_CYCLES: u64 = 400 * SYSTEM_MHZ;

#[derive(Default)]
pub struct Carriage {
    /// In steps from the start of the strip.
    pub position: i64,
    pub steps: u64,
    pub strip_rows_seen: BTreeSet<i64>,
    /// The rows that it is on its way to, each with its cycle.
    arrivals: VecDeque<(u64, i64)>,
}

impl Carriage {
    pub fn step(&mut self, is_outward: bool, cycle: u64) -> Result<()> {
        self.steps += 1;
        self.position += if is_outward { 1 } else { -1 };
        ensure!(BETWEEN_STOPS.contains(&self.position), "the head ran into its stop");
        self.arrivals.push_back((cycle + LAG_CYCLES, self.position.div_euclid(STEPS_PER_ROW)));
        Ok(())
    }

    /// Shows the sensor where it has come to by that cycle.
    pub fn arrive(&mut self, bench: &Bench, cycle: u64) {
        let Some((_, row)) = self.arrivals.pop_front_if(|(due, _)| *due <= cycle) else { return };
        let mut sensor = bench.sensor();
        if row >= FIRST_PAGE_ROW {
            return sensor.look_at(Scene::Row((row - FIRST_PAGE_ROW) as usize));
        }
        sensor.look_at(Scene::Strip);
        sensor.move_on_strip(row.max(0) as usize);
        self.strip_rows_seen.insert(row);
    }

    pub fn is_home(&self) -> bool {
        self.position < OFF_HOME_SWITCH
    }

    /// Negative before the page.
    pub fn page_row(&self) -> i64 {
        self.position.div_euclid(STEPS_PER_ROW) - FIRST_PAGE_ROW
    }
}
