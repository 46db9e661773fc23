//! Scanning a page into the link.

use core::fmt::Write;

use heapless::String;
use lm981x_pico::answer::{CHECKSUM, FAILED, GOOD, Header};
use lm981x_pico::command::Request;
use lm9823_serial::ScanErrorOf;
use lm9823_serial::finish::Finisher;

use crate::board::{Chip, show_busy};
use crate::head::{Head, Scanner};
use crate::timing::SENSOR;

/// The sums of a scaled row, and its 16-bit samples.
pub const FINISHER_WORDS: usize = SENSOR.row_format().samples().div_ceil(2) * 3;
const LONGEST_HEADER: usize = 32;

pub type Failure = ScanErrorOf<Chip, Head>;

/// Sends the picture and its status, and brings the head back to the strip.
///
/// # Errors
/// The page could not be begun, and nothing was sent.
pub fn scan(scanner: &mut Scanner, request: &Request, memory: &mut [u32]) -> Result<(), Failure> {
    let (finishing, input) = (request.finishing(), scanner.row_format());
    let header = Header {
        format: finishing.output(input),
        rows: finishing.rows_from(request.rows),
        depth: request.depth,
    };
    let finisher = Finisher::new(finishing, input, memory)?;
    scanner.head_mut().motor.go_to_page();
    let started = scanner.start_page();
    if started.is_ok() {
        send_picture(scanner, &header, finisher);
    }
    // The way back is long, and the host should not have to wait for it.
    scanner.head_mut().link.flush();
    scanner.head_mut().motor.go_to_strip();
    started
}

/// After a failure, zeros fill the picture, so that the status still comes where it is expected.
fn send_picture(scanner: &mut Scanner, header: &Header, mut finisher: Finisher<'_, &mut [u32]>) {
    let (mut first_line, mut checksum) = (String::<LONGEST_HEADER>::new(), CHECKSUM.digest());
    writeln!(first_line, "{header}").expect("it fits");
    let mut send = |scanner: &mut Scanner, byte| {
        checksum.update(&[byte]);
        scanner.head_mut().link.send(byte);
    };
    first_line.bytes().for_each(|byte| send(scanner, byte));

    let (row_bytes, mut outcome) = (header.depth.row_bytes(header.format), Ok(()));
    for _ in 0..header.rows {
        // The motor moves only for a row that has room, so none is lost.
        if !scanner.head_mut().link.make_room(row_bytes) {
            return scanner.head_mut().link.say(format_args!("\n{FAILED}cancelled"));
        }
        if outcome.is_ok() {
            outcome = next_row(scanner, &mut finisher, |scanner, byte| send(scanner, header.encode(byte)));
        }
        if outcome.is_err() {
            (0..row_bytes).for_each(|_| send(scanner, 0));
        }
    }
    let link = &mut scanner.head_mut().link;
    match outcome {
        Ok(()) => link.say(format_args!("{GOOD}{:08x}", checksum.finalize())),
        Err(error) => link.say(format_args!("{FAILED}{error}")),
    }
}

/// Scans until a finished row is due, and gives its bytes to `send`.
fn next_row(
    scanner: &mut Scanner,
    finisher: &mut Finisher<'_, &mut [u32]>,
    mut send: impl FnMut(&mut Scanner, u8),
) -> Result<(), Failure> {
    loop {
        let row = scanner.next_row()?;
        show_busy(false);
        if let Some(bytes) = finisher.push(row)? {
            bytes.iter().for_each(|&byte| send(scanner, byte));
            return Ok(());
        }
    }
}
