//! Bring-up in one call. Compiled once blocking and once async.

use super::hal::delay::DelayNs;
use super::{FrontEnd, Lm9823, Transport, flavor};
use crate::{BringUp, Error, Framing, FramingError};

/// A board that can record D7-D0 as they are.
#[flavor(AFIT)]
pub trait RawCapture<F> {
    /// What the capture fails with.
    type Error;

    /// Clocks a dark line, and fills `bytes` with one bus byte an MCLK from its first VSMP on.
    async fn capture_bytes(&mut self, front_end: &mut F, bytes: &mut [u8]) -> Result<(), Self::Error>;

    /// As [`Scanner::stale_lines`](super::Scanner::stale_lines).
    fn stale_lines(&self) -> u8 {
        2
    }
}

#[flavor]
impl<T: Transport, D: DelayNs> Lm9823<T, D> {
    /// Finds the byte phase within a pixel and the colour order with four dark lines, each after the
    /// board's stale ones; see [`BringUp`]. `bytes` takes one line's bus bytes. The gains and offsets are put back afterwards.
    ///
    /// # Errors
    /// See [`FramingError`].
    pub async fn find_framing<B: RawCapture<Self>>(
        &mut self,
        board: &mut B,
        guess: &Framing,
        bytes: &mut [u8],
    ) -> Result<Framing, FramingError<Error<T::Error>, B::Error>> {
        let saved = self.save();
        let mut bring_up = BringUp::new(self.config(), guess);
        let outcome = self.serve(&mut bring_up, board, bytes).await;
        outcome.and(self.restore(saved).await.map_err(FramingError::FrontEnd))?;
        bring_up.finish().map_err(FramingError::BringUp)
    }

    async fn serve<B: RawCapture<Self>>(
        &mut self,
        bring_up: &mut BringUp,
        board: &mut B,
        bytes: &mut [u8],
    ) -> Result<(), FramingError<Error<T::Error>, B::Error>> {
        while let Some(config) = bring_up.request() {
            self.restore((config.gains, config.offsets)).await.map_err(FramingError::FrontEnd)?;
            for _ in 0..=board.stale_lines() {
                board.capture_bytes(self, bytes).await.map_err(FramingError::Capture)?;
            }
            bring_up.feed(bytes).map_err(FramingError::BringUp)?;
        }
        Ok(())
    }
}
