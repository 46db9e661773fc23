//! The conversation with the board.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};

use anyhow::{Context, Result, anyhow, bail, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use lm981x_pico::answer::{CHECKSUM, FAILED, GOOD, Header, PROMPT};
use serialport::SerialPort;

/// Longer than any line of text that the board writes.
const LONGEST_LINE: u64 = 1_000;
/// More than any answer in words has.
const MOST_LINES: usize = 200;
/// More than the board's queue and the host's buffers hold of an earlier page.
const MOST_STALE_BYTES: usize = 1 << 20;

pub struct Board {
    port: BufReader<Box<dyn SerialPort>>,
}

impl Board {
    /// Has the board on `port` give up whatever it was sending.
    pub fn greeted(port: Box<dyn SerialPort>) -> Result<Self> {
        let mut board = Self { port: BufReader::new(port) };
        board.greet().map(|()| board)
    }

    fn greet(&mut self) -> Result<()> {
        let token = std::process::id();
        // The first line end finishes whatever was half typed.
        self.send(&format!("\nping {token}"))?;
        let (answer, mut stale) = (format!("pong {token}\n{PROMPT}\n"), Vec::new());
        while !stale.ends_with(answer.as_bytes()) {
            ensure!(stale.len() < MOST_STALE_BYTES, "it sends something else");
            stale.extend(self.line()?);
        }
        Ok(())
    }

    /// The lines that answer `command`.
    pub fn ask(&mut self, command: &str) -> Result<Vec<String>> {
        self.send(command)?;
        self.rest_of_answer()
    }

    /// The lines up to the next prompt.
    pub fn rest_of_answer(&mut self) -> Result<Vec<String>> {
        let mut lines = Vec::new();
        while lines.len() < MOST_LINES {
            match text(&self.line()?)? {
                line if line == PROMPT => return Ok(lines),
                line => lines.push(line),
            }
        }
        bail!("the board's answer has no end")
    }

    /// The PNM picture that `command` asks for, checked against the board's status.
    pub fn fetch(&mut self, command: &str) -> Result<Vec<u8>> {
        self.send(command)?;
        let mut picture = self.line().context("no picture came")?;
        let header: Header =
            text(&picture)?.parse().map_err(|_| anyhow!("the transfer is corrupt: it has no header"))?;

        let style = ProgressStyle::with_template("{wide_bar} {bytes}/{total_bytes}, {eta} left")?;
        let (bar, header_bytes) = (ProgressBar::new(header.body_bytes()).with_style(style), picture.len());
        let outcome = bar.wrap_read(&mut self.port).take(header.body_bytes()).read_to_end(&mut picture);
        bar.finish_and_clear();
        let (came, due) = ((picture.len() - header_bytes) as u64, header.body_bytes());
        let whole = outcome
            .map_err(explained)
            .and_then(|_| if came == due { Ok(()) } else { bail!("the port closed") });
        whole.with_context(|| format!("the transfer was cut after {came} of {due} bytes"))?;

        let status = self.line().context("the transfer was cut before its status")?;
        let expected = format!("{GOOD}{:08x}", CHECKSUM.checksum(&picture));
        ensure!(text(&status)? == expected, "the transfer is corrupt: its checksum does not match");
        Ok(picture)
    }

    fn send(&mut self, line: &str) -> Result<()> {
        writeln!(self.port.get_mut(), "{line}").map_err(explained)
    }

    /// The next line with its end, or as much as a line can be.
    fn line(&mut self) -> Result<Vec<u8>> {
        let mut line = Vec::new();
        let length = self.port.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line).map_err(explained)?;
        ensure!(length > 0, "the port closed");
        Ok(line)
    }
}

/// A line without its end, unless it tells of a failure.
fn text(line: &[u8]) -> Result<String> {
    let line = String::from_utf8_lossy(line.trim_ascii_end()).into_owned();
    match line.strip_prefix(FAILED) {
        Some(cause) => bail!("the board says: {cause}"),
        None => Ok(line),
    }
}

fn explained(error: io::Error) -> anyhow::Error {
    if error.kind() == ErrorKind::TimedOut {
        anyhow!("timed out on a silent board; a slow calibration needs a longer --timeout")
    } else {
        error.into()
    }
}
