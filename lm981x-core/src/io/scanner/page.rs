//! From lines to the rows of a page. Compiled once blocking and once async.

use super::super::chip::ScannerChip;
use super::super::flavor;
use super::super::head::{ScanErrorOf, ScanHead};
use super::super::leds::switch_led;
use super::super::routine::{Scanner, apply_calibration};
use super::{PageScanner, Readiness};
use crate::calibration::{CalibrationError, Correction, Key, Lamp, Mode, ShadedBy, Steadiness, SteadyWatch};
use crate::realign::Delays;
use crate::scan::{Decode, Pass, Plan, ScanError};
use crate::{Channel, Phase, Rgb};

/// A page that is under way.
pub(super) struct Page<F: ScannerChip> {
    /// One for each pass; `None` for a raw page.
    corrections: Option<Rgb<Correction>>,
    /// The chip's mode and settings, as this scanner last left them.
    mode: Mode,
    settings: F::Saved,
    delays: Delays,
    /// The lines that have been clocked since the page last moved.
    lines_at_row: usize,
    /// Whether a row was begun and not ended, because its future was dropped.
    is_in_row: bool,
}

#[flavor]
impl<F: ScannerChip, H: ScanHead<F>, M: AsRef<[u32]> + AsMut<[u32]>> PageScanner<F, H, M> {
    /// Gets ready for a page whose first row is under the sensor: sets the chip up for the
    /// calibration, lights the lamp and drops stale lines.
    ///
    /// Unless it has calibrated or scanned since it woke, it first waits for the clamp and the lamp
    /// as the options say.
    ///
    /// # Errors
    /// There is no calibration, the level never becomes steady, or the driver or the head failed.
    pub async fn start_page(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        if !self.is_calibrated() {
            return Err(ScanError::NotCalibrated);
        }
        self.power_up().await?;
        let outcome = self.start_corrected().await;
        self.after(outcome)
    }

    /// The same for a page of the ADC's own codes, shifted up to 16 bits, at the present gains and
    /// offsets. It needs no calibration and does not wait, which suits bring-up.
    ///
    /// # Errors
    /// The driver or the head failed.
    pub async fn start_raw_page(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        self.power_up().await?;
        let outcome = self.begin(None).await;
        self.after(outcome)
    }

    /// The next row of the page: linear, with black at 0 and the strip's white at 65535, in the
    /// [`row_format`](Self::row_format). It has the head advance between rows.
    ///
    /// # Errors
    /// No page is under way, a line is not whole, or the driver or the head failed. That ends the
    /// page, as does dropping this future, so no row is ever left out unnoticed.
    pub async fn next_row(&mut self) -> Result<&mut [u16], ScanErrorOf<F, H>> {
        loop {
            let outcome = self.read_row().await;
            if self.after(outcome)? {
                let parts = self.plan.parts(self.memory.as_mut());
                return Ok(row_and_ring(&self.plan, parts.line, parts.scratch).0);
            }
        }
    }

    async fn start_corrected(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        let mut corrections = Rgb::from_fn(|_| Correction::RAW);
        for &pass in self.plan.passes {
            self.load_coefficients(pass).await?;
            self.engage(pass).await?;
            let calibration = self.shelf.get(pass, self.plan.tables(self.memory.as_ref()));
            let calibration = calibration.ok_or(ScanError::NotCalibrated)?;
            corrections[pass.slot()] =
                self.chip.corrector(&calibration).map_err(CalibrationError::WrongMode)?.correction;
        }
        if self.readiness < Readiness::Settled {
            self.wait(self.options.settling, Lamp::Off).await?;
            self.wait(self.options.warm_up, Lamp::On).await?;
            self.readiness = Readiness::Settled;
        }
        self.begin(Some(corrections)).await
    }

    async fn begin(&mut self, corrections: Option<Rgb<Correction>>) -> Result<(), ScanErrorOf<F, H>> {
        Scanner::<F>::set_lamp(&mut self.lines, Lamp::On).await?;
        let (mode, settings) = (self.chip.mode(), self.chip.save());
        // The lines that come late are dropped below, since the page must move on meanwhile.
        let late = self.lines.head.lines_late();
        self.drop_lines(self.options.discard_lines.saturating_sub(late)).await?;
        self.page = Some(Page {
            corrections,
            mode,
            settings,
            delays: self.plan.delays,
            lines_at_row: 0,
            is_in_row: true,
        });
        // Where the colours take turns, each turn drops its own.
        for _ in 0..if self.plan.passes.len() == 1 { late } else { 0 } {
            self.read_line().await?;
        }
        self.page_mut()?.is_in_row = false;
        Ok(())
    }

    async fn load_coefficients(&mut self, pass: Pass) -> Result<(), ScanErrorOf<F, H>> {
        let calibration = self.shelf.get(pass, self.plan.tables(self.memory.as_ref()));
        let (Some(calibration), ShadedBy::Chip) = (calibration, self.lines.head.shaded_by()) else {
            self.chip.set_shaded_by(ShadedBy::Software);
            return Ok(());
        };
        self.chip.set_shaded_by(ShadedBy::Chip);
        let mut words = F::coefficients(&calibration, self.lines.decoder.framing());
        self.lines.head.load_coefficients(pass.colour(), &mut words).await.map_err(ScanError::Head)?;
        if words.next().is_some() { Err(ScanError::CoefficientsNotLoaded) } else { Ok(()) }
    }

    /// Switches to `pass`, and to its calibration's settings.
    async fn engage(&mut self, pass: Pass) -> Result<(), ScanErrorOf<F, H>> {
        let calibration = self.shelf.get(pass, self.plan.tables(self.memory.as_ref()));
        let (chip, lines, calibration) =
            (&mut self.chip, &mut self.lines, calibration.ok_or(ScanError::NotCalibrated)?);
        let outcome = if let Pass::Led(led) = pass {
            switch_led(chip, lines, led, &calibration).await
        } else {
            Self::select(chip, lines, pass).await?;
            apply_calibration(chip, lines, &calibration, calibration.key().shape()).await
        };
        outcome.map_err(ScanError::from_run)
    }

    async fn wait(&mut self, rule: Option<Steadiness>, lamp: Lamp) -> Result<(), ScanErrorOf<F, H>> {
        let Some(rule) = rule else { return Ok(()) };
        Scanner::<F>::set_lamp(&mut self.lines, lamp).await?;
        self.drop_lines(self.options.discard_lines).await?;
        let mut watch = SteadyWatch::new(&Key::new(self.chip.mode(), self.plan.shape), rule, lamp)?;
        let line = self.plan.parts(self.memory.as_mut()).line;
        loop {
            let phase = self.lines.capture(&mut self.chip, line).await?;
            if watch.feed(phase, line)? {
                return Ok(());
            }
        }
    }

    async fn drop_lines(&mut self, count: u8) -> Result<(), ScanErrorOf<F, H>> {
        for _ in 0..count {
            self.lines.capture(&mut self.chip, self.plan.parts(self.memory.as_mut()).line).await?;
        }
        Ok(())
    }

    fn page_mut(&mut self) -> Result<&mut Page<F>, ScanErrorOf<F, H>> {
        self.page.as_mut().ok_or(ScanError::NoPage)
    }

    /// Reads one row of the sensor, and tells whether a row of the page has come of it yet.
    async fn read_row(&mut self) -> Result<bool, ScanErrorOf<F, H>> {
        if core::mem::replace(&mut self.page_mut()?.is_in_row, true) {
            return Err(ScanError::NoPage);
        }
        for &pass in self.plan.passes {
            if pass != Pass::Only {
                self.switch_to(pass).await?;
            }
            let mut last = None;
            for _ in 0..self.plan.pattern.rows() {
                let phase = self.read_line().await?;
                if last.replace(phase).is_some_and(|last| self.plan.pattern.after(last) != phase) {
                    return Err(ScanError::PhaseLost);
                }
                self.finish_line(pass, phase)?;
            }
        }
        let (page, parts) =
            (self.page.as_mut().ok_or(ScanError::NoPage)?, self.plan.parts(self.memory.as_mut()));
        let (row, ring) = row_and_ring(&self.plan, parts.line, parts.scratch);
        page.is_in_row = false;
        Ok(page.delays.push(ring, row))
    }

    /// Goes on to another colour, and drops the lines that may be from the last one or the last row.
    async fn switch_to(&mut self, pass: Pass) -> Result<(), ScanErrorOf<F, H>> {
        self.advance_if_due().await?;
        if self.page_mut()?.corrections.is_some() {
            self.engage(pass).await?;
        } else {
            Self::select(&mut self.chip, &mut self.lines, pass).await?;
        }
        let left = (self.chip.mode(), self.chip.save());
        let page = self.page_mut()?;
        (page.mode, page.settings) = left;
        self.drop_lines(self.options.discard_lines).await
    }

    async fn advance_if_due(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        let lines_in_row = self.plan.passes.len() * self.plan.pattern.rows();
        let page = self.page_mut()?;
        if page.lines_at_row == lines_in_row {
            page.lines_at_row = 0;
            self.lines.head.advance().await.map_err(ScanError::Head)?;
        }
        Ok(())
    }

    async fn read_line(&mut self) -> Result<Phase, ScanErrorOf<F, H>> {
        self.advance_if_due().await?;
        let phase = self.lines.capture(&mut self.chip, self.plan.parts(self.memory.as_mut()).line).await?;
        let page = self.page.as_mut().ok_or(ScanError::NoPage)?;
        page.lines_at_row += 1;
        let is_untouched = self.chip.save() == page.settings && self.chip.mode() == page.mode;
        if is_untouched { Ok(phase) } else { Err(ScanError::SettingsChanged) }
    }

    /// Corrects the line, and puts its samples in their places in the row.
    fn finish_line(&mut self, pass: Pass, phase: Phase) -> Result<(), ScanErrorOf<F, H>> {
        let (page, parts) =
            (self.page.as_mut().ok_or(ScanError::NoPage)?, self.plan.parts(self.memory.as_mut()));
        if let Some(corrections) = &mut page.corrections {
            let calibration = self.shelf.get(pass, parts.tables).ok_or(ScanError::NotCalibrated)?;
            corrections[pass.slot()].correct(&calibration, phase, parts.line)?;
        } else {
            let spare_bits = u16::BITS.saturating_sub(page.mode.bits.into());
            parts.line.iter_mut().for_each(|code| *code = code.unbounded_shl(spare_bits));
        }
        if !self.plan.row_is_in_line() {
            let colour = pass.colour().unwrap_or(self.plan.pattern.channel(phase, 0));
            place(&self.plan, colour, parts.line, bytemuck::must_cast_slice_mut(parts.scratch));
        }
        Ok(())
    }
}

/// Copies one sample of each image pixel of `line` into `row`, as `colour` if the row has colours.
fn place(plan: &Plan, colour: Channel, line: &[u16], row: &mut [u16]) {
    let (period, channels) = (plan.pattern.period(), plan.format.channels());
    let from = plan.only_input.filter(|_| period > 1).map_or(0, |input| input as usize);
    let to = if channels > 1 { colour as usize } else { 0 };
    let image = line.get(plan.shape.image()).unwrap_or_default().iter().skip(from).step_by(period.max(1));
    row.iter_mut().skip(to).step_by(channels.max(1)).zip(image).for_each(|(slot, &sample)| *slot = sample);
}

fn row_and_ring<'m>(
    plan: &Plan,
    line: &'m mut [u16],
    scratch: &'m mut [u32],
) -> (&'m mut [u16], &'m mut [u16]) {
    let scratch: &mut [u16] = bytemuck::must_cast_slice_mut(scratch);
    let (row, ring) = scratch.split_at_mut_checked(plan.row_samples()).unwrap_or_default();
    (if plan.row_is_in_line() { line.get_mut(plan.shape.image()).unwrap_or_default() } else { row }, ring)
}
