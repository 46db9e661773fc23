//! embedded-hal on top of the wires.

#[cfg(feature = "async")]
mod asynch;
mod pins;
mod spi;

use std::fmt;

pub use pins::{Delay, Pin, Port};
pub use spi::{SpiBus, SpiDevice, SpiSettings};

use crate::Bench;
use crate::board::Board;

/// A failure planned with [`Bench::fail_after`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BusFault;

impl fmt::Display for BusFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a planned bus failure")
    }
}

impl std::error::Error for BusFault {}

impl embedded_hal::digital::Error for BusFault {
    fn kind(&self) -> embedded_hal::digital::ErrorKind {
        embedded_hal::digital::ErrorKind::Other
    }
}

impl embedded_hal::spi::Error for BusFault {
    fn kind(&self) -> embedded_hal::spi::ErrorKind {
        embedded_hal::spi::ErrorKind::Other
    }
}

/// When in a call a planned failure strikes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moment {
    /// Before the call has any effect.
    Before,
    /// After the first byte of an SPI transfer; for other calls, the same as `After`.
    Midway,
    /// After the call has had all its effect.
    After,
}

#[derive(Debug, Default)]
pub(crate) struct Sabotage {
    plan: Option<(u64, Moment)>,
    struck: bool,
}

impl Sabotage {
    pub fn arm(&mut self, calls: u64, moment: Moment) {
        *self = Self { plan: Some((calls, moment)), struck: false };
    }

    pub fn disarm(&mut self) -> bool {
        std::mem::take(self).struck
    }

    /// Counts a call, and tells how it fails, if it does.
    fn next_call(&mut self) -> Option<Moment> {
        let (calls, moment) = self.plan.take()?;
        self.plan = calls.checked_sub(1).map(|calls| (calls, moment));
        self.struck = calls == 0;
        self.struck.then_some(moment)
    }
}

/// The boards that an adapter is wired to.
#[derive(Debug, Clone)]
pub(crate) struct Link(pub Vec<Bench>);

impl Link {
    fn each(&self, mut action: impl FnMut(&mut Board)) {
        self.0.iter().for_each(|bench| action(&mut bench.board()));
    }

    fn next_call(&self) -> Option<Moment> {
        self.0[0].board().sabotage.next_call()
    }

    /// Does `effect` as one call that may have been planned to fail.
    fn call<T>(&self, effect: impl FnOnce() -> T) -> Result<T, BusFault> {
        match self.next_call() {
            None => Ok(effect()),
            Some(Moment::Before) => Err(BusFault),
            Some(_) => {
                effect();
                Err(BusFault)
            }
        }
    }

    /// The wires in `mask`, as driven by whichever chip drives them.
    fn sample(&self, mask: u64) -> u64 {
        let mut drivers = self.0.iter().filter(|bench| bench.board().wires.chip.enabled & mask != 0);
        let source = drivers.next().unwrap_or(&self.0[0]);
        let alone = drivers.next().is_none();
        let mut board = source.board();
        board.wires.require(alone, crate::Rule::BusContention);
        board.wires.read(mask)
    }

    fn read(&self, mask: u64) -> Result<u64, BusFault> {
        let levels = self.call(|| self.sample(mask));
        self.each(|board| board.advance(board.read_time));
        levels
    }

    fn write(&self, change: impl Fn(&mut crate::wires::Drive)) -> Result<(), BusFault> {
        self.call(|| {
            self.each(|board| {
                change(&mut board.wires.host);
                board.settle();
                board.advance(board.write_time);
            });
        })
    }
}
