//! The flaws that change from line to line: the lamp's light, and the black level.

use std::f64::consts::TAU;

use super::faults::History;
use super::{Flaw, SensorSpec};
use crate::part::Dice;

#[derive(Debug, Clone)]
pub(super) struct Moods {
    /// A tube's temperature, from cold at 0 to warm at 1.
    warmth: f64,
    has_shone: bool,
    /// Each LED's temperature under each flaw, from cold at 0 to that of one which stays lit at 1.
    heat: Vec<[f64; 3]>,
    /// What heat and age leave of each colour's light.
    pub tint: [f64; 3],
    /// Where in its period a flicker starts.
    phase: f64,
    /// The shift of even and of odd elements' black in this line.
    black: [f64; 2],
    /// One bit for each element, by its number: whether it is high in this line if it is unstable.
    unstable: u64,
    dice: Dice,
}

impl Moods {
    pub fn new(spec: &SensorSpec) -> Self {
        let mut dice = Dice::new(spec.seed ^ 0x300D);
        Self {
            warmth: 0.0,
            has_shone: false,
            heat: Vec::new(),
            tint: [1.0; 3],
            phase: dice.between(0.0, 1.0),
            black: [0.0; 2],
            unstable: 0,
            dice,
        }
    }

    /// The light as a share of its usual, with the lamp switched on or off.
    pub fn light(&self, spec: &SensorSpec, history: &History, lit: bool) -> f64 {
        let decay = |lines: f64| (-(history.since_switch as f64) / lines).exp();
        let wave = |lines: f64| (TAU * (history.lines as f64 / lines + self.phase)).sin();
        let share = |flaw: &Flaw| match *flaw {
            Flaw::Tube { low, .. } => 1.0 - low * (1.0 - self.warmth),
            Flaw::Dip { depth, lines } if lit => 1.0 - depth * decay(lines),
            Flaw::Sink { depth, lines } => 1.0 + depth * (-(history.on_page as f64) / lines).exp_m1(),
            Flaw::Flicker { depth, lines } => 1.0 + depth * wave(lines),
            Flaw::Beat { depth, lines } => 1.0 + depth * wave(lines).signum(),
            _ => 1.0,
        };
        let glow = |flaw: &Flaw| match *flaw {
            Flaw::Afterglow { share, lines } if self.has_shone => share * decay(lines),
            _ => 0.0,
        };
        spec.flaws.iter().map(share).product::<f64>()
            * if lit { 1.0 } else { spec.flaws.iter().map(glow).sum() }
    }

    pub fn start_line(&mut self, spec: &SensorSpec, history: &History, lit: bool) {
        self.has_shone |= lit;
        self.black = [0.0; 2];
        for flaw in &spec.flaws {
            let shift = match *flaw {
                Flaw::Tube { lines, .. } => {
                    self.warmth -= (f64::from(lit) - self.warmth) * (-1.0 / lines).exp_m1();
                    continue;
                }
                Flaw::BadBlack { .. } => {
                    self.unstable = self.dice.bits();
                    continue;
                }
                Flaw::Drift { even, odd, lines } => {
                    [even, odd].map(|size| -size * (-(history.on_page as f64) / lines).exp_m1())
                }
                Flaw::ClampNoise(rms) => [rms * self.dice.normal(); 2],
                _ => continue,
            };
            self.black = [self.black[0] + shift[0], self.black[1] + shift[1]];
        }
    }

    /// Lets a line pass, for which each LED is lit that share of the time.
    pub fn heat_leds(&mut self, spec: &SensorSpec, duties: [f64; 3]) {
        self.heat.resize(spec.flaws.len(), [0.0; 3]);
        self.tint = [1.0; 3];
        for (flaw, heat) in spec.flaws.iter().zip(&mut self.heat) {
            for (color, tint) in self.tint.iter_mut().enumerate() {
                match *flaw {
                    Flaw::LedHeating { loss, lines } => {
                        heat[color] -= (duties[color] - heat[color]) * (-1.0 / lines).exp_m1();
                        *tint *= 1.0 - loss[color] * heat[color];
                    }
                    Flaw::Aged(loss) => *tint *= 1.0 - loss[color],
                    _ => {}
                }
            }
        }
    }

    pub fn black_shift(&self, element: usize) -> f64 {
        self.black[element % 2]
    }

    pub fn is_unstable_high(&self, element: usize) -> bool {
        self.unstable >> (element % 64) & 1 == 1
    }
}
