//! The parts of the Pico scanner that need no board.
#![no_std]

pub mod answer;
pub mod command;
pub mod slots;
