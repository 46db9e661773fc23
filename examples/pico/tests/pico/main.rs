//! The parts of the Pico scanner that need no emulator.

mod commands;
mod framing;
mod links;
mod motor;
mod slots;
mod usb_bus;
