//! The driver as calibration sees it. Compiled once blocking and once async.

use lm981x_core::calibration::{AnalogChain, Calibration, Groundwork, Mode, Options, RunError, Setting};
use lm981x_core::{Ratio, Rgb};

use super::hal::delay::DelayNs;
use super::{FrontEnd, Lm9811, Scanner, Transport, flavor, routine};
use crate::curve::Curve;
use crate::registers::{OFFSET_ADD, OFFSET_MAGNITUDE, OFFSET_SIGN, PGA_SOURCE, PIXEL_GAIN, VGA};
use crate::{Chain, Config, Error, Offset, PgaSource, PixelGain, Vga};

#[flavor(AFIT)]
impl<T: Transport, D: DelayNs> FrontEnd for Lm9811<T, D> {
    type Error = Error<T::Error>;
    type Chain = Chain;
    type Saved = Config;

    fn chain(&self) -> Chain {
        Chain(self.shaded_by)
    }

    fn mode(&self) -> Mode {
        self.config.mode()
    }

    fn save(&self) -> Config {
        self.config
    }

    async fn restore(&mut self, saved: Config) -> Result<(), Self::Error> {
        let Config { gain, offset, offset_add, pga_source, pixel_gain, .. } = saved;
        self.config = Config { gain, offset, offset_add, pga_source, pixel_gain, ..self.config };
        self.write_fields(&[VGA, OFFSET_SIGN, OFFSET_MAGNITUDE, OFFSET_ADD, PGA_SOURCE, PIXEL_GAIN]).await
    }

    async fn apply(&mut self, settings: &Rgb<Setting>) -> Result<(), Self::Error> {
        self.restore(self.unshaded(settings)?).await
    }

    async fn engage(&mut self, calibration: &Calibration<'_>) -> Result<(), Self::Error> {
        let mut config = self.unshaded(&calibration.report().settings)?;
        let curve = Curve::of(calibration);
        // A bare `Calibrator` keeps no chip data, and calibrates with the Offset Add as it finds it.
        if calibration.chip_data() != [0; 8] {
            config.offset_add = curve.offset_add;
        }
        if self.chain().shading().is_some_and(|limits| calibration.suits(limits)) && !curve.is_unknown {
            config.pga_source = PgaSource::Bus;
        }
        self.restore(config).await
    }

    async fn lay_groundwork<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        options: &Options,
        line: &mut [u16],
    ) -> Result<Groundwork, RunError<Self::Error, S::Error>> {
        let mut groundwork = Groundwork::default();
        groundwork.pedestal = self.find_pedestal(scanner, options, line, &mut groundwork.lines).await?;
        // §5.1 cancels the mean offset, so half the pixels fall below V_OFFSET, and at a gain of 2.95
        // those under two thirds of it clip. Core raises the DAC until none does.
        groundwork.black_floor =
            Ratio::of(u32::from(groundwork.pedestal) * 2 + 6, 3 * 1024).min(Ratio::percent(10));
        Ok(groundwork)
    }

    async fn complete<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        options: &Options,
        line: &mut [u16],
        groundwork: &Groundwork,
        calibration: &mut Calibration<'_>,
    ) -> Result<(), RunError<Self::Error, S::Error>> {
        self.measure_curve(scanner, calibration, options, groundwork, line).await
    }
}

#[flavor]
impl<T: Transport, D: DelayNs> Lm9811<T, D> {
    fn unshaded(&self, settings: &Rgb<Setting>) -> Result<Config, Error<T::Error>> {
        let setting = settings[self.config.channel];
        let gain = Vga::new(setting.gain_step)?;
        let offset = Offset::new(setting.offset)?;
        Ok(Config { gain, offset, pga_source: PgaSource::Register, pixel_gain: PixelGain(0), ..self.config })
    }
}

lm981x_core::calibration_methods! {
    impl[T: Transport, D: DelayNs] Lm9811<T, D>;
    /// All of §5: the offsets, the VGA, the references, and this part's PGA curve. Then get the
    /// coefficients with [`fill_coefficients`](crate::fill_coefficients). §5.2's results 2, 3 and 4 are
    /// the errors `TooBright`, `TooUneven` and `TooDim`.
    ///
    /// The chip ignores CD0-CD7 until this returns. The curve cannot be measured in a light that
    /// flickers, so the chip then goes on ignoring them, and the [`corrector`](Self::corrector) does
    /// all the shading.
    calibrate;
    /// Behind a multiplexer, call it between lines; it writes at most two registers then (§7.1).
    apply_calibration;
    /// After the PGA it removes each pixel's dark level, which the chip cannot, and repairs defects;
    /// if the PGA is not on the bus, it does all the shading.
    corrector;
}
