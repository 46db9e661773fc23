//! The charge that builds up in a clocked sensor, while the light and the carriage move.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Circuit, Color, Photosites, Scene};
use crate::limits::NS;

/// Times are in picoseconds.
#[derive(Debug, Clone)]
pub(super) struct Wells {
    /// Each colour's charge, in volts at the output.
    pub volts: [Vec<f64>; 3],
    /// The light until then is in the wells.
    exposed_until: u64,
    /// How long each LED has been the chosen one since the wells were emptied.
    led_times: [u64; 3],
    /// When the motor makes each step that it has yet to end.
    pub steps: VecDeque<Range<u64>>,
}

impl Wells {
    pub fn new(elements: usize) -> Self {
        Self {
            volts: std::array::from_fn(|_| vec![0.0; elements]),
            exposed_until: 0,
            led_times: [0; 3],
            steps: VecDeque::new(),
        }
    }

    /// Takes in the light until `now`. Call it before the light or the scene changes.
    ///
    /// A pixel is one row high, so during a step it sees less and less of one row and more of the next.
    pub fn expose(&mut self, circuit: &Circuit, sites: &mut Photosites, now: u64) {
        while self.exposed_until < now {
            let from = self.exposed_until;
            let Some(step) = self.steps.front().filter(|step| step.start <= from).cloned() else {
                self.exposed_until = self.steps.front().map_or(now, |step| step.start.min(now));
                self.gather(circuit, sites, self.exposed_until - from);
                continue;
            };
            let to = step.end.clamp(from, now);
            let mean_progress = (from.midpoint(to) - step.start) as f64 / (step.end - step.start) as f64;
            let on_next_row = ((to - from) as f64 * mean_progress) as u64;
            let left_behind = sites.scene;
            self.gather(circuit, sites, to - from - on_next_row);
            sites.scene = left_behind.next();
            self.gather(circuit, sites, on_next_row);
            if step.end <= now {
                self.steps.pop_front();
            } else {
                sites.scene = left_behind;
            }
            self.exposed_until = to;
        }
    }

    fn gather(&mut self, circuit: &Circuit, sites: &Photosites, duration: u64) {
        self.led_times[sites.led as usize] += duration;
        let light = sites.light() * (duration as f64 / (circuit.exposure_ns * NS) as f64);
        for (color, wells) in Color::ALL.into_iter().zip(&mut self.volts) {
            for (element, well) in wells.iter_mut().enumerate() {
                *well = (*well + light * sites.signal(color, element)).min(circuit.full_well_volts);
            }
        }
    }

    pub fn drain(&mut self) {
        self.volts.iter_mut().for_each(|wells| wells.fill(0.0));
    }

    /// The LED that has been chosen for most of the time since the last call.
    pub fn take_main_led(&mut self) -> Color {
        let times = std::mem::take(&mut self.led_times);
        Color::ALL.into_iter().max_by_key(|&led| times[led as usize]).unwrap_or(Color::Green)
    }
}

impl Scene {
    pub(super) fn next(self) -> Self {
        match self {
            Self::Strip => Self::Strip,
            Self::Row(row) => Self::Row(row + 1),
        }
    }
}
