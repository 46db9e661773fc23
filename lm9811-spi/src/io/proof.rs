//! Proving and finding the control byte's layout. Compiled once blocking and once async.

use super::hal::delay::DelayNs;
use super::{Lm9811, Transport, flavor};
use crate::registers::{OFFSET_MAGNITUDE, PIXEL_GAIN};
use crate::{ControlLayout, Error, Fault};

/// A different value for each register, so that aliased addresses show; the second round is the
/// first one's complement, so that old contents do not pass. The low nibble is zero because under a
/// wrong layout any of them may land in the test bits of register 7.
const fn test_value(round: u8, address: u8) -> u8 {
    (if round == 0 { 8 + address } else { 7 - address }) * 16
}

/// Each bit at both levels. A port that is out of step by a few bits can echo the high nibbles
/// under a layout that is shifted likewise, but it loses the low bits.
const WHOLE_BYTES: [u8; 2] = [0x55, 0xAA];

#[flavor]
impl<T: Transport, D: DelayNs> Lm9811<T, D> {
    /// Finds the control byte's layout among [`ControlLayout::all`], keeps it in the config, and
    /// does an [`init`](Self::init). Keep SYNC low meanwhile. The config's address order stays,
    /// since only [`find_address_order`](Self::find_address_order) can show that.
    ///
    /// No test-mode bit is set on a chip that answers and is in step, or that the transport can
    /// resynchronise. On any other some may be, until an `init` succeeds.
    ///
    /// # Errors
    /// [`Fault::NoAnswer`], an invalid config or a failed bus. The config's layout is as it was.
    pub async fn detect(&mut self) -> Result<ControlLayout, Error<T::Error>> {
        self.config.validate()?;
        let stated = self.config.layout;
        self.config.layout =
            self.find_layout().await.map_err(Error::Bus)?.ok_or(Error::Fault(Fault::NoAnswer))?;
        let outcome = self.init().await;
        if outcome.is_err() {
            self.config.layout = stated;
            self.proven = false;
        }
        outcome.map(|()| self.config.layout)
    }

    /// Resets the chip's bit counter with 8 clocks while CS is high (§2.1). `init` does it too.
    ///
    /// # Errors
    /// [`Fault::CannotResynchronize`], or the bus failed.
    pub async fn resynchronize(&mut self) -> Result<(), Error<T::Error>> {
        if self.transport.alignments() > 1 {
            return Err(Error::Fault(Fault::CannotResynchronize));
        }
        self.realign().await.map_err(Error::Bus)
    }

    /// The layout that works at some alignment, which the chip is then left at.
    pub(super) async fn find_layout(&mut self) -> Result<Option<ControlLayout>, T::Error> {
        self.registers.forget_all();
        self.proven = false;
        self.asleep = true;
        let stated = self.config.layout;
        let alignments = self.transport.alignments();
        if alignments == 1 {
            self.realign().await?;
        }
        // Realigning would put a chip that is in step out of it, so every layout is tried first.
        for _ in 0..alignments {
            if let Some(layout) = self.layout_at_this_alignment().await? {
                return Ok(Some(layout));
            }
            self.realign().await?;
        }
        // The alignment is the first one again. If only SDO is at fault, this clears the test bits.
        self.exchange(stated.write(OFFSET_MAGNITUDE.0), 0).await?;
        Ok(None)
    }

    async fn layout_at_this_alignment(&mut self) -> Result<Option<ControlLayout>, T::Error> {
        let stated = self.config.layout;
        if self.echoes(stated).await? {
            return Ok(Some(stated));
        }
        for alike in ControlLayout::by_read_write_bit() {
            for layout in alike {
                // Address 0 has no bits to misplace, so it rules out all of these at once.
                if !self.echoes_one(layout, 0, test_value(0, 0)).await? {
                    break;
                }
                let layout = layout.with_address_order(stated.address_order());
                if self.echoes(layout).await? {
                    return Ok(Some(layout));
                }
            }
        }
        Ok(None)
    }

    async fn echoes(&mut self, layout: ControlLayout) -> Result<bool, T::Error> {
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
        for value in WHOLE_BYTES {
            if !self.echoes_one(layout, PIXEL_GAIN.0, value).await? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    async fn echoes_one(&mut self, layout: ControlLayout, address: u8, value: u8) -> Result<bool, T::Error> {
        self.exchange(layout.write(address), value).await?;
        Ok(self.exchange(layout.read(address), 0).await? == value)
    }

    async fn realign(&mut self) -> Result<(), T::Error> {
        self.transport.realign(&mut self.delay).await
    }
}
