//! Proving and finding the control byte's layout. Compiled once blocking and once async.

use super::hal::delay::DelayNs;
use super::{Lm9811, Transport, flavor};
use crate::{ControlLayout, Error, Fault};

/// A different value for each register, so that aliased addresses show; the second round is the
/// first one's complement, so that old contents do not pass. The low nibble is zero because under a
/// wrong layout any of them may land in the test bits of register 7.
const fn test_value(round: u8, address: u8) -> u8 {
    (if round == 0 { 8 + address } else { 7 - address }) * 16
}

#[flavor]
impl<T: Transport, D: DelayNs> Lm9811<T, D> {
    /// Finds the control byte's layout among [`ControlLayout::all`], keeps it in the config, and
    /// does an [`init`](Self::init). It sets no test-mode bit on purpose. Keep SYNC low meanwhile.
    ///
    /// Read-back cannot show a wrong order of the address bits; A0 is taken to come first.
    ///
    /// # Errors
    /// [`Fault::NoAnswer`], an invalid config or a failed bus.
    pub async fn detect(&mut self) -> Result<ControlLayout, Error<T::Error>> {
        for layout in ControlLayout::all() {
            if self.prove(layout).await? {
                self.config.layout = layout;
                return self.init().await.map(|()| layout);
            }
        }
        Err(Error::Fault(Fault::NoAnswer))
    }

    /// Resets the chip's bit counter with 8 clocks while CS is high (§2.1). `init` does it too.
    ///
    /// # Errors
    /// [`Fault::CannotResynchronize`], or the bus failed.
    pub async fn resynchronize(&mut self) -> Result<(), Error<T::Error>> {
        if self.transport.alignments() > 1 {
            return Err(Error::Fault(Fault::CannotResynchronize));
        }
        self.realign().await
    }

    /// Whether `layout` works at some alignment, which the chip is then left at.
    pub(super) async fn prove(&mut self, layout: ControlLayout) -> Result<bool, Error<T::Error>> {
        self.config.validate()?;
        self.registers.forget_all();
        (self.proven, self.asleep) = (false, true);
        let alignments = self.transport.alignments();
        for attempt in 0..alignments {
            if alignments == 1 || attempt > 0 {
                self.realign().await?;
            }
            if self.echoes(layout).await? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    async fn echoes(&mut self, layout: ControlLayout) -> Result<bool, Error<T::Error>> {
        for round in 0..2 {
            for address in 0..8 {
                self.exchange(layout.write(address), test_value(round, address)).await?;
            }
            for address in 0..8 {
                if self.exchange(layout.read(address), 0).await? != test_value(round, address) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    async fn realign(&mut self) -> Result<(), Error<T::Error>> {
        self.transport.realign(&mut self.delay).await.map_err(Error::Bus)
    }
}
