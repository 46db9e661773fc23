//! Looking at the strip again before a page. Compiled once blocking and once async.

use super::super::chip::ScannerChip;
use super::super::flavor;
use super::super::head::{ScanErrorOf, ScanHead};
use super::super::routine::Scanner;
use super::strip::Waits;
use super::{PageScanner, Readiness};
use crate::Rgb;
use crate::calibration::{Check, Lamp, MOST_LINES, Misfit, MisfitCause, Purpose, ShadedBy, Stage, Trim};
use crate::scan::{Plan, ScanError, ScannerMemory, Source};

/// A colour's lines in a dark measurement and in a white one. With those that are dropped, and those that
/// try the chip's shading, they stay within 64.
const DARK_LINES: u32 = 20;
const WHITE_LINES: u32 = MOST_LINES as u32;
/// Where a head drops most of its lines, a measurement still keeps this many.
const FEWEST_KEPT: u32 = 5;
/// A shadow may be a large speck on the strip, so a head that moves adds this many measurements further on.
const FURTHER_MEASUREMENTS: u32 = 2;

/// One for each of the page's colours.
type Checks = Rgb<Option<Check>>;

#[flavor]
impl<F: ScannerChip, H: ScanHead<F>, M: ScannerMemory> PageScanner<F, H, M> {
    /// Reads black and white again, with the sensor over the white strip, and takes any change of
    /// their levels out of the pages that follow. Call it before each page. It leaves the lamp on, the
    /// head where it was, and the calibration as it is.
    ///
    /// It waits for a lamp that is warming or flickers, as the options say. With a steady one it takes
    /// at most 64 lines a colour.
    ///
    /// # Errors
    /// [`ScanError::Misfit`] says why and where the calibration no longer fits:
    /// [`calibrate`](Self::calibrate) then. Or there is none, the lamp never becomes steady, or the
    /// driver or the head failed. Pages are then corrected as before, and say that they are unchecked.
    pub async fn refresh(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        self.refresh_for(self.plan).await
    }

    /// The same before a [grey page](Self::start_grey_page). It differs only with LEDs, where green
    /// then stays lit and is warmer.
    ///
    /// # Errors
    /// As [`refresh`](Self::refresh).
    pub async fn refresh_grey(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        self.refresh_for(if self.plan.has_leds() { self.plan.grey() } else { self.plan }).await
    }

    #[inline(never)]
    async fn refresh_for(&mut self, plan: Plan) -> Result<(), ScanErrorOf<F, H>> {
        if !self.is_calibrated() {
            return Err(ScanError::NotCalibrated);
        }
        self.power_up().await?;
        self.trims.doubt();
        // It switches the lamp, which may then have to warm again.
        let may_charge = core::mem::replace(&mut self.readiness, Readiness::Awake) < Readiness::Settled;
        let outcome = self.find_trims(&plan, may_charge).await.map(|found| self.trims.set(&plan, found));
        self.leave_strip(outcome).await
    }

    async fn find_trims(&mut self, plan: &Plan, may_charge: bool) -> Result<Rgb<Trim>, ScanErrorOf<F, H>> {
        self.engage(plan, ShadedBy::Software).await?;
        let mut checks = Checks::default();
        self.begin_checks(plan, &mut checks)?;
        for lamp in [Lamp::Off, Lamp::On] {
            self.check(plan, lamp, may_charge, &mut checks).await?;
        }
        Scanner::<F>::begin_stage(&mut self.lines, Stage::Finishing).await?;
        let found = Rgb::from_fn(|color| checks[color].as_ref().map_or(Trim::NONE, Check::trim));
        let suits_chip = plan.sources().all(|source| found[source.color].suits_chip)
            && self.chip_evens_strip(*plan).await?;
        Ok(found.map(|trim| Trim { suits_chip, ..trim }))
    }

    #[inline(never)]
    fn begin_checks(&self, plan: &Plan, checks: &mut Checks) -> Result<(), ScanErrorOf<F, H>> {
        let last = self.trims.get(plan);
        for Source { color, pass, input } in plan.sources() {
            let check = Check::new(&self.calibration(pass)?, input, &self.options, last[color]);
            let stays_lit = plan.passes != self.plan.passes;
            checks[color] = Some(if stays_lit { check.in_other_rhythm() } else { check });
        }
        Ok(())
    }

    /// Measures black or white, again after a wait if the first measurement calls for one.
    async fn check(
        &mut self,
        plan: &Plan,
        lamp: Lamp,
        may_charge: bool,
        checks: &mut Checks,
    ) -> Result<(), ScanErrorOf<F, H>> {
        let stage = if lamp == Lamp::On { Stage::WhiteReference } else { Stage::DarkReference };
        let mut waits = Waits::default();
        Scanner::<F>::begin_stage(&mut self.lines, stage).await?;
        self.measure(plan, lamp, &waits, checks).await?;

        let needs_wait =
            |source: Source| checks[source.color].as_ref().is_some_and(|check| check.needs_wait(may_charge));
        let rule = if lamp == Lamp::On { self.options.warm_up } else { self.options.settling };
        if let Some(rule) = rule.filter(|_| plan.sources().any(needs_wait)) {
            let purpose = match lamp {
                Lamp::On => Purpose::for_restless_lamp(rule),
                Lamp::Off if may_charge => Purpose::PowerUp,
                Lamp::Off => Purpose::Afterglow,
            };
            let black = Rgb::from_fn(|color| checks[color].as_ref().map_or(0, Check::black));
            self.wait(plan, rule, purpose, black, &mut waits).await?;
            Scanner::<F>::begin_stage(&mut self.lines, stage).await?;
            self.measure(plan, lamp, &waits, checks).await?;
        }

        let can_move = self.lines.walk.is_some();
        for _ in 0..FURTHER_MEASUREMENTS {
            match self.conclude(plan, checks) {
                Err(Misfit { cause: MisfitCause::Shadow, .. }) if can_move => {
                    self.measure_further(plan, lamp, &waits, checks).await?
                }
                _ => break,
            }
        }
        self.conclude(plan, checks).map_err(ScanError::Misfit)
    }

    async fn measure(
        &mut self,
        plan: &Plan,
        lamp: Lamp,
        waits: &Waits,
        checks: &mut Checks,
    ) -> Result<(), ScanErrorOf<F, H>> {
        for source in plan.sources() {
            checks[source.color]
                .iter_mut()
                .for_each(|check| check.begin_measurement(lamp, self.rows(plan, lamp) as usize));
        }
        self.measure_further(plan, lamp, waits, checks).await
    }

    /// The rows in a measurement.
    fn rows(&self, plan: &Plan, lamp: Lamp) -> u32 {
        let lines = if lamp == Lamp::On { WHITE_LINES } else { DARK_LINES };
        (lines * plan.lines_a_row() / self.schedule(plan).row_length().max(1)).max(FEWEST_KEPT)
    }

    /// Adds a measurement's rows to what the `checks` have seen.
    async fn measure_further(
        &mut self,
        plan: &Plan,
        lamp: Lamp,
        waits: &Waits,
        checks: &mut Checks,
    ) -> Result<(), ScanErrorOf<F, H>> {
        let mut schedule = self.lead_in(plan, lamp).await?;
        for _ in 0..self.rows(plan, lamp) * plan.lines_a_row() {
            let (pass, phase) = self.strip_line(&mut schedule, ShadedBy::Software).await?;
            let parts = self.memory.parts(&self.map);
            let Some(calibration) = &self.tables.get(pass, parts.table_memory) else {
                return Err(ScanError::NotCalibrated);
            };
            for Source { color, .. } in plan.sources_of(pass) {
                let Some(check) = &mut checks[color] else { continue };
                let wait = waits[pass.slot()].as_ref();
                let votes = plan.votes(color, parts.scratch);
                check.feed(calibration, phase, parts.line, wait, votes);
            }
        }
        Ok(())
    }

    fn conclude(&mut self, plan: &Plan, checks: &mut Checks) -> Result<(), Misfit> {
        let scratch = self.memory.parts(&self.map).scratch;
        for Source { color, .. } in plan.sources() {
            if let Some(check) = &mut checks[color] {
                check.conclude(color, plan.votes(color, scratch))?;
            }
        }
        Ok(())
    }
}
