//! The board's coefficient RAM.

use crate::Signal;
use crate::signal::{CD_SHIFT, DATA};
use crate::wires::Wires;

/// What steps a coefficient RAM's address. On shared buses it drives only while EOC is high.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RamWiring {
    /// The LM9811's CCLK.
    Cclk,
    /// The rising edges of the LM9812's OCLK and GCLK.
    TwoClocks,
    /// Both edges of the LM9812's GCLK.
    OneClock,
    /// The board's own OCLK and GCLK, which it locks to the conversions and drives into the LM9812.
    /// They suit either write phase, except that a shared bus above 13 MHz needs the offset's at 180°.
    ExternalClocks,
}

#[derive(Debug)]
pub(crate) struct Ram {
    wiring: RamWiring,
    pub words: Vec<u16>,
    address: usize,
}

impl Ram {
    pub fn new(wiring: RamWiring, words: Vec<u16>) -> Self {
        Self { wiring, words, address: 0 }
    }

    pub fn on_edges(&mut self, wires: &Wires) {
        let latched = match self.wiring {
            RamWiring::Cclk => wires.rose(Signal::Cclk),
            RamWiring::OneClock => wires.moved(Signal::Gclk),
            RamWiring::TwoClocks | RamWiring::ExternalClocks => {
                wires.rose(Signal::Gclk) || wires.rose(Signal::Oclk)
            }
        };
        self.address = if wires.is_high(Signal::Sync) { self.address + usize::from(latched) } else { 0 };
    }

    pub fn drive(&self, wires: &mut Wires) {
        let word = u64::from(self.words.get(self.address).copied().unwrap_or(0));
        if !wires.shared_bus {
            wires.ram.put(DATA << CD_SHIFT, word << CD_SHIFT);
        } else if wires.is_high(Signal::Sync) && wires.is_high(Signal::Eoc) {
            wires.ram.put(DATA, word);
        } else {
            wires.ram.release(DATA);
        }
        if self.wiring == RamWiring::ExternalClocks {
            let (oclk_low, gclk_low) = match wires.beat.map(|beat| (beat / 8, beat % 8)) {
                None => (false, false),
                // Both words must be latched while EOC is high.
                Some((_, half)) if wires.shared_bus => (half == 0, half == 1),
                Some((slot, half)) => (matches!(half, 3 | 4), half == 7 || half == 0 && slot > 0),
            };
            wires.ram.set(Signal::Oclk, !oclk_low);
            wires.ram.set(Signal::Gclk, !gclk_low);
        }
    }
}
