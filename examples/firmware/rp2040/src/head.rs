//! The scan head: its lamp, its motor and its lines.

use embedded_hal::digital::OutputPin;
use lm9823_serial::{Decoder, Lamp, PageScanner, Readout, ScanHead};

use crate::board::{Chip, Output, show_busy};
use crate::link::Link;
use crate::motor::Motor;
use crate::stream::{Stream, StreamError};
use crate::timing::FIRST_BYTE;

pub type Scanner = PageScanner<Chip, Head, &'static mut [u32]>;

pub struct Head {
    pub stream: Stream,
    pub motor: Motor,
    /// It is here so that it can send while the head waits for a line.
    pub link: Link,
    pub lamp: Output,
}

impl ScanHead<Chip> for Head {
    type Error = StreamError;

    fn set_lamp(&mut self, lamp: Lamp) -> Result<(), StreamError> {
        let Ok(()) = self.lamp.set_state((lamp == Lamp::On).into());
        Ok(())
    }

    /// The sensor never stops, so the motor can wait for as long as it likes between two rows.
    fn capture(&mut self, _: &mut Chip, line: &mut Readout<'_, Decoder>) -> Result<(), StreamError> {
        show_busy(false);
        let fresh = self.stream.fresh_line(|| self.link.poll())?;
        show_busy(true);
        fresh.read(|bytes| _ = line.feed(&bytes[FIRST_BYTE..]))
    }

    fn advance(&mut self) -> Result<(), StreamError> {
        self.motor.advance();
        Ok(())
    }
}
