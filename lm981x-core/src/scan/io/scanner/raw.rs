//! Whole lines of ADC codes, for bring-up. Compiled once blocking and once async.

use super::super::chip::ScannerChip;
use super::super::flavor;
use super::super::head::{ScanErrorOf, ScanHead};
use super::super::routine::Scanner;
use super::{Activity, PageScanner, Readiness};
use crate::calibration::{AnalogChain, Lamp, Setting};
use crate::scan::{Pass, RawLine, ScanError, ScannerMemory};
use crate::{Channel, ConfigError, Rgb};

#[flavor]
impl<F: ScannerChip, H: ScanHead<F>, M: ScannerMemory> PageScanner<F, H, M> {
    /// Gets ready for raw lines, lit or dark, with the motor still and no shading. It needs no
    /// calibration, and leaves any as it is. It does not wait for the clamp, which takes some lines
    /// to charge after power-up.
    ///
    /// Where the colours take turns, the lines are all of `color`, and have its setting. Elsewhere
    /// each of the chip's inputs has its own. An exposure of zero leaves the head's as it is.
    ///
    /// # Errors
    /// A setting is out of range, and nothing has changed; or the driver or the head failed.
    pub async fn start_raw_lines(
        &mut self,
        lamp: Lamp,
        color: Channel,
        settings: &Rgb<Setting>,
    ) -> Result<(), ScanErrorOf<F, H>> {
        let pass = self.plan.passes.get(color as usize).filter(|_| self.plan.passes.len() > 1);
        let pass = pass.copied().unwrap_or(Pass::Only);
        let settings = self.checked(pass, settings)?;
        self.power_up().await?;
        self.readiness = Readiness::Awake;
        let outcome = self.begin_raw_lines(lamp, pass, &settings).await;
        self.after(outcome)
    }

    /// The next line after [`start_raw_lines`](Self::start_raw_lines), with its margins.
    ///
    /// # Errors
    /// None were started, the line is not whole, or the driver or the head failed. That ends them.
    pub async fn next_raw_line(&mut self) -> Result<RawLine<'_>, ScanErrorOf<F, H>> {
        if !matches!(self.activity, Activity::RawLines) {
            return Err(ScanError::NoPage);
        }
        let outcome = self.lines.capture(&mut self.chip, self.memory.parts(&self.map).line).await;
        let phase = self.after(outcome)?;
        Ok(RawLine { phase, codes: self.memory.parts(&self.map).line })
    }

    /// Each input's setting for `pass`, if the chip and the head have it. An exposure that is to
    /// stay is filled in.
    pub(super) fn checked(&self, pass: Pass, asked: &Rgb<Setting>) -> Result<Rgb<Setting>, ConfigError> {
        let chain = self.chip.chain();
        let pattern = self.key(pass).mode().pattern;
        let mut settings = *asked;
        for input in Channel::ALL {
            let color = if let Pass::Led(led) = pass { led } else { input };
            let mut setting = asked[color];
            if pattern.contains(input) {
                let top = chain.top_gain_step(input);
                let limit = chain.offset_limit();
                ConfigError::check_range("gain_step", setting.gain_step.into(), 0, top.into())?;
                ConfigError::check_range(
                    "offset's size",
                    setting.offset.unsigned_abs().into(),
                    0,
                    limit.into(),
                )?;
            }
            match (self.lines.head.exposure().map(|all| all[color]), setting.exposure) {
                (None, 0) => {}
                (None, some) => {
                    return Err(ConfigError::needs("exposure", some.into(), "a head that can set it"));
                }
                (Some(range), 0) => setting.exposure = range.now(),
                (Some(range), some) => {
                    ConfigError::check_range("exposure", some.into(), range.min.into(), range.max.into())?;
                }
            }
            settings[input] = setting;
        }
        Ok(settings)
    }

    pub(super) async fn begin_raw_lines(
        &mut self,
        lamp: Lamp,
        pass: Pass,
        settings: &Rgb<Setting>,
    ) -> Result<(), ScanErrorOf<F, H>> {
        self.select_input(pass).await?;
        self.chip.apply(settings).await.map_err(ScanError::Chip)?;
        self.select_light(pass, Some(settings)).await?;
        Scanner::<F>::set_lamp(&mut self.lines, lamp).await?;
        self.drop_lines(self.stale_lines()).await?;
        self.activity = Activity::RawLines;
        Ok(())
    }
}
