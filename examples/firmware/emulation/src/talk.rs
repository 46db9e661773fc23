//! Typing commands into the UART, and reading their answers.

use anyhow::{Context, Result, ensure};

use crate::pico::Pico;
use crate::setup::Setup;

pub const LEAST_DECIBELS: f64 = 38.0;
const PROMPT: &[u8] = b"ready\n";

/// What the firmware prints up to its next prompt.
pub fn reply(pico: &mut Pico) -> Result<Vec<u8>> {
    pico.run_until(|pico| Ok(pico.printed.ends_with(PROMPT)))?;
    let mut printed = std::mem::take(&mut pico.printed);
    printed.truncate(printed.len() - PROMPT.len());
    Ok(printed)
}

/// Checks that it is text with all of `parts`.
pub fn expect(pico: &mut Pico, parts: &[&str]) -> Result<String> {
    let text = String::from_utf8_lossy(&reply(pico)?).into_owned();
    let broken = || pico.board.bench.take_violations().into_iter().next();
    ensure!(
        parts.iter().all(|part| text.contains(part)),
        "not all of {parts:?} are in: {text:.2000}\nthe first rule broken: {:?}",
        broken()
    );
    Ok(text)
}

pub fn send(pico: &mut Pico, command: &str) {
    pico.input.0.extend(command.bytes().chain(*b"\r\n"));
}

pub fn ask(pico: &mut Pico, command: &str, parts: &[&str]) -> Result<String> {
    send(pico, command);
    expect(pico, parts).context(command.to_owned())
}

/// The next reply as a picture of that `header` and that many `bytes`, and its status.
pub fn picture(pico: &mut Pico, header: &str, bytes: usize) -> Result<(Vec<u8>, String)> {
    let reply = reply(pico)?;
    let rest = reply.strip_prefix(header.as_bytes()).and_then(|rest| rest.split_at_checked(bytes));
    let (picture, status) =
        rest.with_context(|| format!("no {header} but {:.400}", String::from_utf8_lossy(&reply)))?;
    Ok((picture.to_vec(), String::from_utf8_lossy(status).into_owned()))
}

/// The same for `rows` of 8 bits from the top of the page.
pub fn rows(pico: &mut Pico, setup: &Setup, rows: usize) -> Result<(Vec<u8>, String)> {
    let kind = if setup.channels() == 3 { "P6" } else { "P5" };
    picture(pico, &format!("{kind} {} {rows} 255\n", setup.spec.pixels), rows * setup.row_samples())
}

/// Checks that a page of `count` rows is good, and gives its PSNR.
pub fn check_page(pico: &mut Pico, setup: &Setup, count: usize) -> Result<f64> {
    let (samples, status) = rows(pico, setup, count)?;
    let decibels = setup.decibels(&samples);
    ensure!(decibels >= LEAST_DECIBELS && status.starts_with("ok crc32="), "{decibels:.1} dB, {status}");
    Ok(decibels)
}

pub fn scan(pico: &mut Pico, setup: &Setup, count: usize) -> Result<f64> {
    send(pico, &format!("scan rows={count}"));
    check_page(pico, setup, count)
}

/// Runs until a row of the page after the first is being corrected.
pub fn wait_for_page(pico: &mut Pico) -> Result<()> {
    pico.run_until(
        |pico| Ok(pico.carriage.page_row() > 0 && pico.is_busy() || pico.printed.ends_with(PROMPT)),
    )
}
