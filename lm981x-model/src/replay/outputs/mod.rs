//! Holding the chip's own outputs against what the drivers assume.

mod eoc;
mod pixel_bus;

use std::fmt;

use super::steps::Step;
use super::survey::Survey;
use super::{ChipType, Finding};

pub(super) trait Observer: fmt::Debug {
    /// `registers` are the ones that have been written so far.
    fn step(&mut self, step: &Step, registers: &[Option<u8>]);
    fn findings(&self) -> Vec<Finding>;
}

/// Nothing is assumed of an LM9810's outputs that a capture could show.
pub(super) fn observer(chip: ChipType, survey: &Survey, connected: u64) -> Option<Box<dyn Observer>> {
    match chip {
        ChipType::Lm9810 => None,
        ChipType::Lm9811 => Some(Box::new(eoc::FirstPulse::new(survey))),
        ChipType::Lm9812 => Some(Box::new(eoc::PulsesALine::new(survey))),
        ChipType::Lm9823 => Some(Box::new(pixel_bus::PixelBus::new(survey, connected))),
    }
}
