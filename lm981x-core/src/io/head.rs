//! The user's half of a scanner. Compiled once blocking and once async.

use super::chip::{FramingOf, ScannerChip};
use super::flavor;
use super::leds::LedScanner;
use super::routine::{FrontEnd, Scanner};
use crate::calibration::{Exposure, Lamp, ShadedBy};
use crate::scan::{Readout, ScanError, Selection};
use crate::{Channel, Phase, Rgb};

/// The lamp, the motor and the pixel bus around chip `F`. Three methods are needed, and the rest are
/// for what only some scanners have. Each driver's front page has an example.
///
/// Each method's error is the head's own, and ends what the scanner was doing.
#[flavor(AFIT)]
#[allow(clippy::missing_errors_doc, reason = "the trait's own docs have them")]
pub trait ScanHead<F: ScannerChip> {
    /// What the head's calls fail with.
    type Error;

    /// Switches the light.
    async fn set_lamp(&mut self, lamp: Lamp) -> Result<(), Self::Error>;

    /// Clocks one line out of the sensor, and feeds `line` its bus words.
    ///
    /// Every line must have had the same exposure time. Use `chip` only to start and end the line,
    /// as an LM9810, LM9820 or LM9812 needs. A line or two after a change may be from before it: see
    /// [`Options::discard_lines`](crate::calibration::Options::discard_lines).
    async fn capture(&mut self, chip: &mut F, line: &mut Readout<'_, F::Decoder>) -> Result<(), Self::Error>;

    /// Moves the page on by one row.
    async fn advance(&mut self) -> Result<(), Self::Error>;

    /// Switches the LEDs or the multiplexer, and any coefficients, to `color`.
    async fn select_color(&mut self, color: Channel) -> Result<Selection, Self::Error> {
        let _ = color;
        Ok(Selection::Impossible)
    }

    /// Each colour's exposure and its limits, if the head can set them.
    fn exposure(&self) -> Option<Rgb<Exposure>> {
        None
    }

    /// Sets each colour's exposure. Only called if [`exposure`](Self::exposure) gives some.
    async fn set_exposure(&mut self, exposure: Rgb<u16>) -> Result<(), Self::Error> {
        let _ = exposure;
        Ok(())
    }

    /// [`ShadedBy::Chip`] if the head drives the coefficient bus of an LM9811 or LM9812.
    fn shaded_by(&self) -> ShadedBy {
        ShadedBy::Software
    }

    /// Keeps all `words` for the coefficient bus, to be given with every line. Where the colours
    /// take turns, each has its own words, and this is called for each `color` before a page.
    async fn load_coefficients(
        &mut self,
        color: Option<Channel>,
        words: impl Iterator<Item = u16>,
    ) -> Result<(), Self::Error> {
        let _ = (color, words);
        Ok(())
    }

    /// Overrides what a framing assumes, such as its latency. It is called once, before any line.
    fn adjust_framing(&self, framing: &mut FramingOf<F>) {
        let _ = framing;
    }

    /// How many calls of [`capture`](Self::capture) a line's words come after the call that clocked
    /// it. That is 1 where DMA fills one buffer while the other is fed.
    fn lines_late(&self) -> u8 {
        0
    }
}

/// The error of a scanner made of chip `F` and head `H`.
pub type ScanErrorOf<F, H> = ScanError<<F as FrontEnd>::Error, <H as ScanHead<F>>::Error>;

/// A head and its decoder, as the routines see them.
#[derive(Debug)]
pub(super) struct Lines<H, D> {
    pub head: H,
    pub decoder: D,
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

    fn exposure(&self) -> Option<Rgb<Exposure>> {
        self.head.exposure()
    }

    async fn set_exposure(&mut self, exposure: Rgb<u16>) -> Result<(), Self::Error> {
        self.head.set_exposure(exposure).await.map_err(ScanError::Head)
    }
}

#[flavor(AFIT)]
impl<F: ScannerChip, H: ScanHead<F>> LedScanner<F> for Lines<H, F::Decoder> {
    async fn select_led(&mut self, colour: Channel) -> Result<(), Self::Error> {
        match self.head.select_color(colour).await.map_err(ScanError::Head)? {
            Selection::Made => Ok(()),
            Selection::Impossible => Err(ScanError::CannotSelectColor),
        }
    }
}
