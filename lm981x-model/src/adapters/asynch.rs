//! The async traits. Each yields before and after its effect, so that tests can drop a future there.

use embassy_futures::yield_now;
use embedded_hal::spi::Operation;
use embedded_hal_async::{delay, spi};

use super::spi::parts;
use super::{BusFault, Delay, SpiBus, SpiDevice};

impl delay::DelayNs for Delay {
    async fn delay_ns(&mut self, ns: u32) {
        yield_now().await;
        embedded_hal::delay::DelayNs::delay_ns(self, ns);
        yield_now().await;
    }
}

async fn perform(bus: &SpiBus, operation: &mut Operation<'_, u8>, budget: usize) {
    bus.pause(operation);
    let (out, back) = parts(operation);
    for (index, byte) in out.into_iter().take(budget).enumerate() {
        yield_now().await;
        bus.send(byte, back.get_mut(index));
    }
    yield_now().await;
}

async fn run(bus: &SpiBus, mut operation: Operation<'_, u8>) -> Result<(), BusFault> {
    let (budget, outcome) = bus.plan()?;
    perform(bus, &mut operation, budget).await;
    outcome
}

impl spi::SpiBus for SpiBus {
    async fn read(&mut self, words: &mut [u8]) -> Result<(), BusFault> {
        run(self, Operation::Read(words)).await
    }

    async fn write(&mut self, words: &[u8]) -> Result<(), BusFault> {
        run(self, Operation::Write(words)).await
    }

    async fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), BusFault> {
        run(self, Operation::Transfer(read, write)).await
    }

    async fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), BusFault> {
        run(self, Operation::TransferInPlace(words)).await
    }

    async fn flush(&mut self) -> Result<(), BusFault> {
        let (_, outcome) = self.plan()?;
        yield_now().await;
        self.finish();
        outcome
    }
}

impl spi::SpiDevice for SpiDevice {
    async fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), BusFault> {
        let (budget, outcome) = self.bus.plan()?;
        self.set_selected(true);
        for operation in operations.iter_mut().take(budget) {
            perform(&self.bus, operation, budget).await;
        }
        self.set_selected(false);
        yield_now().await;
        outcome
    }
}
