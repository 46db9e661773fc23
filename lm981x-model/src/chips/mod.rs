//! The chips, each written from its datasheet and from no driver.

mod analog;
mod lm9810;
mod lm9811;
mod lm9812;
mod lm9823;
mod sampler;

pub use lm9810::Lm9810;
pub use lm9811::{ControlByte, Lm9811};
pub use lm9812::{Lm9812, SampleOrigin};
pub use lm9823::{IdleSlots, Lm9823};
pub(crate) use sealed::Behaviour;

use crate::Rule;
use crate::wires::Wires;

/// One of this crate's chips.
pub trait Chip: Behaviour + 'static {}

impl<C: Behaviour + 'static> Chip for C {}

mod sealed {
    use crate::wires::Wires;
    use crate::{Sensor, Signal};

    pub trait Behaviour: std::fmt::Debug {
        fn power_on(&mut self, wires: &mut Wires);
        /// Follows `power_on` for a chip that has long been running, with these values in its first registers.
        fn resume(&mut self, registers: &[u8]);
        /// Reacts to the wires that have just changed.
        fn on_edges(&mut self, wires: &mut Wires, sensor: &mut Sensor);
        /// The code of a line's `conversion`, from an ideal sensor and without any clock.
        fn convert_at_once(
            &mut self,
            wires: &mut Wires,
            sensor: &mut Sensor,
            conversion: usize,
            ram: &[u16],
        ) -> u16;
        fn registers(&self) -> &[u8];
        /// The lowest and highest MCLK, in hertz.
        fn mclk_range(&self) -> (f64, f64);

        /// The serial clock and data inputs.
        fn serial_pins(&self) -> (Signal, Signal) {
            (Signal::Sclk, Signal::Sdi)
        }

        /// The input that says when to sample, and whether it rests high.
        fn strobe(&self) -> (Signal, bool) {
            (Signal::Vsmp, false)
        }

        /// When the chip next moves by itself.
        fn next_event(&self) -> Option<u64> {
            None
        }

        fn on_event(&mut self, _: &mut Wires, _: &mut Sensor) {}
    }
}

fn bit(byte: u8, index: u8) -> bool {
    byte >> index & 1 != 0
}

/// Standby, and the 50 µs that the references need after it.
#[derive(Debug, Default)]
struct Standby {
    asleep: bool,
    woke: Option<u64>,
}

impl Standby {
    fn set(&mut self, asleep: bool, wires: &Wires) {
        if self.asleep && !asleep {
            self.woke = Some(wires.now);
        }
        self.asleep = asleep;
    }

    fn require_awake(&self, wires: &mut Wires) {
        wires.require(!self.asleep, Rule::NotAwake);
        wires.require_ns(self.woke.filter(|_| !self.asleep), 50_000, Rule::NotAwake);
    }
}
