//! The driver as calibration sees it. Compiled once blocking and once async.

use lm981x_core::calibration::{Mode, Setting};
use lm981x_core::{Channel, Pga, PgaChain, Rgb};

use super::hal::delay::DelayNs;
use super::{Driver, FrontEnd, Transport, flavor, routine};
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

lm981x_core::calibration_methods! {
    impl[C: Chip, T: Transport, D: DelayNs] Driver<C, T, D>;
    /// Finds the gains and offsets (§1.6, §1.7), and builds a shading table.
    calibrate;
    apply_calibration;
    corrector;
}
