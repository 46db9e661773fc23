//! The fake chip's end of the bus. Compiled once blocking and once async.

use lm981x_core::port::mock::MockError;

use super::hal::delay::DelayNs;
use super::{Transport, flavor};
use crate::FakeChip;
use crate::registers::COUNT;

#[flavor(AFIT)]
impl Transport for &FakeChip {
    type Error = MockError;

    async fn exchange(&mut self, control: u8, data: u8, _: &mut impl DelayNs) -> Result<u8, MockError> {
        self.registers.transfer()?;
        // The bits that the layout does not use are of no matter.
        let used = self.layout.read(COUNT as u8 - 1) | self.layout.write(COUNT as u8 - 1);
        for address in 0..COUNT as u8 {
            if control & used == self.layout.read(address) {
                return Ok(self.registers.read(address));
            }
            if control & used == self.layout.write(address) {
                self.registers.write(address, data);
            }
        }
        Ok(0)
    }

    fn alignments(&self) -> u8 {
        1
    }

    async fn realign(&mut self, _: &mut impl DelayNs) -> Result<(), MockError> {
        self.registers.transfer()
    }
}
