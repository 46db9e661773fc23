//! Makes the record for a board that only scans, from the references that it has sent.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow};
use clap::Parser;
use lm981x_core::calibration::{RecordError, RecordWriter, SentReferences, workspace_words};
use lm981x_examples::exit_with;

/// Judges the references that a board's send_references has sent, and writes its record.
#[derive(Debug, Parser)]
struct Arguments {
    /// What the board sent, byte for byte. Anything before or after it is ignored.
    #[arg(long, value_name = "FILE")]
    input: PathBuf,
    /// The record, to be written to the board's flash on a word boundary.
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

fn main() -> ExitCode {
    exit_with(run(&Arguments::parse()))
}

fn run(Arguments { input, out }: &Arguments) -> Result<()> {
    let sent = std::fs::read(input).with_context(|| format!("cannot read {}", input.display()))?;
    let all =
        SentReferences::all_in(&sent).map_err(|error| anyhow!("{} {}", input.display(), fault(error)))?;
    let mut record = Vec::new();
    for references in all {
        let name =
            references.led().map_or("the references".into(), |color| format!("the {color} LED's references"));
        record.extend(record_of(&references).with_context(|| format!("{name} are refused"))?);
    }
    std::fs::write(out, &record).with_context(|| format!("cannot write {}", out.display()))?;
    println!("wrote {} bytes to {}", record.len(), out.display());
    Ok(())
}

fn fault(error: RecordError) -> &'static str {
    match error {
        RecordError::NotARecord => "has no references from send_references",
        RecordError::Version(_) => "is damaged, or from a later release",
        RecordError::Truncated => "ends early, or has lost bytes; send the references again",
        _ => "is damaged; save it as binary, and send the references again",
    }
}

fn record_of(references: &SentReferences<'_>) -> Result<Vec<u8>> {
    let options = references.options(references.known_defects().collect::<Vec<_>>().leak());
    let mut line = vec![0; options.shape.samples()];
    let mut workspace =
        vec![0; workspace_words(references.key().mode().pattern, options.shape, options.averaging)];
    let calibration = references.calibrate(&options, &mut line, &mut workspace)?;
    if let Some(color) = references.led() {
        println!("under the {color} LED:");
    }
    println!("{}", calibration.report());
    let mut writer = RecordWriter::new(&calibration);
    let mut record = vec![0; writer.size()];
    writer.next_piece(&mut record);
    Ok(record)
}
