//! The driver as calibration sees it. Compiled once blocking and once async.

use lm981x_core::calibration::{Mode, Setting};
use lm981x_core::{Channel, Pga, PgaChain, Ratio, Rgb};

use super::hal::delay::DelayNs;
use super::{FrontEnd, Lm9823, Transport, flavor, routine};
use crate::{Error, Offset};

/// The electrical table's typical 18.9 12-bit LSBs, in 16-bit codes.
const DAC_STEP: Ratio = Ratio::milli(302_400);

#[flavor(AFIT)]
impl<T: Transport, D: DelayNs> FrontEnd for Lm9823<T, D> {
    type Error = Error<T::Error>;
    type Chain = PgaChain;
    type Saved = (Rgb<Pga>, Rgb<Offset>);

    fn chain(&self) -> PgaChain {
        PgaChain::new(DAC_STEP)
    }

    fn mode(&self) -> Mode {
        self.config().mode()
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
        let analog = PgaChain::resolve(settings, self.config().color.pattern(), self.save())?;
        self.restore(analog).await
    }
}

lm981x_core::calibration_methods! {
    impl[T: Transport, D: DelayNs] Lm9823<T, D>;
    /// Finds the gains and offsets (§4.0, §5.0), and builds a shading table.
    calibrate;
    apply_calibration;
    corrector;
}
