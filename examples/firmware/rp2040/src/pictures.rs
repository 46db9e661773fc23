//! Sending a page, or raw lines, as a picture.

use core::fmt::Write;

use heapless::String;
use lm981x_pico::answer::{CHECKSUM, FAILED, GOOD, Header};
use lm981x_pico::command::{RawRequest, Request};
use lm981x_pico::motor::{FIRST_PAGE_ROW, LONGEST_PAGE, MotorError};
use lm9823_serial::calibration::{AnalogChain, Setting};
use lm9823_serial::finish::{Depth, InPlaceFinisher, RowFormat};
use lm9823_serial::{Channel, FrontEnd, Rgb, ScanError};

use crate::board::show_busy;
use crate::failure::Failure;
use crate::features::{HAS_MOTOR, SENSOR};
use crate::head::HeadError;
use crate::link::{self, say};
use crate::machine::Machine;

/// The sums of a scaled row.
pub const FINISHER_WORDS: usize = SENSOR.description.row_format().samples();
const LONGEST_HEADER: usize = 32;
const PIECE_BYTES: usize = 64;

impl Machine {
    /// Sends the picture and its status, and brings the head back to the strip.
    ///
    /// # Errors
    /// The page could not be begun, and nothing was sent.
    pub fn scan(&mut self, request: &Request, memory: &mut [u32]) -> Result<(), Failure> {
        if HAS_MOTOR && request.rows > LONGEST_PAGE {
            return Err(HeadError::Motor(MotorError::PastTheEnd).into());
        }
        let finishing = request.finishing();
        let input = SENSOR.description.row_format();
        let header = Header {
            format: finishing.output(input),
            rows: finishing.rows_from(request.rows),
            depth: request.depth,
        };
        let mut finisher = InPlaceFinisher::new(finishing, input, memory)?;
        self.last_page = None;
        self.get_ready_for_page()?;
        self.head().go_to(FIRST_PAGE_ROW)?;
        let started = self.start_page();
        if started.is_ok() {
            send_picture(&header, |send| {
                loop {
                    let row = self.scanner().next_row()?;
                    show_busy(false);
                    if let Some(bytes) = finisher.push(row).map_err(ScanError::Line)? {
                        send(&mut bytes.iter().map(|&byte| header.encode(byte)));
                        return Ok(());
                    }
                }
            });
            self.last_page = self.scanner().page_report();
        }
        // The picture's status has gone, and the next page goes home first.
        if let Err(error) = self.head().go_to(0) {
            self.note(format_args!("{}", Failure::from(error)));
        }
        started
    }

    /// The same for lines as the ADC gives them, over the strip.
    pub fn send_raw_lines(&mut self, request: &RawRequest) -> Result<(), Failure> {
        let exposure_us = request.exposure_us.unwrap_or(self.settings.exposure_us);
        self.check_exposure(exposure_us)?;
        self.head().go_home()?;
        match self.find_framing() {
            Err(Failure::Framing(cause)) => {
                let latency = self.scanner().framing().latency;
                self.note(format_args!("the pixels may be out of place with latency={latency}, as {cause}"));
            }
            other => _ = other?,
        }
        let chain = self.scanner().chip().chain();
        let steps = 0..=chain.top_gain_step(Channel::Green);
        let nearest = steps.min_by_key(|&step| {
            chain.gain(Channel::Green, step).to_milli().abs_diff(request.gain.to_milli())
        });
        self.head().expose_for(exposure_us);
        self.start_raw_lines(
            request.lamp,
            request.led,
            &Rgb::splat(Setting::new(nearest.unwrap_or(0), request.offset)),
        )?;

        let samples = self.scanner().options().shape.samples() as u16;
        let format =
            if SENSOR.has_three_rows() { RowFormat::rgb(samples / 3) } else { RowFormat::grey(samples) };
        send_picture(&Header { format, rows: request.lines, depth: Depth::Sixteen }, |send| {
            send(&mut self.scanner().next_raw_line()?.codes.iter().flat_map(|code| code.to_be_bytes()));
            Ok(())
        });
        Ok(())
    }
}

type Bytes<'b> = &'b mut dyn Iterator<Item = u8>;

/// `next_row` is called only when the last row is in the queue, so the motor waits for a slow reader. After
/// a failure, zeros fill the picture, so that the status still comes where it is expected.
fn send_picture(header: &Header, mut next_row: impl FnMut(&mut dyn FnMut(Bytes<'_>)) -> Result<(), Failure>) {
    let mut checksum = CHECKSUM.digest();
    let mut send = |bytes: Bytes<'_>| {
        loop {
            let piece: heapless::Vec<u8, PIECE_BYTES> = bytes.take(PIECE_BYTES).collect();
            if piece.is_empty() {
                break;
            }
            checksum.update(&piece);
            link::send(&piece);
        }
    };
    let mut first_line = String::<LONGEST_HEADER>::new();
    writeln!(first_line, "{header}").expect("it fits");
    send(&mut first_line.bytes());

    let mut outcome = Ok(());
    for _ in 0..header.rows {
        outcome = outcome.and_then(|()| next_row(&mut send));
        if outcome.is_err() {
            send(&mut core::iter::repeat_n(0, header.depth.row_bytes(header.format)));
        }
        if link::give_up_if_cancelled() {
            return say(format_args!("\n{FAILED}cancelled"));
        }
    }
    match outcome {
        Ok(()) => say(format_args!("{GOOD}{:08x}", checksum.finalize())),
        Err(failure) => say(format_args!("{FAILED}{failure}")),
    }
}
