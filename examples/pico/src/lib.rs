//! The parts of the Pico scanner that need no board.
#![no_std]

pub mod answer;
pub mod command;
pub mod framing;
pub mod link;
pub mod motor;
pub mod sensors;
pub mod settings;
pub mod slots;
pub mod usb;
