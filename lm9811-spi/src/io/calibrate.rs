//! §5, around core's calibration. Compiled once blocking and once async.

use lm981x_core::calibration::{
    Calibration, CalibrationError, Groundwork, Key, Lamp, LinesUsed, Options, RunError, ShadedBy, Steadiness,
    SteadyWatch, Warning,
};
use lm981x_core::driver::{mul_div, unclipped_mean};
use lm981x_core::{LineShape, Millicodes};

use super::hal::delay::DelayNs;
use super::{FrontEnd, Lm9811, Scanner, Transport, flavor};
use crate::curve::{Curve, KNOTS, Probe, UNITY};
use crate::{Config, Error, InternalOffsets, Offset, PgaSource, PixelGain, Vga};

/// The most that the Offset Add bit adds.
const LARGEST_OFFSET_ADD: Millicodes = Millicodes(10_000);
/// DAC steps above the one that cancels V_OS1, which keep most sensors' dark levels clear of zero.
const CLEAR_STEPS: i8 = 5;
/// The median of this many lines sees past a bad one.
const LINES_PER_BLACK: usize = 3;
/// The same, with less noise, since a knot's error goes straight into the picture.
const LINES_PER_KNOT: usize = 7;

/// §5.1's answer, and the black that it came from.
struct Solved {
    offsets: InternalOffsets,
    at_lowest_gain: Millicodes,
}

/// A measurement of the PGA's gain, and what it is held against.
struct Reading<'c> {
    probe: Probe,
    curve: Curve,
    calibration: &'c Calibration<'c>,
}

type Outcome<V, T, S> = Result<V, RunError<Error<T>, S>>;

#[flavor]
impl<T: Transport, D: DelayNs> Lm9811<T, D> {
    /// Keeps this part's PGA curve with `calibration`.
    pub(super) async fn measure_curve<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        calibration: &mut Calibration<'_>,
        options: &Options,
        groundwork: &Groundwork,
        line: &mut [u16],
    ) -> Outcome<(), T::Error, S::Error> {
        let mut lines = groundwork.lines;
        let mut curve = Curve::planned(calibration, groundwork.pedestal, self.config.offset_add);
        curve.is_unknown =
            calibration.report().warnings().any(|warning| matches!(warning, Warning::Flicker { .. }));
        if self.shaded_by == ShadedBy::Chip && !curve.is_unknown {
            for knot in 0..KNOTS {
                // A head that moved has averaged out the strip's grain, which this one row still has.
                let mut unity = None;
                if options.strip_rows > 1 {
                    let reading = Reading { probe: Probe::Before(knot), curve, calibration };
                    unity = self.read_gain(scanner, reading, options, line, &mut lines).await?;
                }
                let reading = Reading { probe: Probe::AtKnot(knot), curve, calibration };
                if let Some(gain) = self.read_gain(scanner, reading, options, line, &mut lines).await? {
                    curve.correct(knot, mul_div(gain, UNITY, unity.unwrap_or(UNITY)));
                }
            }
        }
        calibration.set_chip_data(curve.to_chip_data(), lines);
        Ok(())
    }

    async fn read_gain<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        reading: Reading<'_>,
        options: &Options,
        line: &mut [u16],
        lines: &mut LinesUsed,
    ) -> Outcome<Option<u32>, T::Error, S::Error> {
        let Reading { probe, curve, calibration } = reading;
        let pixel_gain = PixelGain(curve.code_at(probe));
        let config = Config { pga_source: PgaSource::Register, pixel_gain, ..self.config };
        self.change_to(scanner, config, options, line, lines).await?;
        let mut gains = [None; LINES_PER_KNOT];
        for gain in &mut gains {
            scanner.capture(self, line).await.map_err(RunError::Scanner)?;
            *gain = curve.gain_in(probe, calibration, options, line);
        }
        lines.reference += LINES_PER_KNOT as u32;
        Ok(median(&gains))
    }

    /// §5.1: sets the Offset Add bit, and returns V_OFFSET in ADC codes.
    ///
    /// The datasheet measures with the bit off, where a part with negative offsets clips. This
    /// measures with it on, and turns it off if V_OS2 is surely positive without it.
    pub(super) async fn find_pedestal<S: Scanner<Self>>(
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
            self.wait_for_clamp(scanner, options.shape, rule, line, lines).await?;
        }
        let Solved { mut offsets, at_lowest_gain: low } =
            self.solve_offsets(scanner, probe, options, line, lines).await?;
        // The equations take the PGA's range for the typical one, and err in proportion to what it amplifies.
        let nearer = Offset::new(offsets.cancelling_offset().steps() + CLEAR_STEPS).unwrap_or(Offset::MAX);
        if nearer != Offset::MAX {
            let closer = Config { offset: nearer, ..probe };
            match self.solve_offsets(scanner, closer, options, line, lines).await {
                Ok(better) => offsets = better.offsets,
                Err(RunError::Calibration(_)) => {}
                Err(error) => return Err(error),
            }
        }
        let mut pedestal = offsets.after_pga;
        if pedestal > LARGEST_OFFSET_ADD {
            let without =
                self.mean_black(scanner, Config { offset_add: false, ..probe }, options, line, lines).await?;
            pedestal.0 -= low.0 - without.0;
        }
        Ok(((pedestal.0 + 500) / 1_000).clamp(0, 255) as u16)
    }

    async fn wait_for_clamp<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        shape: LineShape,
        rule: Steadiness,
        line: &mut [u16],
        lines: &mut LinesUsed,
    ) -> Outcome<(), T::Error, S::Error> {
        let mut watch = SteadyWatch::new(&Key::new(self.mode(), shape), rule, Lamp::Off);
        let watch = watch.as_mut().map_err(|error| *error)?;
        loop {
            let phase = scanner.capture(self, line).await.map_err(RunError::Scanner)?;
            lines.waiting = lines.waiting.saturating_add(1);
            if watch.feed(phase, line)? {
                return Ok(());
            }
        }
    }

    async fn solve_offsets<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        probe: Config,
        options: &Options,
        line: &mut [u16],
        lines: &mut LinesUsed,
    ) -> Outcome<Solved, T::Error, S::Error> {
        let high = self
            .mean_black(scanner, Config { pixel_gain: PixelGain(255), ..probe }, options, line, lines)
            .await?;
        let low = self.mean_black(scanner, probe, options, line, lines).await?;
        Ok(Solved { offsets: InternalOffsets::solve(low, high, probe.offset), at_lowest_gain: low })
    }

    /// Sets `config`, and drops the lines that may be from before it.
    async fn change_to<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        config: Config,
        options: &Options,
        line: &mut [u16],
        lines: &mut LinesUsed,
    ) -> Outcome<(), T::Error, S::Error> {
        self.restore(config).await.map_err(RunError::FrontEnd)?;
        for _ in 0..options.discard_lines {
            scanner.capture(self, line).await.map_err(RunError::Scanner)?;
        }
        lines.waiting = lines.waiting.saturating_add(options.discard_lines.into());
        Ok(())
    }

    async fn mean_black<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        config: Config,
        options: &Options,
        line: &mut [u16],
        lines: &mut LinesUsed,
    ) -> Outcome<Millicodes, T::Error, S::Error> {
        self.change_to(scanner, config, options, line, lines).await?;
        let mut means = [None; LINES_PER_BLACK];
        for mean in &mut means {
            scanner.capture(self, line).await.map_err(RunError::Scanner)?;
            *mean = unclipped_mean(self.mode().pattern, options.shape, config.channel, line);
        }
        lines.search += 1;
        lines.waiting = lines.waiting.saturating_add(LINES_PER_BLACK as u32 - 1);
        Ok(median(&means).ok_or(CalibrationError::black_clips(config.channel))?)
    }
}

/// The middle one of an odd number of readings. One that failed counts as the lowest.
fn median<V: Ord + Copy>(readings: &[Option<V>]) -> Option<V> {
    let at_most = |reading: &Option<V>| readings.iter().filter(|&other| other <= reading).count();
    readings.iter().copied().filter(|reading| at_most(reading) > readings.len() / 2).min().flatten()
}
