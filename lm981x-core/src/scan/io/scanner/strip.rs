//! Reading lines in a page's rhythm while there is no page. Compiled once blocking and once async.

use super::super::chip::ScannerChip;
use super::super::flavor;
use super::super::head::{ScanErrorOf, ScanHead};
use super::super::routine::Scanner;
use super::passes::Setup;
use super::{PageScanner, Readiness};
use crate::calibration::{Lamp, Purpose, ShadedBy, Stage, Steadiness, SteadyWatch, is_evened};
use crate::scan::{Pass, Plan, ScanError, ScannerMemory, Schedule};
use crate::{Phase, Rgb};

/// The rows in which a chip may show that it shades. More than one sees past a bad line.
const SHADED_ROWS: usize = 3;

/// A wait for each pass.
pub(super) type Waits = Rgb<Option<SteadyWatch>>;

#[flavor]
impl<F: ScannerChip, H: ScanHead<F>, M: ScannerMemory> PageScanner<F, H, M> {
    /// Captures until the schedule delivers a line, which is then in the line's memory.
    pub(super) async fn strip_line(
        &mut self,
        schedule: &mut Schedule,
        shaded_by: ShadedBy,
    ) -> Result<(Pass, Phase), ScanErrorOf<F, H>> {
        loop {
            let cue = schedule.next_cue();
            if cue.advances {
                self.lines.step_on_strip().await?;
            }
            self.switch(cue, Setup::Calibrated(shaded_by)).await?;
            let phase = self.lines.capture(&mut self.chip, self.memory.parts(&self.map).line).await?;
            if let Some(pass) = cue.delivers {
                return Ok((pass, phase));
            }
        }
    }

    /// Waits until every pass is steady, and leaves what it saw in `waits`. `black` gives what lies
    /// under each colour's light.
    #[inline(never)]
    pub(super) async fn wait(
        &mut self,
        plan: &Plan,
        rule: Steadiness,
        purpose: Purpose,
        black: Rgb<u16>,
        waits: &mut Waits,
    ) -> Result<(), ScanErrorOf<F, H>> {
        let mut is_waiting = Rgb::splat(false);
        for &pass in plan.passes {
            let black = |input| black[pass.color().unwrap_or(input)];
            let watch = SteadyWatch::with_purpose(&self.key(pass), rule, purpose, &black)?;
            waits[pass.slot()] = Some(watch);
            is_waiting[pass.slot()] = true;
        }
        let (stage, lamp) =
            if purpose.is_lit() { (Stage::WarmUp, Lamp::On) } else { (Stage::Settling, Lamp::Off) };
        Scanner::<F>::begin_stage(&mut self.lines, stage).await?;
        let mut schedule = self.lead_in(plan, lamp).await?;
        while is_waiting != Rgb::splat(false) {
            let (pass, phase) = self.strip_line(&mut schedule, ShadedBy::Software).await?;
            if let Some(watch) = waits[pass.slot()].as_mut().filter(|_| is_waiting[pass.slot()]) {
                is_waiting[pass.slot()] = !watch.feed(phase, self.memory.parts(&self.map).line)?;
            }
        }
        Ok(())
    }

    /// Whether the strip comes out white when the chip shades it, as far as there is such a chip.
    pub(super) async fn chip_evens_strip(&mut self, plan: Plan) -> Result<bool, ScanErrorOf<F, H>> {
        if self.lines.head.shaded_by() == ShadedBy::Software || !plan.places.white_edge.is_empty() {
            return Ok(true);
        }
        let mut corrections = match self.engage(&plan, ShadedBy::Chip).await {
            // A page will be refused by that name.
            Err(ScanError::CoefficientsNotLoaded | ScanError::CannotSelectCoefficients) => return Ok(true),
            other => other?,
        };
        let mut is_even = corrections.clone().map(|correction| !correction.is_after_chip());
        let mut schedule = self.lead_in(&plan, Lamp::On).await?;
        for _ in 0..SHADED_ROWS * plan.passes.len() {
            if is_even == Rgb::splat(true) {
                break;
            }
            let (pass, _) = self.strip_line(&mut schedule, ShadedBy::Chip).await?;
            let parts = self.memory.parts(&self.map);
            let slot = pass.slot();
            let Some(calibration) = &self.tables.get(pass, parts.table_memory) else {
                return Err(ScanError::NotCalibrated);
            };
            is_even[slot] |= is_evened(calibration, &mut corrections[slot], &self.options, parts.line);
        }
        Ok(is_even == Rgb::splat(true))
    }

    /// Ends a calibration or a refresh: the head is where it was, and the lamp is on.
    pub(super) async fn leave_strip(
        &mut self,
        outcome: Result<(), ScanErrorOf<F, H>>,
    ) -> Result<(), ScanErrorOf<F, H>> {
        if outcome.is_ok() {
            self.readiness = Readiness::Settled;
        } else {
            self.give_up_on_strip().await;
        }
        self.after(outcome)
    }

    /// Tries to bring the head back and to light the lamp. The first error explains any further ones.
    pub(super) async fn give_up_on_strip(&mut self) {
        let _ = self.lines.end_walk().await;
        let _ = Scanner::<F>::set_lamp(&mut self.lines, Lamp::On).await;
    }
}
