//! The fake chip's end of the bus. Compiled once blocking and once async.

use lm981x_core::Nanoseconds;
use lm981x_core::port::mock::MockError;

use super::hal::delay::DelayNs;
use super::{Transport, flavor};
use crate::FakeChip;

#[flavor(AFIT)]
impl Transport for &FakeChip {
    async fn send(&mut self, frame: u16, _: Nanoseconds, _: &mut impl DelayNs) -> Result<(), MockError> {
        self.registers.transfer()?;
        self.registers.write((frame / 64 % 8) as u8, (frame % 64) as u8);
        Ok(())
    }
}
