//! §5, around core's calibration. Compiled once blocking and once async.

use lm981x_core::calibration::{
    Calibration, CalibrationError, Exposure, Key, Lamp, LinesUsed, Options, RunError, ShadedBy, SteadyWatch,
};
use lm981x_core::driver::unclipped_mean;
use lm981x_core::{LineError, Millicodes, Phase, Ratio};

use super::hal::delay::DelayNs;
use super::{FrontEnd, Lm9811, Scanner, Transport, flavor, routine};
use crate::curve::{Curve, KNOTS};
use crate::{Config, Error, InternalOffsets, Offset, PgaSource, PixelGain, Vga};

/// The most that the Offset Add bit adds.
const LARGEST_OFFSET_ADD: Millicodes = Millicodes(10_000);
const LINES_PER_KNOT: u32 = 4;
/// A pixel expected above this may clip on a part whose gain is high.
const HIGHEST_USABLE: u32 = 975_000;

type Outcome<V, T, S> = Result<V, RunError<Error<T>, S>>;

#[flavor]
impl<T: Transport, D: DelayNs> Lm9811<T, D> {
    /// All of §5: the offsets, the VGA, the references in `workspace`, and this part's PGA curve.
    /// Then get the coefficients with [`fill_coefficients`](crate::fill_coefficients).
    ///
    /// `workspace` has [`workspace_words`](crate::calibration::workspace_words) words, and `line`
    /// holds one captured line. The chip ignores CD0-CD7 until this returns.
    ///
    /// # Errors
    /// See [`RunError`]; §5.2's results 2, 3 and 4 are `TooBright`, `TooUneven` and `TooDim`. The
    /// earlier settings are then put back.
    pub async fn calibrate<'a, S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        options: &Options,
        line: &mut [u16],
        workspace: &'a mut [u32],
    ) -> Result<Calibration<'a>, RunError<Error<T::Error>, S::Error>> {
        // Core checks these too, but only after §5.1 has touched the chip.
        LineError::check_length(options.shape.samples(), line.len()).map_err(CalibrationError::Line)?;
        options.check(&self.mode(), workspace)?;

        let (saved, exposure) = (self.save(), scanner.exposure());
        let outcome = self.run_calibration(scanner, options, line, workspace).await;
        if outcome.is_err() {
            // The first error is the one that explains the others.
            let _ = self.restore(saved).await;
            if let Some(exposure) = exposure {
                let _ = scanner.set_exposure(exposure.map(Exposure::now)).await;
            }
            let _ = scanner.set_lamp(Lamp::On).await;
        }
        outcome
    }

    async fn run_calibration<'a, S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        options: &Options,
        line: &mut [u16],
        workspace: &'a mut [u32],
    ) -> Outcome<Calibration<'a>, T::Error, S::Error> {
        let mut lines = LinesUsed::default();
        let pedestal = self.find_pedestal(scanner, options, line, &mut lines).await?;

        // §5.1 cancels the mean offset, so half the pixels fall below V_OFFSET, and at a gain of 2.95
        // those under two thirds of it clip. Core raises the DAC until none does.
        let mut options = *options;
        options.black_floor =
            options.black_floor.max(Ratio::of(u32::from(pedestal) * 2 + 6, 3 * 1024).min(Ratio::percent(10)));
        let mut outcome = routine::calibrate(self, scanner, &options, line, workspace).await;
        if let Ok(calibration) = &mut outcome {
            self.measure_curve(scanner, calibration, (pedestal, lines), line).await?;
        }
        outcome
    }

    /// Keeps this part's PGA curve with `calibration`, and switches the PGA to the bus.
    #[inline(never)]
    async fn measure_curve<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        calibration: &mut Calibration<'_>,
        (pedestal, mut lines): (u16, LinesUsed),
        line: &mut [u16],
    ) -> Outcome<(), T::Error, S::Error> {
        let mut curve = Curve::typical(calibration, pedestal, self.config.offset_add);
        if self.shaded_by == ShadedBy::Chip {
            for knot in 0..KNOTS {
                self.measure_knot(scanner, calibration, (&mut curve, knot), line).await?;
                lines.reference += LINES_PER_KNOT;
            }
        }
        calibration.set_chip_data(curve.to_chip_data(), lines);
        self.engage(calibration).await.map_err(RunError::FrontEnd)
    }

    /// §5.1: sets the Offset Add bit, and returns V_OFFSET in ADC codes.
    ///
    /// The datasheet measures with the bit off, where a part with negative offsets clips. This
    /// measures with it on, and turns it off if V_OS2 is surely positive without it.
    #[inline(never)]
    async fn find_pedestal<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        options: &Options,
        line: &mut [u16],
        lines: &mut LinesUsed,
    ) -> Outcome<u16, T::Error, S::Error> {
        let probe = Config {
            gain: Vga::MIN,
            offset: Offset::MAX,
            offset_add: true,
            pga_source: PgaSource::Register,
            pixel_gain: PixelGain(0),
            ..self.config
        };
        self.restore(probe).await.map_err(RunError::FrontEnd)?;
        scanner.set_lamp(Lamp::Off).await.map_err(RunError::Scanner)?;
        if let Some(rule) = options.settling {
            let mut watch = SteadyWatch::new(&Key::new(self.mode(), options.shape), rule, Lamp::Off)?;
            loop {
                let phase = scanner.capture(self, line).await.map_err(RunError::Scanner)?;
                lines.waiting = lines.waiting.saturating_add(1);
                if watch.feed(phase, line)? {
                    break;
                }
            }
        }
        let high =
            self.mean_black(scanner, Config { pixel_gain: PixelGain(255), ..probe }, options, line).await?;
        let low = self.mean_black(scanner, probe, options, line).await?;
        lines.search = 2;
        let mut pedestal = InternalOffsets::solve(low, high, Offset::MAX).after_pga;
        if pedestal > LARGEST_OFFSET_ADD {
            let without =
                self.mean_black(scanner, Config { offset_add: false, ..probe }, options, line).await?;
            pedestal.0 -= low.0 - without.0;
            lines.search = 3;
        }
        Ok(((pedestal.0 + 500) / 1_000).clamp(0, 255) as u16)
    }

    async fn mean_black<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        config: Config,
        options: &Options,
        line: &mut [u16],
    ) -> Outcome<Millicodes, T::Error, S::Error> {
        self.restore(config).await.map_err(RunError::FrontEnd)?;
        scanner.capture(self, line).await.map_err(RunError::Scanner)?;
        let mean = unclipped_mean(self.mode().pattern, options.shape, config.channel, line);
        Ok(mean.ok_or(CalibrationError::black_clips(config.channel))?)
    }

    /// Compares the white strip at one PGA code with the references, on the pixels that stay in range.
    async fn measure_knot<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        calibration: &Calibration<'_>,
        (curve, knot): (&mut Curve, usize),
        line: &mut [u16],
    ) -> Outcome<(), T::Error, S::Error> {
        let config = Config {
            pga_source: PgaSource::Register,
            pixel_gain: PixelGain(curve.code_at(knot)),
            ..self.config
        };
        self.restore(config).await.map_err(RunError::FrontEnd)?;
        let pedestal = u32::from(curve.pedestal) * 1_000;
        let (mut measured, mut expected) = (0u32, 0u32);
        for _ in 0..LINES_PER_KNOT {
            scanner.capture(self, line).await.map_err(RunError::Scanner)?;
            for (index, &code) in line.iter().enumerate().skip(calibration.key().shape().black()) {
                let shading = calibration.shading(Phase::First, index);
                let white = (u32::from(shading.dark) * 1_000).saturating_add(shading.span.to_milli());
                let predicted = curve.amplify(knot, white.saturating_sub(pedestal));
                let seen = (u32::from(code) * 1_000).saturating_sub(pedestal);
                // Further off than any PGA means dust or a defect. Eighths of a code keep the sums in range.
                if predicted < HIGHEST_USABLE - pedestal
                    && seen.abs_diff(predicted) <= predicted / 18
                    && expected < 1 << 31
                {
                    (measured, expected) = (measured + seen / 125, expected + (predicted + 62) / 125);
                }
            }
        }
        if expected > 0 {
            curve.correct(knot, measured, expected);
        }
        Ok(())
    }
}
