//! What the coarse search promises, checked by measuring the model afterwards.

use lm981x_core::calibration::{CalibrationError, Setting};
use lm981x_core::{Channel, Rgb};
use lm981x_model::Color;

use crate::Rig;

use crate::{Sample, assert_clean, calibrate, mean_samples, quick, workspace};

/// The lowest, mean and highest of one colour's samples.
pub fn range(samples: &[Sample], channel: Channel) -> (f64, f64, f64) {
    let values: Vec<_> =
        samples.iter().filter(|sample| sample.channel == channel).map(|sample| sample.value).collect();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (values.iter().copied().fold(f64::MAX, f64::min), mean, values.iter().copied().fold(0.0, f64::max))
}

/// The raw dark and white lines at `settings`.
pub fn dark_and_white(rig: &mut dyn Rig, settings: &Rgb<Setting>, lines: usize) -> [Vec<Sample>; 2] {
    rig.apply(settings).unwrap();
    [false, true].map(|lit| {
        rig.bench().sensor().set_lamp(lit);
        mean_samples(rig, None, lines)
    })
}

/// The highest gain step and offset, from the datasheets' register tables.
pub fn limits(rig: &dyn Rig, channel: Channel) -> (u8, i8) {
    match (rig.mode().chip, channel) {
        (9811, _) => (15, 15),
        (9812, Channel::Red | Channel::Green) => (31, 31),
        _ => (61, 31),
    }
}

/// The datasheets' gain at a step: the PGA's codes and then its boosted ones from 2, or the VGA's.
fn typical_gain(rig: &dyn Rig, step: u8) -> f64 {
    match (rig.mode().chip, f64::from(step)) {
        (9811, code) => 10f64.powf(0.5983 * code / 20.0),
        (_, code @ ..32.0) => 0.933 + 0.0667 * code,
        (_, step) => 3.0 * (0.933 + 0.0667 * (step - 30.0)),
    }
}

/// Whether a 10-bit chip's black at gain `step` clips or overflows 8 bits, whatever the offset.
fn offset_falls_short(rig: &mut dyn Rig, channel: Channel, step: u8) -> bool {
    let [lowest, highest] = [-1, 1].map(|sign| {
        let mut settings = Rgb::splat(Setting::new(0, 0));
        settings[channel] = Setting::new(step, sign * limits(rig, channel).1);
        range(&dark_and_white(rig, &settings, 1)[0], channel)
    });
    highest.0 < 4.0 || lowest.1 > 235.0
}

/// Calibrates, checks the outcome on the chip, and returns the search's lines for each row.
pub fn converge(rig: &mut dyn Rig, case: &str) -> Result<u32, CalibrationError> {
    let (options, mut workspace, before) = (quick(rig), workspace(rig), rig.bench().sensor().lines());
    let report = *calibrate(rig, &options, &mut workspace)?.report();
    let captured = rig.bench().sensor().lines() - before;
    assert_eq!(
        captured,
        u64::from(report.lines.search + report.lines.waiting + report.lines.reference),
        "{case}: lines reported"
    );

    let target = 0.92 * f64::from((1u32 << rig.mode().bits) - 1);
    let [dark, white] = dark_and_white(rig, &report.settings, 4);
    let [single_dark, _] = dark_and_white(rig, &report.settings, 1);

    // What two more steps of gain do, measured at half the light so that nothing clips.
    Color::ALL.into_iter().for_each(|color| rig.bench().sensor().set_exposure(color, 0.4));
    let spans = [0, 2].map(|more| {
        let settings = Rgb::from_fn(|channel| {
            let (top, offset) = limits(rig, channel);
            Setting::new(report.settings[channel].gain_step.min(top - 2) + more, offset)
        });
        let [dark, white] = dark_and_white(rig, &settings, 1);
        Rgb::from_fn(|channel| range(&white, channel).1 - range(&dark, channel).1)
    });
    let pattern = rig.mode().pattern;
    for channel in Channel::ALL.into_iter().filter(|&channel| pattern.contains(channel)) {
        let (black, brightest) = (range(&dark, channel).1, range(&white, channel).2);
        assert!(range(&single_dark, channel).0 > 0.0, "{case}: {channel} black clips");
        assert!(brightest < target, "{case}: {channel} white {brightest} is over {target}");
        // Where the boost comes in, a part's real steps can be smaller than the datasheet's, or go down.
        let step = report.settings[channel].gain_step;
        let typical = typical_gain(rig, step + 2) / typical_gain(rig, step);
        let raised = black + (brightest - black) * typical.max(spans[1][channel] / spans[0][channel]);
        // A chip that shades makes up for gain that it lacks, or that its offset DAC cannot follow.
        let topped_out = raised < target && matches!(rig.mode().chip, 9811 | 9812) && {
            let wanted = typical_gain(rig, step) * target / (brightest - black);
            let needed = (step..=limits(rig, channel).0).find(|&step| typical_gain(rig, step) >= wanted);
            needed.is_none_or(|needed| offset_falls_short(rig, channel, needed))
        };
        assert!(
            raised >= target || topped_out,
            "{case}: {channel} white {brightest} is {raised} two steps up, under {target}"
        );
    }
    assert_clean(rig.bench());
    Ok(report.lines.search / rig.mode().pattern.rows() as u32)
}
