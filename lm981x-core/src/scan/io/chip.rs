//! What all the chips can do. Compiled once blocking and once async.

use super::flavor;
use super::routine::{FrontEnd, Scanner, calibrate};
use crate::calibration::{Calibration, Corrector, KeyMismatch, Options, RunError, ShadedBy};
use crate::scan::{Decode, Inputs, LineSensor, ReadBack};
use crate::{Channel, ConfigError, Phase};

/// The framing of chip `F`.
pub type FramingOf<F> = <<F as ScannerChip>::Decoder as Decode>::Framing;

/// Any of the chips, through its driver. Where a driver has a method of the same name, this is it.
///
/// The [`scan`](crate::scan) module has an example. A front end outside the family may implement it too.
#[flavor(AFIT)]
pub trait ScannerChip: FrontEnd<Saved: PartialEq> + Sized {
    /// How it converts its inputs.
    const INPUTS: Inputs;

    /// What turns its bus words into samples.
    type Decoder: Decode;

    /// Takes the colour mode and the pixel counts from `sensor`, and gives the framing that goes
    /// with them. Does no I/O; call [`init`](Self::init) next.
    ///
    /// # Errors
    /// This chip, or its config, cannot read that sensor. Nothing has changed then.
    fn fit(&mut self, sensor: &LineSensor) -> Result<FramingOf<Self>, ConfigError>;

    /// Brings the chip to its config, from any state.
    ///
    /// # Errors
    /// The config is invalid, the bus failed, or no chip answers as it should.
    async fn init(&mut self) -> Result<(), Self::Error>;

    /// Enters standby.
    ///
    /// # Errors
    /// The config is invalid, or the bus failed.
    async fn power_down(&mut self) -> Result<(), Self::Error>;

    /// Leaves standby.
    ///
    /// # Errors
    /// The config is invalid, or the bus failed.
    async fn power_up(&mut self) -> Result<(), Self::Error>;

    /// Reads the registers back, where the chip and its wiring allow.
    ///
    /// # Errors
    /// They differ, or the bus failed.
    async fn verify(&mut self) -> Result<ReadBack, Self::Error> {
        Ok(ReadBack::Impossible)
    }

    /// The same between pages, when the chip's supply may only just have come back.
    ///
    /// # Errors
    /// As [`verify`](Self::verify).
    async fn verify_after_pause(&mut self) -> Result<ReadBack, Self::Error> {
        self.verify().await
    }

    /// Whether `error` is the bus's own. Any other from [`verify_after_pause`](Self::verify_after_pause)
    /// is taken for lost registers, and the chip is started afresh.
    fn is_bus_failure(error: &Self::Error) -> bool {
        let _ = error;
        false
    }

    /// The whole of this chip's own calibration.
    ///
    /// # Errors
    /// As [`calibrate`].
    async fn calibrate<'a, S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        options: &Options,
        line: &mut [u16],
        workspace: &'a mut [u32],
    ) -> Result<Calibration<'a>, RunError<Self::Error, S::Error>> {
        calibrate(self, scanner, options, line, workspace).await
    }

    /// What corrects the lines of one scan, after any shading that the chip is now set to do.
    ///
    /// # Errors
    /// The calibration is for another mode.
    fn corrector<'c, 'a>(&self, calibration: &'c Calibration<'a>) -> Result<Corrector<'c, 'a>, KeyMismatch> {
        calibration.key().check_mode(self.mode()).map(|()| Corrector::new(calibration))
    }

    /// Chooses who shades from the next calibration on. A chip that cannot shade ignores it.
    fn set_shaded_by(&mut self, shaded_by: ShadedBy) {
        let _ = shaded_by;
    }

    /// The words for a line's coefficient bus, in the order that the chip latches them; none for a
    /// chip that cannot shade. The calibration is this chip's, for lines of that framing.
    fn coefficients(calibration: &Calibration<'_>, framing: &FramingOf<Self>) -> impl Iterator<Item = u16> {
        let _ = (calibration, framing);
        core::iter::empty()
    }

    /// Says which colour a multiplexer now gives a chip with one input. Others ignore it.
    fn set_channel(&mut self, channel: Channel) {
        let _ = channel;
    }

    /// Switches off the chip's own shading, and leaves its gains and offsets.
    ///
    /// # Errors
    /// The bus failed.
    async fn stop_shading(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Has a chip that takes its inputs in turn, a line each, stay on one; or with `None`, go on
    /// taking turns. Others ignore it.
    ///
    /// # Errors
    /// The bus failed.
    async fn stay_on_input(&mut self, input: Option<Channel>) -> Result<(), Self::Error> {
        let _ = input;
        Ok(())
    }

    /// The phase of the line that has been read since the last call; `None` if the driver opens
    /// this chip's lines, and has opened none.
    fn take_phase(&mut self) -> Option<Phase> {
        Some(Phase::First)
    }
}
