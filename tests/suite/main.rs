//! The drivers against the models, and what must hold for every chip.

mod every_chip;
mod field_faults;
mod lm9810;
mod lm9811;
mod lm9812;
mod lm9823;
mod model_rules;
mod operations;
mod users;
