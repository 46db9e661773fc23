//! An SPI master that makes every edge.

use embedded_hal::spi::{self, Operation};

use super::{BusFault, Moment};
use crate::limits::NS;
use crate::{Bench, Pin};

/// How the SPI master shifts. It always samples on SCLK's rising edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct SpiSettings {
    /// SCLK in hertz.
    pub hertz: u32,
    /// Mode 3 rather than mode 0.
    pub idle_high: bool,
    /// The low bit of each byte goes first.
    pub lsb_first: bool,
    /// `SpiBus::write` returns while its last byte is still going out, as embedded-hal allows.
    /// Code that moves a pin without `flush` then breaks a rule.
    pub returns_early: bool,
}

impl SpiSettings {
    /// Mode 0, MSB first.
    pub const fn new(hertz: u32) -> Self {
        Self { hertz, idle_high: false, lsb_first: false, returns_early: false }
    }
}

/// An `SpiBus`. The async one yields before every byte, so that a future can be dropped there.
#[derive(Debug, Clone)]
pub struct SpiBus {
    sclk: Pin,
    mosi: Pin,
    miso: Pin,
    settings: SpiSettings,
}

/// An operation's bytes out, and where the bytes in go.
pub(super) fn parts<'o>(operation: &'o mut Operation<'_, u8>) -> (Vec<u8>, &'o mut [u8]) {
    let (mut out, back): (Vec<u8>, &mut [u8]) = match operation {
        Operation::Read(back) => (Vec::new(), back),
        Operation::Write(out) => (out.to_vec(), &mut []),
        Operation::Transfer(back, out) => (out.to_vec(), back),
        Operation::TransferInPlace(both) => (both.to_vec(), both),
        Operation::DelayNs(_) => (Vec::new(), &mut []),
    };
    out.resize(out.len().max(back.len()), 0);
    (out, back)
}

impl SpiBus {
    pub(crate) fn new(sclk: Pin, mosi: Pin, miso: Pin, settings: SpiSettings) -> Self {
        sclk.put(settings.idle_high);
        Self { sclk, mosi, miso, settings }
    }

    /// The same bus, also wired to `other`'s chip.
    #[must_use]
    pub fn also_on(self, other: &Bench) -> Self {
        Self::new(self.sclk.also_on(other), self.mosi.also_on(other), self.miso.also_on(other), self.settings)
    }

    fn half_period(&self) -> u64 {
        500_000_000_000u64.div_ceil(self.settings.hertz.max(1).into())
    }

    pub(super) fn wait_half(&self) {
        self.sclk.link.each(|board| board.advance(self.half_period()));
    }

    fn bit_order(&self) -> [u8; 8] {
        std::array::from_fn(|step| if self.settings.lsb_first { step as u8 } else { 7 - step as u8 })
    }

    /// Leaves `out` to be shifted as time passes.
    fn queue(&self, out: u8) {
        let (sclk, half) = (self.sclk.signal, self.half_period());
        self.sclk.link.each(|board| {
            let mut time = board.wires.now;
            for bit in self.bit_order() {
                let level = out >> bit & 1 != 0;
                board.queued.extend([
                    (time, sclk, false),
                    (time, self.mosi.signal, level),
                    (time + half, sclk, true),
                ]);
                time += 2 * half;
            }
            board.queued.push_back((time, sclk, self.settings.idle_high));
            board.advance(0);
        });
    }

    fn drain(&self) {
        self.sclk.link.each(|board| {
            if let Some(&(time, ..)) = board.queued.back() {
                board.advance(time - board.wires.now);
            }
        });
    }

    /// A peripheral is busy until half a period after its last edge.
    pub(super) fn finish(&self) {
        self.drain();
        self.wait_half();
    }

    fn shift(&self, out: u8) -> u8 {
        let mut back = 0;
        for bit in self.bit_order() {
            self.sclk.put(false);
            self.mosi.put(out >> bit & 1 != 0);
            self.wait_half();
            back |= u8::from(self.miso.link.sample(self.miso.signal.mask()) != 0) << bit;
            self.sclk.put(true);
            self.wait_half();
        }
        self.sclk.put(self.settings.idle_high);
        back
    }

    /// Counts a call, and gives the most bytes that it may send and how it ends.
    pub(super) fn plan(&self) -> Result<(usize, Result<(), BusFault>), BusFault> {
        match self.sclk.link.next_call() {
            None => Ok((usize::MAX, Ok(()))),
            Some(Moment::Before) => Err(BusFault),
            Some(Moment::Midway) => Ok((1, Err(BusFault))),
            Some(Moment::After) => Ok((usize::MAX, Err(BusFault))),
        }
    }

    pub(super) fn send(&self, byte: u8, back: Option<&mut u8>) {
        self.drain();
        match back {
            Some(back) => *back = self.shift(byte),
            None if self.settings.returns_early => self.queue(byte),
            None => _ = self.shift(byte),
        }
    }

    pub(super) fn pause(&self, operation: &Operation<'_, u8>) {
        if let Operation::DelayNs(ns) = operation {
            self.drain();
            self.sclk.link.each(|board| board.advance(u64::from(*ns) * NS));
        }
    }

    fn run(&self, mut operation: Operation<'_, u8>) -> Result<(), BusFault> {
        let (budget, outcome) = self.plan()?;
        self.perform(&mut operation, budget);
        outcome
    }

    fn perform(&self, operation: &mut Operation<'_, u8>, budget: usize) {
        self.pause(operation);
        let (out, back) = parts(operation);
        out.into_iter()
            .take(budget)
            .enumerate()
            .for_each(|(index, byte)| self.send(byte, back.get_mut(index)));
    }
}

impl spi::ErrorType for SpiBus {
    type Error = BusFault;
}

impl spi::SpiBus for SpiBus {
    fn read(&mut self, words: &mut [u8]) -> Result<(), BusFault> {
        self.run(Operation::Read(words))
    }

    fn write(&mut self, words: &[u8]) -> Result<(), BusFault> {
        self.run(Operation::Write(words))
    }

    fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), BusFault> {
        self.run(Operation::Transfer(read, write))
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), BusFault> {
        self.run(Operation::TransferInPlace(words))
    }

    fn flush(&mut self) -> Result<(), BusFault> {
        let (_, outcome) = self.plan()?;
        self.finish();
        outcome
    }
}

/// An `SpiDevice`. A dropped future leaves its chip select low, as common implementations do.
#[derive(Debug, Clone)]
pub struct SpiDevice {
    pub(super) bus: SpiBus,
    select: Option<Pin>,
}

impl SpiDevice {
    pub(crate) fn new(bus: SpiBus, select: Option<Pin>) -> Self {
        Self { bus, select }
    }

    pub(super) fn set_selected(&self, selected: bool) {
        if !selected {
            self.bus.finish();
        }
        self.select.iter().for_each(|pin| pin.put(!selected));
        if selected {
            self.bus.wait_half();
        }
    }
}

impl spi::ErrorType for SpiDevice {
    type Error = BusFault;
}

impl spi::SpiDevice for SpiDevice {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), BusFault> {
        let (budget, outcome) = self.bus.plan()?;
        self.set_selected(true);
        operations.iter_mut().take(budget).for_each(|operation| self.bus.perform(operation, budget));
        self.set_selected(false);
        outcome
    }
}
