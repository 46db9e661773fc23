//! The driver as calibration sees it. Compiled once blocking and once async.

use lm981x_core::PgaChain;
use lm981x_core::calibration::Mode;

use super::hal::delay::DelayNs;
use super::{Driver, FrontEnd, Transport, flavor, routine};
use crate::{Chip, Error, Offset};

#[flavor(AFIT)]
impl<C: Chip, T: Transport, D: DelayNs> FrontEnd for Driver<C, T, D> {
    type Error = Error<T::Error>;
    type Chain = PgaChain;

    lm981x_core::pga_settings!();

    fn chain(&self) -> PgaChain {
        PgaChain::new(C::DAC_STEP)
    }

    fn mode(&self) -> Mode {
        let mut mode = self.config().mode::<C>();
        mode.pattern = self.pattern();
        mode
    }
}

lm981x_core::calibration_methods! {
    impl[C: Chip, T: Transport, D: DelayNs] Driver<C, T, D>;
    /// Finds the gains and offsets (§1.6, §1.7), and builds a shading table.
    calibrate;
    apply_calibration;
    corrector;
}
