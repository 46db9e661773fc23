//! The drivers against the models, and what must hold for every chip.

mod ac_tables;
mod any_clocks;
mod clocked_sensor;
mod every_chip;
mod field_faults;
mod lm9810;
mod lm9810_wiring;
mod lm9811;
mod lm9812;
mod lm9823;
mod manual;
mod model_rules;
mod operations;
mod presets;
mod scanner;
mod stale_lines;
mod start_pulse;
mod users;
mod waveforms;
