//! The user's half of a scanner. Compiled once blocking and once async.

use super::chip::{FramingOf, ScannerChip};
use super::flavor;
use super::routine::FrontEnd;
use crate::calibration::{Exposure, Lamp, ShadedBy, Stage};
use crate::scan::{Pace, Readout, ScanError, Selection};
use crate::{Channel, Rgb};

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
    /// as an LM9810, LM9820 or LM9812 needs. The scanner drops the lines that may be from before a change.
    async fn capture(&mut self, chip: &mut F, line: &mut Readout<'_, F::Decoder>) -> Result<(), Self::Error>;

    /// Moves the page on by one row.
    async fn advance(&mut self) -> Result<(), Self::Error>;

    /// [`Pace::Free`] if the sensor runs at a constant line time. That has promises to keep.
    fn pace(&self) -> Pace {
        Pace::Unknown
    }

    /// The rows of white strip that the head can move along, counted from the one that it is over when
    /// `calibrate` or `refresh` is called. With 16 or more, dust and grain on the strip do no harm; 64
    /// is good. The default stays on the one row.
    fn strip_rows(&self) -> u16 {
        1
    }

    /// Goes to that `row` of the [`strip_rows`](Self::strip_rows). As a rule it is the next row either
    /// way, and is timed as [`advance`](Self::advance) is. The last call is for row 0, maybe from
    /// further off; then return when the head is there.
    async fn move_on_strip(&mut self, row: u16) -> Result<(), Self::Error> {
        let _ = row;
        Ok(())
    }

    /// Hears which stage of `calibrate` or `refresh` begins, or of the wait before a first page.
    async fn begin_stage(&mut self, stage: Stage) -> Result<(), Self::Error> {
        let _ = stage;
        Ok(())
    }

    /// Stops any timers that go on sampling after a capture. It is called before the chip is
    /// started afresh or put in standby.
    async fn stop_sampling(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Switches the LEDs or the multiplexer to `color`, and with them any coefficients, unless
    /// [`select_coefficients`](Self::select_coefficients) does that.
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

    /// Gives the chip `color`'s coefficients from the next line on. Only a head with LEDs that runs
    /// freely is asked, because it lights one colour while the chip converts the one before.
    async fn select_coefficients(&mut self, color: Channel) -> Result<Selection, Self::Error> {
        let _ = color;
        Ok(Selection::Impossible)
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
