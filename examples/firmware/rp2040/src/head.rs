//! The scan head: its lamp and its lines.

use core::convert::Infallible;

use embedded_hal::digital::OutputPin;
use lm9823_serial::calibration::{Corrector, Lamp};
use lm9823_serial::{Decoder, LineError, Phase, Scanner};

use crate::stream::{Stream, StreamError};
use crate::timing::FIRST_BYTE;

#[derive(Debug)]
#[expect(dead_code, reason = "the causes are printed")]
pub enum HeadError {
    Stream(StreamError),
    Line(LineError),
}

pub struct Head<P> {
    pub stream: Stream,
    pub decoder: Decoder,
    pub lamp: P,
    /// High while a line is decoded and shaded, which shows the load on an oscilloscope.
    pub busy: P,
}

impl<P: OutputPin<Error = Infallible>> Head<P> {
    /// Fills `rows` with consecutive corrected lines.
    pub fn scan<const N: usize>(
        &mut self,
        corrector: &mut Corrector<'_, '_>,
        rows: &mut [[u16; N]],
    ) -> Result<(), HeadError> {
        self.stream.skip_to_fresh();
        rows.iter_mut().try_for_each(|row| {
            self.stream.wait().map_err(HeadError::Stream)?;
            let Ok(()) = self.busy.set_high();
            let outcome =
                self.decode(row).and_then(|()| corrector.correct(Phase::First, row).map_err(HeadError::Line));
            let Ok(()) = self.busy.set_low();
            outcome
        })
    }

    fn decode(&mut self, line: &mut [u16]) -> Result<(), HeadError> {
        self.decoder.restart();
        let fed = self.stream.read(|bytes| self.decoder.feed(&bytes[FIRST_BYTE..], line));
        fed.map_err(HeadError::Stream)?.and(self.decoder.finish()).map_err(HeadError::Line)
    }
}

impl<F, P: OutputPin<Error = Infallible>> Scanner<F> for Head<P> {
    type Error = HeadError;

    fn set_lamp(&mut self, lamp: Lamp) -> Result<(), HeadError> {
        let Ok(()) = self.lamp.set_state((lamp == Lamp::On).into());
        Ok(())
    }

    fn capture(&mut self, _: &mut F, line: &mut [u16]) -> Result<Phase, HeadError> {
        self.stream.skip_to_fresh();
        self.decode(line).map(|()| Phase::First)
    }
}
