//! Giving calibration its lines as a page would have them. Compiled once blocking and once async.
//!
//! An LED that stays lit is warmer than one that takes turns, and a sensor leaves some of each line
//! in the next. So all three LEDs take their turns, and calibration gets the lines of one.

use super::chip::ScannerChip;
use super::flavor;
use super::head::{ScanErrorOf, ScanHead};
use super::leds::LedScanner;
use super::lines::Lines;
use super::routine::Scanner;
use crate::calibration::{Exposure, Lamp, Stage};
use crate::scan::{Pass, Schedule};
use crate::{Channel, Phase, Rgb};

pub(super) struct Rhythm<'l, H, D> {
    lines: &'l mut Lines<H, D>,
    /// The one that is being calibrated.
    pass: Pass,
    /// A page's, if LEDs are to take turns. Their exposures then stay as they are.
    leds: Option<Schedule>,
    /// What begins once the head is back from its way along the strip.
    next_stage: Option<Stage>,
}

#[flavor]
impl<'l, H, D> Rhythm<'l, H, D> {
    pub const fn new(lines: &'l mut Lines<H, D>, pass: Pass, leds: Option<Schedule>) -> Self {
        Self { lines, pass, leds, next_stage: None }
    }

    /// The next line of its own pass.
    async fn own_line<F>(&mut self, chip: &mut F, line: &mut [u16]) -> Result<Phase, ScanErrorOf<F, H>>
    where
        F: ScannerChip<Decoder = D>,
        H: ScanHead<F>,
    {
        loop {
            let cue = self.leds.as_mut().map(Schedule::next_cue);
            if let Some(Pass::Led(led)) = cue.and_then(|cue| cue.light) {
                self.select_led(led).await?;
            }
            let phase = self.lines.capture(chip, line).await?;
            if cue.is_none_or(|cue| cue.delivers == Some(self.pass)) {
                return Ok(phase);
            }
        }
    }

    /// Ends any white reference. The head comes back a row a line, so that no LED stays lit meanwhile.
    pub async fn come_back<F>(&mut self, chip: &mut F, line: &mut [u16]) -> Result<(), ScanErrorOf<F, H>>
    where
        F: ScannerChip<Decoder = D>,
        H: ScanHead<F>,
    {
        let Some(stage) = self.next_stage.take() else { return Ok(()) };
        while self.lines.turn_back() {
            self.lines.step_on_strip().await?;
            self.own_line(chip, line).await?;
        }
        Scanner::<F>::begin_stage(self.lines, stage).await
    }
}

#[flavor(AFIT)]
impl<F: ScannerChip, H: ScanHead<F>> Scanner<F> for Rhythm<'_, H, F::Decoder> {
    type Error = ScanErrorOf<F, H>;

    async fn set_lamp(&mut self, lamp: Lamp) -> Result<(), Self::Error> {
        Scanner::<F>::set_lamp(self.lines, lamp).await
    }

    async fn capture(&mut self, chip: &mut F, line: &mut [u16]) -> Result<Phase, Self::Error> {
        self.come_back(chip, line).await?;
        let phase = self.own_line(chip, line).await?;
        if phase == Phase::First {
            self.lines.step_on_strip().await?;
        }
        Ok(phase)
    }

    async fn begin_stage(&mut self, stage: Stage) -> Result<(), Self::Error> {
        if self.lines.walk.is_none() {
            return Scanner::<F>::begin_stage(self.lines, stage).await;
        }
        self.next_stage = Some(stage);
        Ok(())
    }

    fn stale_lines(&self) -> u8 {
        Scanner::<F>::stale_lines(self.lines)
    }

    fn exposure(&self) -> Option<Rgb<Exposure>> {
        let fixed = |Exposure { now, .. }| Exposure::new(now, now, now);
        self.lines.head.exposure().map(|all| if self.leds.is_some() { all.map(fixed) } else { all })
    }

    async fn set_exposure(&mut self, exposure: Rgb<u16>) -> Result<(), Self::Error> {
        Scanner::<F>::set_exposure(self.lines, exposure).await
    }
}

#[flavor(AFIT)]
impl<F: ScannerChip, H: ScanHead<F>> LedScanner<F> for Rhythm<'_, H, F::Decoder> {
    async fn select_led(&mut self, led: Channel) -> Result<(), Self::Error> {
        LedScanner::<F>::select_led(self.lines, led).await
    }
}
