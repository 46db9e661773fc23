//! The whole firmware, from reset to scanned pages.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use lm981x_model::{Circuit, Flaw, Profile, SensorSpec};

use crate::board::page;
use crate::host::Host;
use crate::pico::{LINE_CYCLES, Pico, flash_image};
use crate::timing::{BLACK_PIXELS, CLAMPED_PIXELS, PIXELS, STEPS_TO_PAGE};

const DEFECTS: usize = 64;
const RAM_BYTES: usize = 264 * 1_024;
const ROW_BYTES: usize = 3 * PIXELS;
/// With the optical black that is followed.
const LINE_SAMPLES: usize = 3 * (PIXELS + BLACK_PIXELS - CLAMPED_PIXELS);
const LONG_PAGE_ROWS: usize = RAM_BYTES / ROW_BYTES + 2;
const LEAST_DECIBELS: f64 = 38.0;
/// Twice what a row takes on the UART.
const STILL_LINES: u64 = 20;
const PROMPT: &[u8] = b"ready\n";

fn dead_pixel(number: usize) -> usize {
    20 + 39 * number
}

/// Dead pixels in each colour in turn, and a black that moves by 3% and 1% of white during a page.
fn worn_sensor(spec: &mut SensorSpec, _: &mut Circuit) {
    let mut white = [(); 3].map(|()| vec![1.0; PIXELS]);
    (0..DEFECTS).for_each(|number| white[number % 3][dead_pixel(number)] = 0.0);
    spec.profile = Profile::new([(); 3].map(|()| vec![0.0; PIXELS]), white);
    spec.flaws.push(Flaw::Drift { even: 0.03, odd: 0.01, lines: 200.0 });
}

/// The PSNR of 8-bit colour rows from the top of the page.
fn decibels(samples: &[u8]) -> f64 {
    let error = |(at, &level): (usize, &u8)| f64::from(level) / 255.0 - page(at / ROW_BYTES, at % ROW_BYTES);
    -10.0
        * (samples.iter().enumerate().map(|sample| error(sample).powi(2)).sum::<f64>() / samples.len() as f64)
            .log10()
}

/// What the firmware prints up to its next prompt.
fn reply(pico: &mut Pico) -> Result<Vec<u8>> {
    pico.run_until(|pico| Ok(pico.printed.ends_with(PROMPT)))?;
    let mut printed = std::mem::take(&mut pico.printed);
    printed.truncate(printed.len() - PROMPT.len());
    Ok(printed)
}

/// Scans, lets `disturb` act while the second row is being read, and gives the picture and its status.
fn scan(
    pico: &mut Pico,
    command: &str,
    header: &str,
    bytes: usize,
    disturb: fn(&mut Pico) -> Result<()>,
) -> Result<(Vec<u8>, String)> {
    pico.input.0.extend(command.bytes().chain(*b"\r\n"));
    pico.run_until(|pico| {
        Ok(pico.position > STEPS_TO_PAGE && pico.busy_for > 0 || pico.printed.ends_with(PROMPT))
    })?;
    disturb(pico)?;
    let reply = reply(pico)?;
    let rest = reply.strip_prefix(header.as_bytes()).and_then(|rest| rest.split_at_checked(bytes));
    let (picture, status) =
        rest.with_context(|| format!("{command} gave {:.200}", String::from_utf8_lossy(&reply)))?;
    Ok((picture.to_vec(), String::from_utf8_lossy(status).into_owned()))
}

/// Three rows, and their status.
fn short_scan(pico: &mut Pico, disturb: fn(&mut Pico) -> Result<()>) -> Result<(f64, String)> {
    let (picture, status) =
        scan(pico, "scan rows=3", &format!("P6 {PIXELS} 3 255\n"), 3 * ROW_BYTES, disturb)?;
    Ok((decibels(&picture), status))
}

fn check_short_scan(pico: &mut Pico) -> Result<()> {
    let (decibels, status) = short_scan(pico, |_| Ok(()))?;
    ensure!(decibels >= LEAST_DECIBELS && status.starts_with("ok crc32="), "{decibels:.1} dB, {status}");
    Ok(())
}

/// A page larger than the RAM, whose reader stops for long enough to halt the motor.
fn grab_long_page(pico: &mut Pico, grab: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("page.png");
    let mut host = Host::start(grab, &file, &format!("--rows {LONG_PAGE_ROWS}"))?;
    pico.run_until(|pico| Ok(host.carry(pico)? || host.delivered > RAM_BYTES / 3))?;

    host.set_stalled(true)?;
    let mut last_move = (pico.position, pico.emulator.cycles());
    pico.run_until(|pico| {
        host.carry(pico)?;
        if pico.position != last_move.0 {
            last_move = (pico.position, pico.emulator.cycles());
        }
        Ok(pico.emulator.cycles() - last_move.1 > STILL_LINES * LINE_CYCLES)
    })?;
    let row = pico.position.saturating_sub(STEPS_TO_PAGE) as usize;
    ensure!((1..LONG_PAGE_ROWS - 1).contains(&row), "the motor did not wait for the reader");
    host.set_stalled(false)?;
    pico.run_until(|pico| host.carry(pico))?;
    pico.set_host_full(false);
    reply(pico)?;

    let picture = image::open(file)?.into_rgb8().into_raw();
    let decibels = decibels(&picture);
    eprintln!("grab: {} bytes at {decibels:.1} dB; the motor waited at row {row}", picture.len());
    ensure!(picture.len() == LONG_PAGE_ROWS * ROW_BYTES && decibels >= LEAST_DECIBELS, "{decibels:.1} dB");
    Ok(())
}

fn check_finishing(pico: &mut Pico) -> Result<()> {
    let header = format!("P4 {} 2\n", PIXELS / 2);
    let (bits, status) = scan(pico, "scan rows=4 scale=1/2 depth=1", &header, 2 * PIXELS / 16, |_| Ok(()))?;
    let grey = |row, pixel: usize| {
        [0.2126, 0.7152, 0.0722]
            .iter()
            .zip(3 * pixel..)
            .map(|(weight, at)| weight * page(row, at))
            .sum::<f64>()
    };
    let is_wrong = |&bit: &usize| {
        let (row, pixel) = (2 * (bit / (PIXELS / 2)), 2 * (bit % (PIXELS / 2)));
        let level = (grey(row, pixel) + grey(row + 1, pixel)) / 2.0;
        // A bridged pixel on the edge of a patch is neither side's.
        let is_bridged = (0..DEFECTS).any(|number| dead_pixel(number) / 2 == pixel / 2);
        !is_bridged && (level - 0.5).abs() > 0.05 && (level < 0.5) != (bits[bit / 8] << (bit % 8) >= 0x80)
    };
    let wrong = (0..PIXELS).filter(is_wrong).count();
    ensure!(wrong == 0 && status.starts_with("ok"), "{wrong} pixels of line art are wrong; {status}");
    Ok(())
}

/// The button starts the default page, and a command ends it.
fn check_button(pico: &mut Pico) -> Result<()> {
    pico.set_button(true);
    pico.run_until(|pico| Ok(pico.position > STEPS_TO_PAGE))?;
    pico.set_button(false);
    pico.input.0.extend(b"nonsense\n");
    pico.run_until(|pico| Ok(pico.printed.ends_with(b"ping NUMBER\nready\n")))?;
    let printed = String::from_utf8_lossy(&std::mem::take(&mut pico.printed)).into_owned();
    ensure!(
        printed.starts_with(&format!("P6 {PIXELS} 3508 255\n"))
            && printed.contains("\nerror: cancelled\nready\n")
    );
    Ok(())
}

fn check_overrun(pico: &mut Pico, cause: fn(&mut Pico) -> Result<()>) -> Result<()> {
    let (_, status) = short_scan(pico, cause)?;
    ensure!(status.starts_with("error: ") && status.contains("Overrun"), "it went unreported: {status}");
    check_short_scan(pico).context("the next scan")
}

/// Sets RXSTALL, as a PIO does when DMA keeps it waiting. The emulator's never does.
fn flag_stall(pico: &mut Pico) -> Result<()> {
    const FDEBUG: u32 = 0x008;
    const SET_BITS: u32 = 2;
    pico.emulator.bus.pio[0].write32(FDEBUG, 1, SET_BITS);
    Ok(())
}

/// Gives the cycles that decoding and correcting took for each sample, in the slowest row.
pub fn run(elf: &[u8], grab: &Path) -> Result<f64> {
    let mut pico = Pico::boot(flash_image(elf)?, worn_sensor)?;
    let report = String::from_utf8(reply(&mut pico)?)?;
    ensure!(report.ends_with(&format!("defects: {DEFECTS}\n")), "{report}");

    grab_long_page(&mut pico, grab).context("a long page")?;
    let cycles = pico.longest_row as f64 / LINE_SAMPLES as f64;
    eprintln!("rp2040: {cycles:.2} cycles a sample");
    check_finishing(&mut pico)?;
    check_button(&mut pico).context("the button")?;
    check_overrun(&mut pico, |pico| pico.stall(3)).context("a line that is read too late")?;
    check_overrun(&mut pico, flag_stall).context("a stall of the PIO")?;
    pico.check_clocks()?;

    let mut restarted = Pico::boot(pico.flash, worn_sensor)?;
    ensure!(reply(&mut restarted)? == b"the calibration is from flash\n", "the calibration was not kept");
    // One from start-up must not count.
    flag_stall(&mut restarted)?;
    check_short_scan(&mut restarted).context("after a restart")?;
    restarted.check_clocks()?;
    Ok(cycles)
}
