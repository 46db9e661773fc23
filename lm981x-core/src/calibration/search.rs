//! The coarse search: three solvers that share their lines.

use super::frame::{FULL, Frame};
use super::probe::{self, Probe};
use super::solver::{Goal, Need, Solver};
use super::{AnalogChain, CalibrationError, Exposure, Lamp, Options, Setting};
use crate::{Channel, Phase, Rgb};

#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Search {
    lanes: Rgb<Lane>,
    /// One bit for each row whose white near the target has been seen.
    rows_seen: u8,
}

/// One colour's share of the search.
#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Lane {
    solver: Solver,
    /// Each row's brightest white. A mosaic's rows differ, and once all have been seen, any one of
    /// them tells about the others.
    peaks: [u16; 3],
    probe: Probe,
}

/// What stays the same throughout a search.
pub(super) struct Context<'a> {
    pub chain: &'a dyn AnalogChain,
    pub frame: &'a Frame,
    pub options: &'a Options,
    pub exposure: &'a Option<Rgb<Exposure>>,
}

impl Context<'_> {
    #[inline(never)]
    fn goal(&self, channel: Channel) -> Goal<'_> {
        let target = self.options.target.scale(self.frame.top());
        Goal {
            chain: self.chain,
            frame: self.frame,
            channel,
            exposure: self.exposure.as_ref().map(|exposure| &exposure[channel]),
            floor: self.options.black_floor.scale(FULL),
            target,
            ceiling: target - FULL / 160,
        }
    }
}

impl Lane {
    /// A dark line for one colour also checks another's predicted black.
    fn wants(&self, lamp: Lamp) -> bool {
        self.solver.needs.lamp() == Some(lamp)
            || (self.solver.needs == Need::White && self.solver.black_is_stale)
    }

    /// Notes a row's `peak` while the rows are being learnt, and afterwards raises the probe to
    /// what the brightest row would give.
    fn allow_for_other_rows(&mut self, phase: Phase, peak: u16, learnt: bool) {
        let [first, second, third] = self.peaks;
        match self.peaks.get_mut(phase as usize) {
            Some(known) if !learnt => *known = peak,
            Some(known) if peak > 0 => {
                self.probe.max =
                    self.probe.max.max(peak.saturating_add(first.max(second).max(third) - *known));
            }
            _ => {}
        }
    }
}

impl Search {
    #[inline(never)]
    pub fn start(&mut self, context: &Context<'_>, settings: &mut Rgb<Setting>) {
        for &channel in &Channel::ALL {
            let solver = &mut self.lanes[channel].solver;
            solver.restart(&context.goal(channel));
            settings[channel] = solver.setting;
        }
    }

    /// The lamp for the next line; `None` when done. The colours wait for each other, to share lines.
    pub fn lamp(&self) -> Option<Lamp> {
        self.lanes
            .red
            .solver
            .needs
            .min(self.lanes.green.solver.needs)
            .min(self.lanes.blue.solver.needs)
            .lamp()
    }

    /// Takes a line, and updates `settings`. `shunned` has a cell for each sample of the line's row.
    #[inline(never)]
    pub fn feed(
        &mut self,
        context: &Context<'_>,
        line: (Phase, &[u16]),
        shunned: &mut [u32],
        settings: &mut Rgb<Setting>,
    ) -> Result<(), CalibrationError> {
        let Some(lamp) = self.lamp().filter(|&lamp| self.measure(context, line, lamp, shunned)) else {
            return Ok(());
        };
        for &channel in &Channel::ALL {
            let lane = &mut self.lanes[channel];
            if lane.wants(lamp) {
                let see = if lamp == Lamp::Off { Solver::saw_dark } else { Solver::saw_white };
                see(&mut lane.solver, &context.goal(channel), &lane.probe)?;
                settings[channel] = lane.solver.setting;
            }
            lane.probe = Probe::default();
        }
        Ok(())
    }

    /// Adds a line to the probes, and tells whether they now have all that the solvers need.
    #[inline(never)]
    fn measure(
        &mut self,
        context: &Context<'_>,
        line: (Phase, &[u16]),
        lamp: Lamp,
        shunned: &mut [u32],
    ) -> bool {
        let (frame, mut peaks) = (context.frame, Rgb::<u16>::default());
        for index in frame.active() {
            let Some(shunned) = shunned.get_mut(index) else { break };
            let level =
                probe::sound_level(frame, line.1, index, (lamp, context.options.defect_tolerance), shunned);
            let channel = frame.channel(line.0, index);
            peaks[channel] = peaks[channel].max(level);
            self.lanes[channel].probe.add(level);
        }
        let (mut whole, mut clipped, mut near_target) = (true, false, lamp == Lamp::On);
        for &channel in &Channel::ALL {
            let lane = &self.lanes[channel];
            if lane.wants(lamp) {
                whole &= !lane.probe.mean.is_empty();
                clipped |= u32::from(lane.probe.max) >= frame.top();
                near_target &= !lane.solver.rough;
            }
        }
        if clipped {
            self.rows_seen = 0;
        } else if near_target {
            let all_rows = (1 << frame.pattern.rows()) - 1;
            for &channel in &Channel::ALL {
                self.lanes[channel].allow_for_other_rows(line.0, peaks[channel], self.rows_seen == all_rows);
            }
            self.rows_seen |= 1 << line.0 as u8;
            whole &= self.rows_seen == all_rows;
        }
        whole
    }
}
