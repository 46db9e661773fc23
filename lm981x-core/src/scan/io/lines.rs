//! A scan head as the routines see it. Compiled once blocking and once async.

use super::chip::ScannerChip;
use super::flavor;
use super::head::{ScanErrorOf, ScanHead};
use super::leds::LedScanner;
use super::routine::Scanner;
use crate::calibration::{Exposure, Lamp, Stage};
use crate::scan::{Readout, ScanError, Selection};
use crate::{Channel, Phase, Rgb};

/// The head's way along the strip: to its end, and back if more rows are wanted.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Walk {
    row: u16,
    is_going_back: bool,
}

/// A head and its decoder.
#[derive(Debug)]
pub(super) struct Lines<H, D> {
    pub head: H,
    pub decoder: D,
    /// While white is read by a head that can move.
    pub walk: Option<Walk>,
}

#[flavor]
impl<H, D> Lines<H, D> {
    /// Takes the head to the next row of the strip, if white is being read.
    pub async fn step_on_strip<F: ScannerChip>(&mut self) -> Result<(), ScanErrorOf<F, H>>
    where
        H: ScanHead<F>,
    {
        let Some(Walk { row, is_going_back }) = &mut self.walk else { return Ok(()) };
        *is_going_back = *row > 0 && (*is_going_back || *row + 1 >= self.head.strip_rows());
        *row = if *is_going_back { *row - 1 } else { *row + 1 };
        self.head.move_on_strip(*row).await.map_err(ScanError::Head)
    }

    /// Turns towards where it was, and tells whether that is any way off.
    pub fn turn_back(&mut self) -> bool {
        let Some(walk) = &mut self.walk else { return false };
        walk.is_going_back = true;
        walk.row > 0
    }

    /// Takes it straight there.
    pub async fn end_walk<F: ScannerChip>(&mut self) -> Result<(), ScanErrorOf<F, H>>
    where
        H: ScanHead<F>,
    {
        match self.walk.take() {
            Some(Walk { row: 1.., .. }) => self.head.move_on_strip(0).await.map_err(ScanError::Head),
            _ => Ok(()),
        }
    }
}

#[flavor(AFIT)]
impl<F: ScannerChip, H: ScanHead<F>> Scanner<F> for Lines<H, F::Decoder> {
    type Error = ScanErrorOf<F, H>;

    async fn set_lamp(&mut self, lamp: Lamp) -> Result<(), Self::Error> {
        self.head.set_lamp(lamp).await.map_err(ScanError::Head)
    }

    async fn capture(&mut self, chip: &mut F, line: &mut [u16]) -> Result<Phase, Self::Error> {
        // A line that failed may have left its phase behind.
        chip.take_phase();
        let mut readout = Readout::new(&mut self.decoder, line);
        self.head.capture(chip, &mut readout).await.map_err(ScanError::Head)?;
        readout.finish()?;
        let mut phase = chip.take_phase().ok_or(ScanError::PhaseLost)?;
        for _ in 0..self.head.lines_late() {
            phase = chip.mode().pattern.before(phase);
        }
        Ok(phase)
    }

    async fn begin_stage(&mut self, stage: Stage) -> Result<(), Self::Error> {
        self.end_walk().await?;
        self.walk = (stage == Stage::WhiteReference && self.head.strip_rows() > 1).then(Walk::default);
        self.head.begin_stage(stage).await.map_err(ScanError::Head)
    }

    fn stale_lines(&self) -> u8 {
        self.head.lines_late().saturating_add(1)
    }

    fn exposure(&self) -> Option<Rgb<Exposure>> {
        self.head.exposure()
    }

    async fn set_exposure(&mut self, exposure: Rgb<u16>) -> Result<(), Self::Error> {
        self.head.set_exposure(exposure).await.map_err(ScanError::Head)
    }
}

#[flavor(AFIT)]
impl<F: ScannerChip, H: ScanHead<F>> LedScanner<F> for Lines<H, F::Decoder> {
    async fn select_led(&mut self, color: Channel) -> Result<(), Self::Error> {
        match self.head.select_color(color).await.map_err(ScanError::Head)? {
            Selection::Made => Ok(()),
            Selection::Impossible => Err(ScanError::CannotSelectColor),
        }
    }
}
