#![doc = include_str!("../README.md")]

pub mod replay;

mod adapters;
mod analyser;
mod bench;
mod board;
mod chips;
mod latched_input;
mod limits;
mod line_timer;
mod link;
mod part;
mod playing;
mod ram;
mod rule;
mod sabotage;
mod sensor;
mod signal;
mod streams;
mod trace;
mod wires;

pub use adapters::{BusFault, Delay, Pin, Port, SpiBus, SpiDevice, SpiSettings};
pub use bench::{Bench, Mclk};
pub use chips::{Chip, ControlByte, IdleSlots, Lm9810, Lm9811, Lm9812, Lm9823, SampleOrigin};
pub use line_timer::LineTimer;
pub use link::{Glitch, Link, LinkFault};
pub use part::Part;
pub use ram::RamWiring;
pub use rule::{Rule, Violation};
pub use sabotage::Moment;
pub use sensor::{
    BadBlack, Circuit, Color, Document, Fault, Flaw, Glue, MarginPixel, Outputs, Profile, Scene, Sensor,
    SensorKind, SensorPart, SensorSpec, Shifting,
};
pub use signal::Signal;
pub use streams::{Edge, SensorTiming};
