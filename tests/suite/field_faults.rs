//! What real scanners do to a calibration, on every chip.

use lm981x_core::calibration::{DefectKind, Options};
use lm981x_model::{Document, Fault};
use lm981x_rigs::{ChipName, Setup};
use lm981x_tests::faults::{faulty, worst_column};
use lm981x_tests::*;

#[test]
fn neither_stripes_nor_drift_show_in_the_shadows() {
    for chip in ChipName::ALL {
        // Left alone, they add 1% and on average 1.3% of white: 23% of this sheet. Nine tenths must go.
        let added =
            worst_column(chip, &[Fault::OddEven, Fault::BlackDrift], 0.1) - worst_column(chip, &[], 0.1);
        assert!(added <= 0.023, "{chip:?}: {added}");
    }
}

#[test]
fn staggered_color_rows_are_realigned() {
    let rows: Vec<u16> = (0..20).flat_map(|row| [5_000 + 3_000 * (row * 7 % 20); 3]).collect();
    // A colour is exposed during the step before its row, the step after, both or neither.
    let blur = lm981x_rigs::STEP_LINES / 8.0;
    let is_right = |row: usize, sample: u16| {
        let [above, own, below] =
            [row.saturating_sub(1), row, (row + 1).min(19)].map(|row| f64::from(rows[3 * row]));
        let pulls = [0.0, above - own, below - own, above + below - 2.0 * own];
        pulls.iter().any(|pull| (f64::from(sample) - own - blur * pull).abs() < 900.0)
    };
    for chip in ChipName::ALL {
        let page =
            scan_page(chip, &faulty(&[Fault::LineDistance]), Document::new(1, 3, rows.clone()).unwrap(), 20);
        assert_eq!(page.height(), 20);
        for (row, samples) in page.rows().enumerate() {
            assert!(samples.iter().all(|&sample| is_right(row, sample)), "{chip:?}, row {row}");
        }
    }
}

#[test]
fn bad_pixels_and_a_lasting_speck_are_reported_and_passing_dust_is_not() {
    use DefectKind::{Dead, Hot, Speck, Weak};
    for chip in ChipName::ALL {
        let mut rig = ready(chip, &Setup { color: false, ..faulty(&[Fault::Dust, Fault::DeadPixels]) });
        let (options, mut workspace) = (Options::new(rig.shape()), workspace(&*rig));
        let calibration = calibrate(&mut *rig, &options, &mut workspace).unwrap();
        let green = calibration
            .defects()
            .filter(|defect| rig.mode().pattern.channel(defect.phase, defect.index) as u8 == 1);
        let found: Vec<_> = green
            .map(|defect| ((defect.index - rig.shape().black()) / rig.samples_per_pixel(), defect.kind))
            .collect();
        assert_eq!(
            found,
            [
                (30, Dead),
                (54, Speck),
                (55, Speck),
                (56, Speck),
                (57, Speck),
                (98, Hot),
                (136, Weak),
                (180, Hot)
            ],
            "{chip:?}"
        );
    }
}

#[test]
fn the_faults_do_harm_when_nothing_is_done_about_them() {
    let mut rig = ready(ChipName::Lm9823, &faulty(&[Fault::Settling]));
    let [first, _, _, _, _, settled] = [(); 6].map(|()| mean_samples(&mut *rig, None, 1)[100].value);
    assert!(first < settled * 0.99, "{first} {settled}");

    for fault in [Fault::WarmUp, Fault::Dimming] {
        let mut rig = ready(ChipName::Lm9823, &faulty(&[fault]));
        let (mut options, mut workspace) = (quick(&*rig), workspace(&*rig));
        (options.dark_lines, options.white_lines) = (1, 1);
        let calibration = calibrate(&mut *rig, &options, &mut workspace).unwrap();
        mean_samples(&mut *rig, None, 200);
        assert!(comb_error(&mut *rig, &calibration, 1) > 0.01, "{fault:?}");
    }
}
