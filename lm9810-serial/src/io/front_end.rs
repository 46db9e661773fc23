//! The driver as calibration sees it. Compiled once blocking and once async.

use lm981x_core::calibration::{Calibration, Corrector, KeyMismatch, Mode, Options, RunError, Setting};
use lm981x_core::{Channel, LineShape, Pga, PgaChain, Rgb};

use super::hal::delay::DelayNs;
use super::{Driver, FrontEnd, Scanner, Transport, flavor, routine};
use crate::{Chip, Error, Offset};

#[flavor(AFIT)]
impl<C: Chip, T: Transport, D: DelayNs> FrontEnd for Driver<C, T, D> {
    type Error = Error<T::Error>;
    type Chain = PgaChain;
    type Saved = (Rgb<Pga>, Rgb<Offset>);

    fn chain(&self) -> PgaChain {
        PgaChain::new(C::DAC_STEP)
    }

    fn mode(&self) -> Mode {
        let mut mode = self.config().mode::<C>();
        mode.pattern = self.pattern();
        mode
    }

    fn save(&self) -> Self::Saved {
        (self.config().gains, self.config().offsets)
    }

    async fn restore(&mut self, (gains, offsets): Self::Saved) -> Result<(), Self::Error> {
        for &channel in &Channel::ALL {
            self.want_gain(channel, gains[channel]);
            self.want_offset(channel, offsets[channel]);
        }
        self.flush().await
    }

    async fn apply(&mut self, settings: &Rgb<Setting>) -> Result<(), Self::Error> {
        let analog = PgaChain::resolve(settings, self.pattern(), self.save())?;
        self.restore(analog).await
    }
}

#[flavor]
impl<C: Chip, T: Transport, D: DelayNs> Driver<C, T, D> {
    /// Finds the gains and offsets (§1.6, §1.7) and builds a shading table in `workspace`, which has
    /// [`workspace_words`](crate::calibration::workspace_words) words. `line` holds one captured line.
    ///
    /// # Errors
    /// See [`RunError`]. The earlier settings are then put back.
    pub async fn calibrate<'a, S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        options: &Options,
        line: &mut [u16],
        workspace: &'a mut [u32],
    ) -> Result<Calibration<'a>, RunError<Error<T::Error>, S::Error>> {
        routine::calibrate(self, scanner, options, line, workspace).await
    }

    /// Goes back to an earlier or stored calibration, for lines of `shape`.
    ///
    /// # Errors
    /// It is for another mode or shape, or a bus failed.
    pub async fn apply_calibration<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        calibration: &Calibration<'_>,
        shape: LineShape,
    ) -> Result<(), RunError<Error<T::Error>, S::Error>> {
        routine::apply_calibration(self, scanner, calibration, shape).await
    }

    /// What corrects the lines of one scan.
    ///
    /// # Errors
    /// The calibration is for another mode.
    pub fn corrector<'c, 'a>(
        &self,
        calibration: &'c Calibration<'a>,
    ) -> Result<Corrector<'c, 'a>, KeyMismatch> {
        calibration.key().check_mode(self.mode()).map(|()| Corrector::new(calibration))
    }
}
