//! The coarse search: three solvers that share their lines.

use super::frame::{FULL, Frame};
use super::probe::{self, Probe};
use super::solver::{Goal, Need, Solver};
use super::{AnalogChain, CalibrationError, Exposure, Lamp, Options, Setting};
use crate::{Channel, Phase, Rgb};

#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Search {
    solvers: Rgb<Solver>,
    probes: Rgb<Probe>,
    /// Each row's brightest white near the target. A mosaic's rows differ, and once all have been
    /// seen, any one of them tells about the others.
    peaks: [Rgb<u16>; 3],
    /// One bit for each row in `peaks`.
    rows_seen: u8,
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
            exposure: self.exposure.as_ref().map(|exposure| exposure[channel]),
            floor: self.options.black_floor.scale(FULL),
            target,
            ceiling: target - FULL / 160,
        }
    }
}

impl Search {
    pub fn new(context: &Context<'_>) -> Self {
        let solvers = Rgb::from_fn(|channel| Solver::new(&context.goal(channel)));
        Self { solvers, probes: Rgb::default(), peaks: Default::default(), rows_seen: 0 }
    }

    pub fn settings(&self) -> Rgb<Setting> {
        Rgb::from_fn(|channel| self.solvers[channel].setting)
    }

    /// The lamp for the next line; `None` when done. The colours wait for each other, to share lines.
    pub fn lamp(&self) -> Option<Lamp> {
        self.solvers.red.needs.min(self.solvers.green.needs).min(self.solvers.blue.needs).lamp()
    }

    /// Raises the probes to the brightest row's white. Tells whether the rows are known well enough.
    fn allow_for_other_rows(&mut self, frame: &Frame, phase: Phase, maxima: &Rgb<u16>) -> bool {
        let all_rows = (1 << frame.pattern.rows()) - 1;
        let [first, second, third] = self.peaks;
        let Some(peaks) = self.peaks.get_mut(phase as usize) else { return true };
        if self.rows_seen != all_rows {
            *peaks = *maxima;
            self.rows_seen |= 1 << phase as u8;
            return self.rows_seen == all_rows;
        }
        for channel in Channel::ALL.into_iter().filter(|&channel| maxima[channel] > 0) {
            let lift = first[channel].max(second[channel]).max(third[channel]) - peaks[channel];
            self.probes[channel].max = self.probes[channel].max.max(maxima[channel].saturating_add(lift));
        }
        true
    }

    /// Takes a line. `shunned` has a cell for each sample of the line's row.
    pub fn feed(
        &mut self,
        context: &Context<'_>,
        line: (Phase, &[u16]),
        shunned: &mut [u32],
    ) -> Result<(), CalibrationError> {
        let Some(lamp) = self.lamp() else { return Ok(()) };
        let maxima = probe::measure(
            context.frame,
            line,
            lamp,
            context.options.defect_tolerance,
            shunned,
            &mut self.probes,
        );
        // A dark line for one colour also checks another's predicted black.
        let asks = |solver: &Solver| {
            solver.needs.lamp() == Some(lamp) || (solver.needs == Need::White && solver.black_is_stale)
        };
        let any = |test: &dyn Fn(&Solver, &Probe) -> bool| {
            Channel::ALL.iter().any(|&channel| {
                asks(&self.solvers[channel]) && test(&self.solvers[channel], &self.probes[channel])
            })
        };
        let mut whole = !any(&|_, probe| !probe.seen);
        let clipped = any(&|_, probe| u32::from(probe.max) >= context.frame.top());
        if lamp == Lamp::On && !any(&|solver, _| solver.rough) && !clipped {
            whole &= self.allow_for_other_rows(context.frame, line.0, &maxima);
        }
        if !whole {
            return Ok(());
        }
        self.rows_seen *= u8::from(!clipped);
        for channel in Channel::ALL {
            let (solver, probe) = (&mut self.solvers[channel], core::mem::take(&mut self.probes[channel]));
            match lamp {
                _ if !asks(solver) => {}
                Lamp::Off => solver.saw_dark(&context.goal(channel), &probe)?,
                Lamp::On => solver.saw_white(&context.goal(channel), &probe)?,
            }
        }
        Ok(())
    }
}
