//! The fake chip's end of the bus. Compiled once blocking and once async.

use lm981x_core::Nanoseconds;
use lm981x_core::port::mock::MockError;

use super::hal::delay::DelayNs;
use super::{Transport, flavor};
use crate::FakeChip;

#[flavor(AFIT)]
impl Transport for &FakeChip {
    type Error = MockError;

    fn can_read(&self) -> bool {
        true
    }

    async fn exchange(&mut self, frame: u16, _: Nanoseconds, _: &mut impl DelayNs) -> Result<u16, MockError> {
        self.registers.transfer()?;
        let [command, value] = frame.to_be_bytes();
        let answer = self.answer.get();
        match (command & 0x10 != 0, command & 0x0F) {
            (true, address) => self.answer.set(self.registers.read(address)),
            (false, address) => self.registers.write(address, value),
        }
        Ok(u16::from_be_bytes([answer, 0]))
    }
}
