//! The LM9823 driver alone.
#![no_std]
#![no_main]

footprint::firmware!(footprint::lm9823());
