//! The LM9810 driver alone.
#![no_std]
#![no_main]

footprint::firmware!(footprint::lm9810());
