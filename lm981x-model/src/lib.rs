#![doc = include_str!("../README.md")]

mod adapters;
mod bench;
mod board;
mod chips;
mod part;
mod ram;
mod rule;
mod sensor;
mod signal;
mod streams;
mod trace;
mod wires;

pub use adapters::{BusFault, Delay, Moment, Pin, Port, SpiBus, SpiDevice, SpiSettings};
pub use bench::{Bench, Mclk};
pub use chips::{Chip, ControlByte, Lm9810, Lm9811, Lm9812, Lm9823};
pub use part::Part;
pub use ram::RamWiring;
pub use rule::{Rule, Violation};
pub use sensor::{Color, Document, Fault, Outputs, Profile, Scene, Sensor, SensorKind, SensorSpec};
pub use signal::Signal;
pub use streams::Edge;
