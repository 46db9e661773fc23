//! The waveform, as one word for port B's set-and-reset register in each MCLK.

use lm9823_serial::waveform::{Step, Waveform, Wire};

/// The pin of the waveform's lowest bit. The other six follow it.
const FIRST_PIN: u32 = 5;
const ALL_WIRES: u8 = 0x7F;
const CHIP_WIRES: u8 = Wire::Sample.mask() | Wire::Clamp.mask();

/// Places count MCLKs since the timer started, and wrap.
pub struct Player {
    waveform: &'static Waveform,
    next_section: usize,
    /// The present section's period, what is left of it, and its further repeats.
    period: &'static [Step],
    steps: &'static [Step],
    repeats: u32,
    /// The present step's word, and the MCLKs that are left of it.
    word: u32,
    mclks: usize,
    place: u32,
    is_captured: bool,
    /// Whether the next line is to be captured.
    pub is_wanted: bool,
    /// Where the line that was wanted has begun.
    pub captured_from: Option<u32>,
}

impl Player {
    pub const fn new(waveform: &'static Waveform) -> Self {
        Self {
            waveform,
            next_section: 0,
            period: &[],
            steps: &[],
            repeats: 0,
            word: 0,
            mclks: 0,
            place: 0,
            is_captured: false,
            is_wanted: false,
            captured_from: None,
        }
    }

    pub fn next_word(&mut self) -> u32 {
        if self.mclks == 0 {
            let step = self.next_step();
            let high = if self.is_captured { step.levels } else { step.levels & !CHIP_WIRES };
            let low = ALL_WIRES & !high;
            self.word = (u32::from(high) | u32::from(low) << 16) << FIRST_PIN;
            self.mclks = step.mclks.into();
        }
        self.mclks -= 1;
        self.place = self.place.wrapping_add(1);
        self.word
    }

    fn next_step(&mut self) -> Step {
        loop {
            if let Some(&step) = self.steps.split_off_first() {
                return step;
            }
            if self.repeats > 0 {
                self.repeats -= 1;
                self.steps = self.period;
            } else if let Some(section) = self.waveform.sections().nth(self.next_section) {
                self.next_section += 1;
                self.period = section.steps;
                self.repeats = section.repeats;
            } else {
                self.begin_line();
            }
        }
    }

    fn begin_line(&mut self) {
        self.next_section = 0;
        self.is_captured = core::mem::take(&mut self.is_wanted);
        if self.is_captured {
            self.captured_from = Some(self.place);
        }
    }
}
