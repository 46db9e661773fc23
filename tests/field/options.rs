//! What takes an option.

use lm981x_core::calibration::{Defect, DefectKind, find_shape};
use lm981x_core::{Channel, LineShape, Margin, Ratio, Rgb};
use lm981x_model::{Flaw, SensorKind};
use lm981x_rigs::CLAMPED;
use lm981x_tests::Rig;
use lm981x_tests::ready;

use crate::trial::{RIGHT, each, worst_column};

#[test]
fn the_strips_reflectances_make_the_output_true() {
    each("reflectances", |trial| {
        let white = [(); 3].map(|()| trial.count(800..900) as u32);
        let dark = [(); 3].map(|()| trial.count(20..50) as u32 * u32::from(trial.seed % 3 > 0));
        let shares = |all: [u32; 3]| all.map(|thousandths| f64::from(thousandths) / 1_000.0);
        let ratios = |all: [u32; 3]| Rgb::from_fn(|channel| Ratio::milli(all[channel as usize]));
        trial.flaw(Flaw::StripReflectance(shares(white))).flaw(Flaw::BlackStrip(shares(dark)));
        let mut scanner = trial.with(|options, _| {
            (options.white_reflectance, options.dark_reflectance) = (ratios(white), ratios(dark))
        });
        let paper = worst_column(&scanner.scan(0.92, 64), 0.92);
        scanner.assert_within(paper, RIGHT).max(scanner.assert_right())
    });
}

/// The rig's line, less `start` and `end` unlit pixels, of which the last `black` are optical black.
fn trimmed(rig: &dyn Rig, start: usize, end: usize, black: usize) -> LineShape {
    let samples = |pixels: usize| (pixels * rig.samples_per_pixel()) as u16;
    let skipped = rig.shape().black() as u16 + samples(start);
    LineShape::new(rig.shape().active() - usize::from(samples(start + end)))
        .with_margins(Margin::skipped(skipped), Margin::new(samples(end - black), samples(black), 0))
}

#[test]
fn the_shape_can_skip_unlit_ends_and_have_its_optical_black_last() {
    each("margins", |trial| {
        let (start, end) = (trial.count(3..30), trial.count(14..30));
        trial.setup.sensor.pixels += start + end;
        trial.flaw(Flaw::UnlitEnds { start, end }).flaw(Flaw::Drift { even: 0.03, odd: 0.02, lines: 50.0 });
        trial
            .with(|options, rig| options.shape = trimmed(rig, start, end, 10))
            .assert_no_defects()
            .assert_right()
    });
}

#[test]
fn the_shape_can_have_a_mark() {
    each("mark", |trial| {
        let (start, width) = (trial.count(0..60), trial.count(12..40));
        trial.flaw(Flaw::Mark { columns: start..start + width, depth: 0.9 });
        let mut scanner = trial.with(|options, rig| {
            let sample = |column| rig.shape().black() + column * rig.samples_per_pixel();
            options.shape = options.shape.with_mark(sample(start)..sample(start + width));
        });
        let (mut lines, mark, image) =
            (scanner.scan(0.8, 64), scanner.shape().mark(), scanner.shape().image());
        // Under the mark, a pixel's own gain and the light's curve are unknown.
        assert!(worst_column(&lines, 0.8) < 0.2, "{}", scanner.name);
        lines
            .iter_mut()
            .for_each(|line| drop(line.samples.drain(mark.start - image.start..mark.end - image.start)));
        scanner.assert_no_defects().assert_within(worst_column(&lines, 0.8), RIGHT)
    });
}

#[test]
fn a_known_defect_is_bridged() {
    each("known defect", |trial| {
        let (column, sag) = (trial.count(0..100), trial.across(0.03..0.2));
        let mut unaware = trial.flaw(Flaw::Nonlinear { column, sag }).calibrated();
        assert!(unaware.assert_no_defects().error_over(16) > 0.02);
        let mut scanner = trial.with(|options, rig| {
            let first = rig.shape().black() + column * rig.samples_per_pixel();
            let samples = |phase| {
                (first..first + rig.samples_per_pixel()).map(move |index| Defect::known(phase, index))
            };
            options.known_defects = rig.mode().pattern.phases().flat_map(samples).collect::<Vec<_>>().leak();
        });
        let is_it =
            |defect: Defect| defect.kind == DefectKind::Known && scanner.column(defect.index) == column;
        assert!(scanner.calibration.defects().all(is_it));
        scanner.assert_right()
    });
}

#[test]
fn the_shape_is_found_from_dark_and_lit_lines() {
    each("finding the shape", |trial| {
        let (start, end) = (trial.count(0..30), trial.count(0..30));
        (trial.setup.sensor.gain_variation, trial.setup.color) = (trial.across(0.02..0.15), false);
        trial.setup.sensor.kind = SensorKind::Ccd;
        let mut rig = ready(trial.chip, &trial.flaw(Flaw::UnlitEnds { start, end }).setup);
        let offset = lm981x_tests::convergence::limits(&*rig, Channel::Green).1;
        rig.apply(&Rgb::splat(lm981x_core::calibration::Setting::new(0, offset))).unwrap();
        let [dark, lit] = [false, true].map(|lit| {
            rig.bench().sensor().set_lamp(lit);
            [(); 3].map(|()| {
                let mut line = vec![0; rig.shape().samples()];
                rig.capture(&mut line).unwrap();
                line
            })
        });
        let [dark, lit] = [&dark, &lit].map(|lines| lines.each_ref().map(Vec::as_slice));
        let shape = find_shape(&rig.mode(), &dark, &lit).unwrap();
        let per_pixel = rig.samples_per_pixel();
        let first = (trial.setup.sensor.black - CLAMPED + start) * per_pixel;
        assert_eq!(shape.image(), first..rig.shape().samples() - end * per_pixel, "{}", trial.name());
        assert!(shape.black() >= first / 2, "{}: {shape:?}", trial.name());
        trial.with(|options, _| options.shape = shape).assert_right()
    });
}
