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
use crate::sabotage::Moment;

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
