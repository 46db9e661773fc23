//! The driver as calibration sees it. Compiled once blocking and once async.

use lm981x_core::calibration::{
    AnalogChain, Calibration, CalibrationError, Groundwork, Lamp, LinesUsed, Mode, Options, RunError, Setting,
};
use lm981x_core::driver::unclipped_mean;
use lm981x_core::{Bounded, Channel, LineError, LineShape, Millicodes, PgaChain, Rgb};

use super::hal::delay::DelayNs;
use super::{FrontEnd, Lm9812, Scanner, Transport, flavor, routine};
use crate::coefficients::range_for;
use crate::config::{Analog, Coefficients, MultiplierRange, Source};
use crate::line_period::LinePeriod;
use crate::registers::CALIBRATED;
use crate::{Chain, Config, Error, InternalOffsets, LineControl};

/// §4.7's lines, as gain step and offset: gains of 1 and 3, then one to measure the DAC's step,
/// which is anything from 1.3 to 7.2 codes.
const OFFSET_PROBES: [Setting; 3] = [Setting::new(1, 31), Setting::new(31, 31), Setting::new(1, 23)];

#[flavor(AFIT)]
impl<T: Transport, L: LineControl<Error = T::Error>, D: DelayNs> FrontEnd for Lm9812<T, L, D> {
    type Error = Error<T::Error>;
    type Chain = Chain;
    type Saved = (Analog, Coefficients);

    fn chain(&self) -> Chain {
        Chain(self.shaded_by)
    }

    fn mode(&self) -> Mode {
        self.config.mode()
    }

    fn save(&self) -> Self::Saved {
        (self.config.analog, self.config.coefficients)
    }

    async fn restore(&mut self, (analog, coefficients): Self::Saved) -> Result<(), Self::Error> {
        // A capture that failed may have left a line running.
        self.stop_if_running().await?;
        self.write_fields(&Config { analog, coefficients, ..self.config }, &CALIBRATED).await
    }

    async fn apply(&mut self, settings: &Rgb<Setting>) -> Result<(), Self::Error> {
        self.restore(self.unshaded(settings)?).await
    }

    async fn engage(&mut self, calibration: &Calibration<'_>) -> Result<(), Self::Error> {
        let (analog, mut coefficients) = self.unshaded(&calibration.report().settings)?;
        if self.chain().shading().is_some_and(|limits| calibration.suits(limits)) {
            coefficients.range = range_for(calibration, coefficients.width);
            coefficients.gain_source = Source::Bus;
            coefficients.offset_source = Source::Bus;
        }
        if let Some(period) = LinePeriod::wanted(calibration, &self.config) {
            self.set_end_of_line(period.end_of_line(&self.config)?).await?;
        }
        self.restore((analog, coefficients)).await
    }

    async fn complete<S: Scanner<Self>>(
        &mut self,
        _: &mut S,
        _: &Options,
        _: &mut [u16],
        _: &Groundwork,
        calibration: &mut Calibration<'_>,
    ) -> Result<(), RunError<Self::Error, S::Error>> {
        calibration.set_chip_data(LinePeriod::chip_data(&self.config), LinesUsed::default());
        Ok(())
    }
}

#[flavor]
impl<T: Transport, L: LineControl<Error = T::Error>, D: DelayNs> Lm9812<T, L, D> {
    /// `settings`, with the subtractor and the multiplier idle (§4.1).
    fn unshaded(&self, settings: &Rgb<Setting>) -> Result<(Analog, Coefficients), Error<T::Error>> {
        let Analog { gains, offsets } = self.config.analog;
        let (gains, offsets) =
            PgaChain::resolve(settings, self.config.sensor.outputs.pattern(), (gains, offsets))?;
        let coefficients = Coefficients {
            range: MultiplierRange::To3,
            gain_source: Source::Register,
            offset_source: Source::Register,
            fixed_gain: Bounded::MIN,
            fixed_offset: 0,
            ..self.config.coefficients
        };
        Ok((Analog { gains, offsets }, coefficients))
    }

    /// §4.7: measures each colour's internal offsets with three dark lines of `shape`, each after the
    /// scanner's [stale ones](Scanner::stale_lines). The settings are put back afterwards, and the lamp
    /// is left on.
    ///
    /// # Errors
    /// Black clips, `line` has the wrong length, or a bus failed.
    pub async fn measure_offsets<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        shape: LineShape,
        line: &mut [u16],
    ) -> Result<Rgb<InternalOffsets>, RunError<Error<T::Error>, S::Error>> {
        LineError::check_length(shape.samples(), line.len()).map_err(CalibrationError::Line)?;
        let saved = self.save();
        let measured = self.measure_blacks(scanner, shape, line).await;
        let restored = self.restore(saved).await.map_err(RunError::FrontEnd);
        let lit = scanner.set_lamp(Lamp::On).await.map_err(RunError::Scanner);
        let [at_1, at_3, lowered] = measured?;
        restored.and(lit)?;
        const HIGH: i32 = OFFSET_PROBES[0].offset as i32;
        const LOW: i32 = OFFSET_PROBES[2].offset as i32;
        Ok(Rgb::from_fn(|channel| {
            let dac = (at_1[channel].0 - lowered[channel].0).saturating_mul(HIGH) / (HIGH - LOW);
            InternalOffsets::solve(at_1[channel], at_3[channel], Millicodes(dac))
        }))
    }

    async fn measure_blacks<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        shape: LineShape,
        line: &mut [u16],
    ) -> Result<[Rgb<Millicodes>; 3], RunError<Error<T::Error>, S::Error>> {
        scanner.set_lamp(Lamp::Off).await.map_err(RunError::Scanner)?;
        let mut means = [Rgb::default(); 3];
        for (means, probe) in means.iter_mut().zip(OFFSET_PROBES) {
            self.apply(&Rgb::splat(probe)).await.map_err(RunError::FrontEnd)?;
            for _ in 0..=scanner.stale_lines() {
                scanner.capture(self, line).await.map_err(RunError::Scanner)?;
            }
            for channel in Channel::ALL {
                let mean = unclipped_mean(self.config.sensor.outputs.pattern(), shape, channel, line);
                means[channel] = mean.ok_or(CalibrationError::black_clips(channel))?;
            }
        }
        Ok(means)
    }
}

lm981x_core::calibration_methods! {
    impl[T: Transport, L: LineControl<Error = T::Error>, D: DelayNs] Lm9812<T, L, D>;
    /// §4.1 to §4.6: the offsets, the gains, the references and the multiplier's range. Then get the
    /// coefficients with [`fill_coefficients`](crate::fill_coefficients). The chip is stopped before
    /// each change of settings.
    calibrate;
    /// In SYNC OUT mode that includes its line period, and it is an error if the line no longer fits.
    apply_calibration;
    /// After the chip's shading it follows the black level, repairs defects and scales to 16 bits; if
    /// the gains are not on the bus, it does all the shading. The line period is part of the mode here.
    corrector;
}
