//! From lines to the rows of a page. Compiled once blocking and once async.

use super::super::chip::ScannerChip;
use super::super::flavor;
use super::super::head::{ScanErrorOf, ScanHead};
use super::super::routine::Scanner;
use super::passes::Setup;
use super::strip::Waits;
use super::{Activity, PageScanner, Readiness};
use crate::calibration::{Lamp, Mode, Purpose, ShadedBy};
use crate::scan::{Corrections, PageReport, Pass, PassStart, Plan, Role, ScanError, ScannerMemory, Schedule};
use crate::{Channel, ConfigError, Phase, Rgb};

/// Several times what a clamp takes with the capacitor that the datasheets advise.
const CHARGING_LINES: u8 = 255;

/// A page that is under way.
pub(super) struct Page<F: ScannerChip> {
    /// The scanner's own, or its grey one.
    pub plan: Plan,
    schedule: Schedule,
    setup: Setup,
    /// `None` for a raw page.
    corrections: Option<Corrections>,
    /// The chip's mode and settings, as this scanner last left them.
    mode: Mode,
    settings: F::Saved,
    /// Whether a row was begun and not ended, because its future was dropped.
    is_in_row: bool,
}

#[flavor]
impl<F: ScannerChip, H: ScanHead<F>, M: ScannerMemory> PageScanner<F, H, M> {
    /// Gets ready for a page whose first row is under the sensor: sets the chip up for the
    /// calibration, lights the lamp and drops stale lines.
    ///
    /// [`refresh`](Self::refresh) first. Without that or a calibration since it woke, it waits for the
    /// clamp and the lamp on this first row, which may show nothing, and the page's report says so.
    /// With [`ScanOnly`](crate::scan::ScanOnly) memory it then only drops 255 lines, for the clamp.
    ///
    /// # Errors
    /// There is no calibration, the level never becomes steady, or the driver or the head failed.
    pub async fn start_page(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        self.start(self.plan).await
    }

    /// The same for a grey page, which is the green of a colour one and takes one line a row.
    ///
    /// # Errors
    /// As [`start_page`](Self::start_page).
    pub async fn start_grey_page(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        self.start(self.plan.grey()).await
    }

    /// The same as [`start_page`](Self::start_page) for a page of the ADC's own codes, shifted up to
    /// 16 bits, at the present gains and offsets and with no shading. It needs no calibration and does
    /// not wait. For bring-up, see also [`start_raw_lines`](Self::start_raw_lines).
    ///
    /// # Errors
    /// The driver or the head failed.
    pub async fn start_raw_page(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        self.power_up().await?;
        let outcome = match self.chip.stop_shading().await {
            Ok(()) => self.begin(self.plan, Setup::AsItIs, None).await,
            Err(error) => Err(ScanError::Chip(error)),
        };
        self.after(outcome)
    }

    /// The next row of the page: linear, with black at 0 and the strip's white at 65535, in the
    /// [`row_format`](Self::row_format). It has the head advance, which is ahead of this row by the
    /// lines that are under way.
    ///
    /// # Errors
    /// No page is under way, a line is not whole, or the driver or the head failed. That ends the
    /// page, as does dropping this future, so no row is ever left out unnoticed.
    #[inline(never)]
    pub async fn next_row(&mut self) -> Result<&mut [u16], ScanErrorOf<F, H>> {
        loop {
            let outcome = self.read_row().await;
            if self.after(outcome)? {
                return Ok(self.memory.parts(&self.map).row_and_ring(&self.activity.page()?.plan).0);
            }
        }
    }

    /// How the page has gone so far; `None` unless one is under way, and corrected.
    pub fn page_report(&self) -> Option<PageReport> {
        let Activity::Page(page) = &self.activity else { return None };
        Some(page.corrections.as_ref()?.report(&page.plan, |pass| self.calibration(pass).ok()))
    }

    #[inline(never)]
    async fn start(&mut self, plan: Plan) -> Result<(), ScanErrorOf<F, H>> {
        if !self.is_calibrated() {
            return Err(ScanError::NotCalibrated);
        }
        self.power_up().await?;
        let outcome = self.start_corrected(plan).await;
        self.after(outcome)
    }

    async fn start_corrected(&mut self, plan: Plan) -> Result<(), ScanErrorOf<F, H>> {
        if self.readiness < Readiness::Settled {
            // The chip is still on all its inputs.
            let plan = if plan.pattern == self.plan.pattern { plan } else { self.plan };
            self.engage(&plan, ShadedBy::Software).await?;
            match M::ROLE {
                Role::Calibrating => self.wait_until_steady(&plan).await?,
                Role::OnlyScanning => self.charge_clamp(&plan).await?,
            }
            self.readiness = Readiness::Settled;
        }
        let trims = self.trims.get(&plan);
        let suits_chip =
            plan.places.white_edge.is_empty() && plan.sources().all(|source| trims[source.color].suits_chip);
        let shaded_by = if suits_chip { self.lines.head.shaded_by() } else { ShadedBy::Software };
        let by_driver = self.engage(&plan, shaded_by).await?;
        let mut corrections =
            Corrections::new(&plan, by_driver, plan.stages.white_edge.or(self.trims.light_method));
        for &pass in plan.passes {
            let calibration = &self.calibration(pass)?;
            corrections.add(&PassStart {
                plan: &plan,
                pass,
                calibration,
                trims: &trims,
                options: &self.options,
            });
        }
        if plan.pattern != self.plan.pattern {
            self.chip.stay_on_input(Some(Channel::Green)).await.map_err(ScanError::Chip)?;
            if self.chip.mode().pattern != plan.pattern {
                return Err(ConfigError::impossible("grey page", "this chip cannot stay on one input").into());
            }
        }
        self.begin(plan, Setup::Calibrated(shaded_by), Some(corrections)).await
    }

    /// Spares a small board the code that judges a level, unless it calls `refresh`.
    async fn charge_clamp(&mut self, plan: &Plan) -> Result<(), ScanErrorOf<F, H>> {
        self.lead_in(plan, Lamp::On).await?;
        self.drop_lines(if self.options.settling.is_some() { CHARGING_LINES } else { 0 }).await
    }

    async fn wait_until_steady(&mut self, plan: &Plan) -> Result<(), ScanErrorOf<F, H>> {
        for (rule, purpose) in
            [(self.options.settling, Purpose::PowerUp), (self.options.warm_up, Purpose::Light)]
        {
            if let Some(rule) = rule {
                self.wait(plan, rule, purpose, Rgb::splat(0), &mut Waits::default()).await?;
            }
        }
        Ok(())
    }

    async fn begin(
        &mut self,
        plan: Plan,
        setup: Setup,
        corrections: Option<Corrections>,
    ) -> Result<(), ScanErrorOf<F, H>> {
        let mode = self.chip.mode();
        let settings = self.chip.save();
        let schedule = self.lead_in(&plan, Lamp::On).await?;
        self.activity =
            Activity::Page(Page { plan, schedule, setup, corrections, mode, settings, is_in_row: false });
        Ok(())
    }

    /// Reads one row of the sensor, and tells whether a row of the page has come of it yet.
    async fn read_row(&mut self) -> Result<bool, ScanErrorOf<F, H>> {
        if core::mem::replace(&mut self.activity.page()?.is_in_row, true) {
            return Err(ScanError::NoPage);
        }
        let mut last_phase = None;
        loop {
            let cue = self.activity.page()?.schedule.next_cue();
            if cue.advances {
                self.lines.head.advance().await.map_err(ScanError::Head)?;
            }
            if cue.chip.or(cue.light).is_some() {
                let setup = self.activity.page()?.setup;
                self.switch(cue, setup).await?;
            }
            if cue.chip.is_some() {
                let page = self.activity.page()?;
                page.mode = self.chip.mode();
                page.settings = self.chip.save();
            }
            let phase = self.read_line().await?;
            if let Some(pass) = cue.delivers {
                let pattern = self.activity.page()?.plan.pattern;
                if last_phase.replace(phase).is_some_and(|last| pattern.after(last) != phase) {
                    return Err(ScanError::PhaseLost);
                }
                self.finish_line(pass, phase)?;
            }
            if cue.ends_row {
                break;
            }
        }
        let page = self.activity.page()?;
        let (row, ring) = self.memory.parts(&self.map).row_and_ring(&page.plan);
        page.is_in_row = false;
        Ok(page.plan.stages.realign.is_none_or(|realign| realign(&mut page.plan.delays, ring, row)))
    }

    async fn read_line(&mut self) -> Result<Phase, ScanErrorOf<F, H>> {
        let phase = self.lines.capture(&mut self.chip, self.memory.parts(&self.map).line).await?;
        let page = self.activity.page()?;
        let is_untouched = self.chip.save() == page.settings && self.chip.mode() == page.mode;
        if is_untouched { Ok(phase) } else { Err(ScanError::SettingsChanged) }
    }

    /// Corrects the line, and puts its samples in their places in the row.
    fn finish_line(&mut self, pass: Pass, phase: Phase) -> Result<(), ScanErrorOf<F, H>> {
        let page = self.activity.page()?;
        let parts = self.memory.parts(&self.map);
        if let Some(corrections) = &mut page.corrections {
            let Some(calibration) = &self.tables.get(pass, parts.table_memory) else {
                return Err(ScanError::NotCalibrated);
            };
            // A chip that stays on green gives what was calibrated as the second phase.
            let phase = if page.plan.pattern == self.plan.pattern { phase } else { Phase::Second };
            corrections.correct(pass, calibration, phase, parts.line)?;
        } else {
            let spare_bits = u16::BITS.saturating_sub(page.mode.bits.into());
            parts.line.iter_mut().for_each(|code| *code = code.unbounded_shl(spare_bits));
        }
        if let Some(place) = page.plan.stages.place.filter(|_| !page.plan.row_is_in_line()) {
            let color = pass.color().unwrap_or(page.plan.pattern.channel(phase, 0));
            place(&page.plan, color, parts.line, bytemuck::must_cast_slice_mut(parts.scratch));
        }
        Ok(())
    }
}

impl<F: ScannerChip> Activity<F> {
    fn page<E>(&mut self) -> Result<&mut Page<F>, ScanError<F::Error, E>> {
        if let Self::Page(page) = self { Ok(page) } else { Err(ScanError::NoPage) }
    }
}
