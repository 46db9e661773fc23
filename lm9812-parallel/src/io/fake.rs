//! The fake chip's end of the bus. Compiled once blocking and once async.

use lm981x_core::port::mock::MockError;

use super::{Transport, flavor};
use crate::FakeChip;

#[flavor(AFIT)]
impl Transport for &FakeChip {
    async fn strobe_write(&mut self, byte: u8) -> Result<(), MockError> {
        self.registers.transfer()?;
        match self.address.take() {
            Some(address) => self.registers.write(address, byte),
            None => self.address.set(Some(byte)),
        }
        Ok(())
    }

    async fn strobe_read(&mut self) -> Result<u8, MockError> {
        self.registers.transfer()?;
        Ok(self.address.take().map_or(0, |address| self.registers.read(address)))
    }
}
