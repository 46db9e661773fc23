//! The library's findings, in the file's own numbers and pixels, and with this program's remedies.

use lm981x_core::calibration::{Calibration, CalibrationError, Lamp, Warning};
use lm981x_core::{Channel, Ratio};

use crate::lines::Lines;
use crate::profile::DeadRun;

pub struct Words<'l> {
    pub lines: &'l Lines,
    /// The file's pixel that the library's samples count from.
    pub first_pixel: usize,
}

fn percent(share: Ratio) -> String {
    format!("{:.1}%", f64::from(share.to_milli()) / 10.0)
}

impl Words<'_> {
    fn pixel(&self, sample: usize) -> usize {
        self.first_pixel + sample / self.lines.white.channels
    }

    pub fn dead_run(&self, run: &DeadRun) -> String {
        let (color, first, last) =
            (self.name(Channel::ALL[run.channel]), run.pixels.start, run.pixels.end - 1);
        format!("warning: {color}'s pixels {first} to {last} are dead, and come out black")
    }

    fn name(&self, channel: Channel) -> String {
        if self.lines.white.channels == 1 { "grey".to_owned() } else { channel.to_string() }
    }

    fn channels(&self) -> impl Iterator<Item = Channel> {
        Channel::ALL.into_iter().filter(|&channel| self.lines.mode.pattern.contains(channel))
    }

    pub fn report(&self, calibration: &Calibration<'_>) -> String {
        let (report, units) = (calibration.report(), self.lines.units);
        let levels = self.channels().map(|channel| {
            let levels = report.levels[channel];
            format!(
                "{}: black {}, white {}, spread {}, noise {}, headroom {}",
                self.name(channel),
                units.show(levels.black()),
                units.show(levels.white()),
                levels.spread(),
                units.show_span(f64::from(levels.noise().to_milli()) / 1_000.0),
                levels.headroom()
            )
        });
        let warnings = report.warnings().map(|found| format!("warning: {}", self.warning(found)));
        let count = format!("lines: {} reference; defects: {}", report.lines.reference, report.defects);
        let defects = calibration
            .defects()
            .map(|defect| format!("  {:?} at pixel {}", defect.kind, self.pixel(defect.index)));
        levels.chain(warnings).chain([count]).chain(defects).collect::<Vec<_>>().join("\n")
    }

    pub fn plain_report(&self) -> String {
        let (means, step) = (self.lines.means(), self.lines.white.channels);
        let levels = self.channels().enumerate().map(|(first, channel)| {
            let [dark, white] = means.each_ref().map(|means| means.iter().copied().skip(first).step_by(step));
            let [black, white] =
                [dark.sum::<f64>() / self.lines.white.width as f64, white.fold(0.0, f64::max)]
                    .map(|level| self.lines.units.show(level.round() as u16));
            format!("{}: black {black}, white {white}", self.name(channel))
        });
        levels.collect::<Vec<_>>().join("\n")
    }

    fn warning(&self, warning: Warning) -> String {
        match warning {
            Warning::Dim { channel, light_factor, .. } => {
                format!(
                    "{} is dim; multiply the light by {light_factor} to use the whole range",
                    self.name(channel)
                )
            }
            Warning::Noisy { channel, noise, .. } => {
                format!("{} is noisy: {} of white, rms", self.name(channel), percent(noise))
            }
            Warning::Flicker { channel, swing, .. } => {
                format!(
                    "{}'s light flickers by {} rms, which will show as bands",
                    self.name(channel),
                    percent(swing)
                )
            }
            Warning::Step { channel, at, size, .. } => format!(
                "{}'s white steps by {} at pixel {}; unless two chips meet there, check the strip",
                self.name(channel),
                percent(size),
                self.pixel(at as usize)
            ),
            other => other.to_string(),
        }
    }

    pub fn refusal(&self, error: CalibrationError) -> String {
        let (units, pixel) = (self.lines.units, |sample: u32| self.pixel(sample as usize));
        let (name, span) = (|channel| self.name(channel), |levels: u16| units.show_span(levels.into()));
        match error {
            CalibrationError::DarkClipped { .. }
                if units.darkest == 0.0 && self.lines.dark.samples.iter().all(|&level| level == 0) =>
            {
                "--dark is all zero; if the instrument has already subtracted the dark, leave --dark out"
                    .to_owned()
            }
            CalibrationError::DarkClipped { channel, samples, at, .. } => format!(
                "{}'s dark is clipped at {} in {samples} pixels, from pixel {}; move the offset, or leave --dark out if the \
             instrument has already subtracted the dark",
                name(channel),
                units.show(0),
                pixel(at)
            ),
            CalibrationError::WhiteSaturated { channel, samples, at, .. } => format!(
                "{}'s white is saturated in {samples} pixels, from pixel {}; lower the gain or the light, or give --bits if the \
             ADC reaches further",
                name(channel),
                pixel(at)
            ),
            CalibrationError::NoSignal { channel, black, white, .. } => format!(
                "{} has no signal: white is {} and dark is {}; check the lamp, the files and --bits",
                if self.lines.white.channels == 1 { "the sensor".to_owned() } else { name(channel) },
                units.show(white),
                units.show(black)
            ),
            CalibrationError::Inverted { channel, black, white, .. } => format!(
                "{} goes from {} in the dark to {} in the light, against the rest of the line; check the files",
                name(channel),
                units.show(black),
                units.show(white)
            ),
            CalibrationError::NotAStrip { channel, samples, at, before, after, .. } => format!(
                "{}'s white is not a plain strip: {samples} pixels show edges or detail, and it steps from {} to {} over dark \
             at pixel {}; capture a clean strip, or give --plain for a spectrum",
                name(channel),
                span(before),
                span(after),
                pixel(at)
            ),
            CalibrationError::TooUneven { channel, usable, .. }
            | CalibrationError::UnlitEnds { channel, usable, .. } => format!(
                "{}'s white is too uneven: only pixels {}..{} are evenly lit; even out the light, or give --plain for a spectrum",
                name(channel),
                pixel(usable.start),
                pixel(usable.end)
            ),
            CalibrationError::TooManyDefects { found, limit, .. } => {
                format!("{found} samples are defective and {limit} may be; clean the strip, or give --plain")
            }
            CalibrationError::Unsteady { lamp, lines: count, .. } => format!(
                "{} is still drifting after {count} lines; capture again when it has settled, or give --plain",
                if lamp == Lamp::On { "--white" } else { "--dark" }
            ),
            other => other.to_string(),
        }
    }
}
