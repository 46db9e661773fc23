//! What the example programs share.

pub mod capture;
pub mod picture;
pub mod storage;

use std::process::ExitCode;

/// Ends a program, with any error on one line.
pub fn exit_with(outcome: anyhow::Result<()>) -> ExitCode {
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    eprintln!("error: {}", format!("{error:#}").replace('\n', " "));
    ExitCode::FAILURE
}
