//! What a replay must know of each chip's bus, beyond its model.

use super::ChipType;
use crate::Signal::{self, *};
use crate::chips::Behaviour;
use crate::{ControlByte, Lm9810, Lm9811, Lm9812, Lm9823, Part};

/// Which edges of a wire.
#[derive(Debug, Clone, Copy)]
pub(super) enum Edges {
    Falling(Signal),
    Rising(Signal),
    Both(Signal),
}

/// Inputs that a clock's rise takes in.
#[derive(Debug, Clone, Copy)]
pub(super) struct Clocked {
    pub clock: Signal,
    pub inputs: u64,
    /// Whether an input that moves in the sample of the rise came first, if the capture does not tell.
    pub leads: bool,
}

impl ChipType {
    /// The pins of a register access: the one that selects the chip, the clock or WR, and the others.
    pub(super) const fn bus_pins(self) -> &'static [Signal] {
        match self {
            Self::Lm9810 => &[NewLine, D(2), D(0), D(1)],
            Self::Lm9811 => &[Cs, Sclk, Sdi],
            Self::Lm9812 => &[Cs, Wr, Rd],
            Self::Lm9823 => &[Sen, Sclk, Sdi],
        }
    }

    /// Those of them that the chip listens to at these `levels`. The others may carry anything.
    pub(super) fn listening(self, levels: u64) -> u64 {
        let select = self.bus_pins()[0].mask();
        let is_selected = match self {
            Self::Lm9810 => levels & select != 0,
            Self::Lm9811 | Self::Lm9823 => levels & select == 0,
            // Its strobes often move with CS, and it heeds RD without it.
            Self::Lm9812 => true,
        };
        if is_selected { self.bus_pins().iter().fold(0, |all, pin| all | pin.mask()) } else { select }
    }

    /// The register bus's come first.
    pub(super) const fn clocked(self) -> &'static [Clocked] {
        const SERIAL: Clocked = Clocked { clock: Sclk, inputs: Sdi.mask(), leads: true };
        const LATCHED: Clocked = Clocked { clock: D(2), inputs: D(0).mask() | D(1).mask(), leads: true };
        const TIMING: Clocked = Clocked { clock: Mclk, inputs: Vsmp.mask() | Clmp.mask(), leads: false };
        match self {
            Self::Lm9810 => &[LATCHED],
            Self::Lm9811 => &[SERIAL],
            Self::Lm9812 => &[],
            Self::Lm9823 => &[SERIAL, TIMING],
        }
    }

    /// The order in which a lawful host would have made the edges that share a sample. The rest follow.
    pub(super) const fn order(self, changed: u64) -> &'static [Edges] {
        use Edges::{Both, Falling, Rising};
        match self {
            // The chip's own data lies between NewLine's edges.
            Self::Lm9810 if changed & NewLine.mask() != 0 => {
                &[Falling(D(1)), Both(SampClk), Falling(NewLine), Rising(D(1)), Both(D(0)), Both(D(2))]
            }
            Self::Lm9810 => &[Both(D(2)), Both(SampClk)],
            Self::Lm9811 => &[Falling(Sync), Falling(Sclk), Both(Cs), Rising(Sclk), Rising(Sync), Both(Cclk)],
            Self::Lm9812 => {
                &[Falling(Sync), Rising(Wr), Rising(Rd), Both(Cs), Both(Oclk), Both(Gclk), Both(Eoc)]
            }
            Self::Lm9823 => &[Both(Mclk), Falling(Sen), Both(Sclk)],
        }
    }

    /// The pins that move at the pixel rate, and the MCLKs of their shortest pulses.
    pub(super) const fn fast_pins(self) -> &'static [(Signal, f64)] {
        match self {
            // 50 ns at the highest MCLK.
            Self::Lm9810 => &[(SampClk, 1.2)],
            Self::Lm9811 => &[(Eoc, 3.0), (Cclk, 3.0)],
            Self::Lm9812 => &[(Eoc, 2.0), (Gclk, 1.0), (Oclk, 1.0)],
            Self::Lm9823 => &[(Vsmp, 1.0)],
        }
    }

    /// The MCLKs of a conversion, where EOC marks them.
    pub(super) const fn mclks_a_conversion(self) -> Option<f64> {
        match self {
            Self::Lm9811 => Some(8.0),
            Self::Lm9812 => Some(4.0),
            Self::Lm9810 | Self::Lm9823 => None,
        }
    }

    pub(super) fn model(self, control: Option<ControlByte>) -> Box<dyn Behaviour> {
        match self {
            Self::Lm9810 => Box::new(Lm9810::new(Part::Typical)),
            Self::Lm9811 => {
                let mut chip = Lm9811::new(Part::Typical);
                chip.control = control.unwrap_or(chip.control);
                Box::new(chip)
            }
            Self::Lm9812 => Box::new(Lm9812::new(Part::Typical)),
            Self::Lm9823 => {
                // The time to register SEN is our assumption, which must not cost a working board a bit.
                let mut chip = Lm9823::new(Part::Typical);
                chip.sen_mclks = 0;
                Box::new(chip)
            }
        }
    }

    /// What stands in for the registers until they are written: values under which the fewest rules
    /// can be broken. `first_write` gives the first value that the capture writes to an address.
    pub(super) fn lenient_registers(self, first_write: impl Fn(u8) -> Option<u8>) -> Vec<u8> {
        match self {
            Self::Lm9810 => vec![0; 8],
            // The fewest dummy and black pixels.
            Self::Lm9811 => vec![0, 0, 0, 2, 1],
            Self::Lm9812 => {
                let mut registers = vec![0; 25];
                // No coefficient bus, the least counts and the widest RS.
                for (address, value) in [(9, 0x83), (11, 1), (14, 5), (21, 0xE0)] {
                    registers[address] = value;
                }
                // The first write must not pass for a change of the SYNC mode.
                registers[24] = first_write(24).map_or(0, |value| value & 0x10);
                registers
            }
            // The earliest reference, and monochrome.
            Self::Lm9823 => vec![0, 0, 0, 0, 0, 0, 0, 1],
        }
    }
}
