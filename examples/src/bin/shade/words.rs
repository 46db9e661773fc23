//! The library's findings, in the file's own numbers and pixels, and with this program's remedies.

use lm981x_core::calibration::{Calibration, CalibrationError, Lamp, Warning};
use lm981x_core::{Channel, Ratio};

use crate::lines::Lines;

fn name(lines: &Lines, channel: Channel) -> String {
    if lines.white.channels == 1 { "grey".to_owned() } else { channel.to_string() }
}

fn channels(lines: &Lines) -> impl Iterator<Item = Channel> {
    Channel::ALL.into_iter().filter(|&channel| lines.mode.pattern.contains(channel))
}

fn percent(share: Ratio) -> String {
    format!("{:.1}%", f64::from(share.to_milli()) / 10.0)
}

pub fn report(calibration: &Calibration<'_>, lines: &Lines) -> String {
    let (report, units) = (calibration.report(), lines.units);
    let levels = channels(lines).map(|channel| {
        let levels = report.levels[channel];
        format!(
            "{}: black {}, white {}, spread {}, noise {}, headroom {}",
            name(lines, channel),
            units.show(levels.black()),
            units.show(levels.white()),
            levels.spread(),
            units.show_span(f64::from(levels.noise().to_milli()) / 1_000.0),
            levels.headroom()
        )
    });
    let warnings = report.warnings().map(|found| format!("warning: {}", warning(found, lines)));
    let count = format!("lines: {} reference; defects: {}", report.lines.reference, report.defects);
    let defects = calibration
        .defects()
        .map(|defect| format!("  {:?} at pixel {}", defect.kind, defect.index / lines.white.channels));
    levels.chain(warnings).chain([count]).chain(defects).collect::<Vec<_>>().join("\n")
}

pub fn plain_report(lines: &Lines) -> String {
    let (means, step) = (lines.means(), lines.white.channels);
    let levels = channels(lines).enumerate().map(|(first, channel)| {
        let [dark, white] = means.each_ref().map(|means| means.iter().copied().skip(first).step_by(step));
        let [black, white] = [dark.sum::<f64>() / lines.white.width as f64, white.fold(0.0, f64::max)]
            .map(|level| lines.units.show(level.round() as u16));
        format!("{}: black {black}, white {white}", name(lines, channel))
    });
    levels.collect::<Vec<_>>().join("\n")
}

fn warning(warning: Warning, lines: &Lines) -> String {
    match warning {
        Warning::Dim { channel, light_factor, .. } => {
            format!(
                "{} is dim; multiply the light by {light_factor} to use the whole range",
                name(lines, channel)
            )
        }
        Warning::Noisy { channel, noise, .. } => {
            format!("{} is noisy: {} of white, rms", name(lines, channel), percent(noise))
        }
        Warning::Flicker { channel, swing, .. } => {
            format!(
                "{}'s light flickers by {} rms, which will show as bands",
                name(lines, channel),
                percent(swing)
            )
        }
        Warning::Step { channel, at, size, .. } => format!(
            "{}'s white steps by {} at pixel {}; unless two chips meet there, check the strip",
            name(lines, channel),
            percent(size),
            at as usize / lines.white.channels
        ),
        other => other.to_string(),
    }
}

pub fn refusal(error: CalibrationError, lines: &Lines) -> String {
    let (units, pixel) = (lines.units, |sample: u32| sample as usize / lines.white.channels);
    let (name, span) = (|channel| name(lines, channel), |levels: u16| units.show_span(levels.into()));
    match error {
        CalibrationError::DarkClipped { .. }
            if units.darkest == 0.0 && lines.dark.samples.iter().all(|&level| level == 0) =>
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
            if lines.white.channels == 1 { "the sensor".to_owned() } else { name(channel) },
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
