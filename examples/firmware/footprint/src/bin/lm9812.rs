//! The LM9812 driver alone.
#![no_std]
#![no_main]

footprint::firmware!(footprint::lm9812());
