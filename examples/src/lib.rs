//! What the example programs share.

pub mod capture;
pub mod logic;
pub mod picture;
pub mod storage;

use std::process::ExitCode;

/// A value of `--chip`.
#[derive(Debug, Clone, Copy, clap::ValueEnum)]
pub enum Chip {
    Lm9810,
    Lm9811,
    Lm9812,
    Lm9820,
    Lm9823,
}

/// The lines of `registers.txt`: the address and the value of each register that is known, in hex.
pub fn list_registers(registers: impl IntoIterator<Item = Option<u8>>) -> String {
    let known = registers.into_iter().enumerate().filter_map(|(address, value)| Some((address, value?)));
    known.map(|(address, value)| format!("{address:02X} {value:02X}\n")).collect()
}

/// Ends a program, with any error on one line.
pub fn exit_with(outcome: anyhow::Result<()>) -> ExitCode {
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    eprintln!("error: {}", format!("{error:#}").replace('\n', " "));
    ExitCode::FAILURE
}
