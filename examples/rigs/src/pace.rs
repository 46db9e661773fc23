//! Beginning each line on time, with what the head has waiting for it.

use lm981x_core::{Channel, Rgb};
use lm981x_model::{Bench, Color};

use crate::NOMINAL_EXPOSURE;

/// What a head has been asked to do from the next line on.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cues {
    /// The nanoseconds that a step of the motor takes, if one is due.
    pub step_ns: Option<u64>,
    pub strip_row: Option<u16>,
    pub led: Option<Channel>,
    pub exposure: Option<Rgb<u16>>,
}

impl Cues {
    /// Centres the step on the line's start, as far as there is time, so that it blurs least.
    pub(crate) fn step(&mut self, bench: &Bench, line_start_ns: u64) {
        if let Some(duration) = self.step_ns.take() {
            let start = line_start_ns.saturating_sub(duration / 2).max(bench.now_ns());
            bench.step_motor(start..start + duration);
        }
    }

    pub(crate) fn switch_light(&self, bench: &Bench) {
        if let Some(row) = self.strip_row {
            bench.sensor().move_on_strip(row.into());
        }
        if let Some(led) = self.led {
            bench.sensor().select_led(Color::ALL[led as usize]);
        }
        if let Some(exposure) = self.exposure {
            for (channel, color) in Channel::ALL.into_iter().zip(Color::ALL) {
                let factor = f64::from(exposure[channel]) / f64::from(NOMINAL_EXPOSURE);
                bench.sensor().set_exposure(color, factor);
            }
        }
    }
}

/// The start of the line that is to be captured.
#[derive(Debug)]
pub struct LineStart<'b> {
    pub bench: &'b Bench,
    pub(crate) cues: Cues,
    /// When the board's timer is next due.
    pub(crate) due_ns: &'b mut u64,
}

impl LineStart<'_> {
    /// For a source with a timer of its own: the line will start at `time_ns`.
    pub fn expect_at(&mut self, time_ns: u64) {
        *self.due_ns = time_ns;
        self.cues.step(self.bench, time_ns);
    }

    /// Waits for it. A board that is late starts at once, and its line is overexposed.
    pub fn wait(mut self) {
        let start = self.bench.now_ns().max(*self.due_ns);
        self.cues.step(self.bench, start);
        self.bench.wait_until(start);
        self.cues.switch_light(self.bench);
        *self.due_ns = start + line_time_ns(self.bench);
    }
}

/// Zero for an ideal sensor, which knows no time.
pub fn line_time_ns(bench: &Bench) -> u64 {
    bench.sensor().circuit().map_or(0, |circuit| circuit.exposure_ns)
}
