//! The coarse search: three solvers that share their lines.

use super::frame::{FULL, Frame};
use super::probe::{self, Probe};
use super::solver::{Goal, Solver};
use super::{AnalogChain, CalibrationError, Exposure, Lamp, Options, Setting};
use crate::{Channel, Phase, Rgb};

#[derive(Debug, Clone)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Search {
    solvers: Rgb<Solver>,
    probes: Rgb<Probe>,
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
        // With several rows, a probe may see only one, and another's brightest pixel may differ.
        let margin = if self.frame.pattern.rows() > 1 { FULL / 96 } else { FULL / 384 };
        Goal {
            chain: self.chain,
            frame: self.frame,
            channel,
            exposure: self.exposure.as_ref().map(|exposure| exposure[channel]),
            floor: self.options.black_floor.scale(FULL),
            target,
            ceiling: target - margin,
        }
    }
}

impl Search {
    pub fn new(context: &Context<'_>) -> Self {
        Self { solvers: Rgb::from_fn(|channel| Solver::new(&context.goal(channel))), probes: Rgb::default() }
    }

    pub fn settings(&self) -> Rgb<Setting> {
        Rgb::from_fn(|channel| self.solvers[channel].setting)
    }

    /// The lamp for the next line; `None` when done. Dark goes first, so that whites are shared.
    pub fn lamp(&self) -> Option<Lamp> {
        [Lamp::Off, Lamp::On]
            .into_iter()
            .find(|&lamp| Channel::ALL.iter().any(|&channel| self.solvers[channel].needs == Some(lamp)))
    }

    /// Takes a line. `shunned` has a cell for each sample of the line's row.
    pub fn feed(
        &mut self,
        context: &Context<'_>,
        line: (Phase, &[u16]),
        shunned: &mut [u32],
    ) -> Result<(), CalibrationError> {
        let Some(lamp) = self.lamp() else { return Ok(()) };
        probe::measure(
            context.frame,
            line,
            lamp,
            context.options.defect_tolerance,
            shunned,
            &mut self.probes,
        );
        let asks = |solver: &Solver| solver.needs == Some(lamp);
        if Channel::ALL.iter().any(|&channel| asks(&self.solvers[channel]) && !self.probes[channel].seen) {
            return Ok(());
        }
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
