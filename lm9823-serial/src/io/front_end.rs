//! The driver as calibration sees it. Compiled once blocking and once async.

use lm981x_core::calibration::Mode;
use lm981x_core::{PgaChain, Ratio};

use super::hal::delay::DelayNs;
use super::{FrontEnd, Lm9823, Transport, flavor, routine};
use crate::{Error, Offset};

/// The electrical table's typical 18.9 12-bit LSBs, in 16-bit codes.
const DAC_STEP: Ratio = Ratio::milli(302_400);

#[flavor(AFIT)]
impl<T: Transport, D: DelayNs> FrontEnd for Lm9823<T, D> {
    type Error = Error<T::Error>;
    type Chain = PgaChain;

    lm981x_core::pga_settings!();

    fn chain(&self) -> PgaChain {
        PgaChain::new(DAC_STEP)
    }

    fn mode(&self) -> Mode {
        self.config().mode()
    }
}

lm981x_core::calibration_methods! {
    impl[T: Transport, D: DelayNs] Lm9823<T, D>;
    /// Finds the gains and offsets (§4.0, §5.0), and builds a shading table.
    calibrate;
    apply_calibration;
    corrector;
}
