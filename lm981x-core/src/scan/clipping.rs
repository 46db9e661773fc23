//! Estimating how much of a page clips, from a few samples of each line.

use crate::Ratio;

/// Looking at every sample would take half as long again as correcting it.
const PROBES: usize = 12;

#[derive(Debug, Clone, Default)]
pub struct Clipping {
    /// The first probe moves on with each line, so that every sample has its turn.
    first: usize,
    spacing: usize,
    /// One bit for each probe of the present line: whether it was at the ADC's top.
    at_top: u32,
    probes: u32,
    blacks: u32,
    whites: u32,
}

impl Clipping {
    /// For an image of that many `samples`.
    pub fn new(samples: usize) -> Self {
        Self { spacing: samples.div_ceil(PROBES), ..Self::default() }
    }

    fn each_probe(first: usize, spacing: usize, image: &[u16], mut visit: impl FnMut(u32, u16)) {
        let mut index = first;
        let mut bit = 1;
        while let Some(&sample) = image.get(index) {
            visit(bit, sample);
            index += spacing;
            bit <<= 1;
        }
    }

    /// Takes a line's `image` as the ADC gave it, with codes up to `top`.
    pub fn see_raw(&mut self, image: &[u16], top: u16) {
        let mut probes = 0;
        let mut blacks = 0;
        let mut at_top = 0;
        Self::each_probe(self.first, self.spacing, image, |bit, code| {
            probes += 1;
            blacks += u32::from(code == 0);
            at_top |= if code >= top { bit } else { 0 };
        });
        self.probes = self.probes.saturating_add(probes);
        self.blacks = self.blacks.saturating_add(blacks);
        self.at_top = at_top;
    }

    /// Takes the same `image` once it is corrected.
    pub fn see_corrected(&mut self, image: &[u16]) {
        let mut whites = 0;
        Self::each_probe(self.first, self.spacing, image, |bit, sample| {
            whites += u32::from(sample == u16::MAX || self.at_top & bit != 0);
        });
        self.whites = self.whites.saturating_add(whites);
        self.first = if self.first + 1 < self.spacing { self.first + 1 } else { 0 };
    }

    pub fn at_black(&self) -> Ratio {
        Ratio::of(self.blacks, self.probes.max(1))
    }

    pub fn at_white(&self) -> Ratio {
        Ratio::of(self.whites, self.probes.max(1))
    }
}
