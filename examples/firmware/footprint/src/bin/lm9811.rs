//! The LM9811 driver alone.
#![no_std]
#![no_main]

footprint::firmware!(footprint::lm9811());
