//! Calibration that also sets the line period (§1.5.6). Compiled once blocking and once async.

use core::ops::RangeInclusive;

use lm981x_core::calibration::{Calibration, CalibrationError, Options, RunError};
use lm981x_core::{Bounded, ConfigError, LineError, Nanoseconds, Ratio};

use super::hal::delay::DelayNs;
use super::{Lm9812, Scanner, Transport, flavor};
use crate::config::SyncMode;
use crate::registers::END_OF_LINE;
use crate::{Error, LineControl};

type EndOfLine = Bounded<5, 16383>;

/// A white that clips shows only that the light must fall. The gains can make up for halving it.
const AFTER_CLIPPING: Ratio = Ratio::percent(50);
/// Enough halvings to cross the whole of the end-of-line counter.
const MOST_TRIALS: usize = 14;
/// Each change goes past what would just do, so that noise does not undo it.
const SHORTER: Ratio = Ratio::percent(90);
const LONGER: Ratio = Ratio::percent(110);

#[flavor]
impl<T: Transport, L: LineControl<Error = T::Error>, D: DelayNs> Lm9812<T, L, D> {
    /// Like [`calibrate`](Self::calibrate), in SYNC OUT mode. If the light is beyond the reach of the
    /// gains, it first moves the line period, which is the exposure, within `periods`. Each period
    /// that it tries takes as many lines as a calibration.
    ///
    /// # Errors
    /// The board times the lines, or no end-of-line count gives one of `periods`; or as `calibrate`.
    /// The earlier settings and line period are then put back.
    pub async fn calibrate_with_line_period<'a, S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        options: &Options,
        periods: RangeInclusive<Nanoseconds>,
        line: &mut [u16],
        workspace: &'a mut [u32],
    ) -> Result<Calibration<'a>, RunError<Error<T::Error>, S::Error>> {
        LineError::check_length(options.shape.samples(), line.len()).map_err(CalibrationError::Line)?;
        options.check(&self.config.mode(), workspace)?;
        let counts = self.counts_within(&periods).map_err(CalibrationError::Config)?;
        let before = self.config;
        let outcome = match self.find_line_period(scanner, options, counts, line, workspace).await {
            Ok(()) => self.calibrate(scanner, options, line, workspace).await,
            Err(error) => Err(error),
        };
        if outcome.is_err() {
            // The first error is the one that explains the others.
            let _ = self.set_end_of_line(before.line.end_of_line).await;
            let _ = super::FrontEnd::restore(self, (before.analog, before.coefficients)).await;
        }
        outcome
    }

    fn counts_within(
        &self,
        periods: &RangeInclusive<Nanoseconds>,
    ) -> Result<RangeInclusive<EndOfLine>, ConfigError> {
        if L::MODE != SyncMode::Out {
            return Err(ConfigError::needs("sync", L::MODE as u32, "SYNC OUT mode to set the line period"));
        }
        let count =
            |period: &Nanoseconds| self.config.idle_pixels_in(self.config.mclk.half_periods_in(*period));
        let fewest = count(periods.start()).max(EndOfLine::MIN.get().into());
        let most = count(periods.end()).min(EndOfLine::MAX.get().into());
        if fewest > most {
            return Err(ConfigError::needs(
                "periods",
                periods.end().0,
                "a line period that the chip can make",
            ));
        }
        Ok(EndOfLine::nearest(fewest)..=EndOfLine::nearest(most))
    }

    async fn find_line_period<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        options: &Options,
        counts: RangeInclusive<EndOfLine>,
        line: &mut [u16],
        workspace: &mut [u32],
    ) -> Result<(), RunError<Error<T::Error>, S::Error>> {
        let allowed = |count: EndOfLine| count.max(*counts.start()).min(*counts.end());
        let mut count = allowed(self.config.line.end_of_line);
        for _ in 0..MOST_TRIALS {
            self.set_end_of_line(count).await.map_err(RunError::FrontEnd)?;
            let outcome = self.calibrate(scanner, options, line, workspace).await;
            let Some(factor) = light_factor(&outcome) else { return outcome.map(drop) };
            let wanted = factor.scale(self.config.line_half_mclks());
            let next = allowed(EndOfLine::nearest(self.config.idle_pixels_in(wanted)));
            if next == count {
                return outcome.map(drop);
            }
            count = next;
        }
        Ok(())
    }

    pub(super) async fn set_end_of_line(&mut self, count: EndOfLine) -> Result<(), Error<T::Error>> {
        self.stop_if_running().await?;
        let mut config = self.config;
        config.line.end_of_line = count;
        self.write_fields(&config, &END_OF_LINE).await
    }
}

/// What to multiply the line period by, if a trial calibration found the light wanting.
fn light_factor<F, S>(outcome: &Result<Calibration<'_>, RunError<F, S>>) -> Option<Ratio> {
    let (factor, margin) = match outcome {
        Err(RunError::Calibration(CalibrationError::TooBright { light_factor, clipped, .. })) => {
            (*light_factor, if *clipped { AFTER_CLIPPING } else { SHORTER })
        }
        Err(RunError::Calibration(CalibrationError::TooDim { light_factor, .. })) => (*light_factor, LONGER),
        _ => return None,
    };
    Some(Ratio::milli(margin.scale(factor.to_milli())))
}
