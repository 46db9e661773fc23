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
}

#[flavor]
impl<T: Transport, D: DelayNs> Lm9823<T, D> {
    /// Finds the byte phase within a pixel and the colour order with four dark lines; see [`BringUp`].
    /// `bytes` takes one line's bus bytes. The gains and offsets are put back afterwards.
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
        let mut outcome = Ok(());
        while let Some(config) = bring_up.request().filter(|_| outcome.is_ok()) {
            outcome = match self.restore((config.gains, config.offsets)).await {
                Err(error) => Err(FramingError::FrontEnd(error)),
                Ok(()) => match board.capture_bytes(self, bytes).await {
                    Ok(()) => bring_up.feed(bytes).map_err(FramingError::BringUp),
                    Err(error) => Err(FramingError::Capture(error)),
                },
            };
        }
        outcome.and(self.restore(saved).await.map_err(FramingError::FrontEnd))?;
        bring_up.finish().map_err(FramingError::BringUp)
    }
}
