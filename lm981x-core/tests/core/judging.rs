//! Thresholds that follow the sensor, specks and their rims, steps, and usable ranges.

use lm981x_core::calibration::CalibrationError::*;
use lm981x_core::calibration::DefectKind::*;
use lm981x_core::calibration::*;
use lm981x_core::{LineShape, Pattern, Phase, Ratio, SampleRange};

use crate::bench::{GREY, flat, judge, normal, references};

const SPAN: f64 = 30_000.0;

/// A grey line of `width` pixels, each with this share of the usual span.
fn judged(width: usize, share: impl Fn(usize) -> f64) -> Result<Calibration<'static>, CalibrationError> {
    judge(
        GREY,
        &flat(width, 1_000, &[]),
        &(0..width).map(|pixel| 1_000 + (SPAN * share(pixel)).round() as u16).collect::<Vec<_>>(),
    )
}

fn defects(calibration: &Calibration<'_>) -> Vec<(usize, DefectKind)> {
    calibration.defects().map(|defect| (defect.index, defect.kind)).collect()
}

/// Pixels of one parity are 1, 1 + `size` and 1 - `size` in turn.
fn uneven(size: f64, pixel: usize) -> f64 {
    [0.0, size, -size][pixel / 2 % 3]
}

#[test]
fn a_pixel_is_a_defect_only_if_it_stands_out_from_its_own_sensor_s_prnu() {
    let found = |size: f64, off: f64| {
        defects(&judged(1_200, |pixel| 1.0 + if pixel == 600 { off } else { uneven(size, pixel) }).unwrap())
    };
    for (off, kind) in [(0.15, Hot), (-0.15, Weak)] {
        assert_eq!(found(0.005, off), [(600, kind)]);
        assert_eq!(found(0.04, off), []);
        assert_eq!(found(0.04, 2.0 * off), [(600, kind)]);
    }
    // No PRNU excuses this.
    assert_eq!(found(0.12, 0.7), [(600, Hot)]);
}

#[test]
fn a_pixel_is_hot_only_if_it_stands_out_from_its_own_sensor_s_dsnu() {
    let found = |off: f64| {
        let dark = |pixel| (20_000.0 + if pixel == 600 { off } else { uneven(1_000.0, pixel) }) as u16;
        let white: Vec<_> = (0..1_200).map(|pixel| dark(pixel) + 30_000).collect();
        defects(&judge(GREY, &(0..1_200).map(dark).collect::<Vec<_>>(), &white).unwrap())
    };
    assert_eq!((found(4_000.0), found(-4_000.0), found(8_000.0)), (vec![], vec![], vec![(600, Hot)]));
}

#[test]
fn defects_do_not_widen_the_allowance() {
    let share = |pixel: usize| {
        if pixel % 20 == 7 {
            0.2
        } else if pixel == 100 {
            0.92
        } else {
            1.0
        }
    };
    assert_eq!(judged(200, share).unwrap().defects().count(), 11);
}

#[test]
fn normal_scatter_has_no_defects_and_too_much_is_a_picture() {
    assert_eq!(judged(10_000, |pixel| 1.0 + 0.06 * normal(pixel, 0)).unwrap().defects().count(), 0);
    assert!(judged(300, |pixel| 1.0 + uneven(0.1, pixel)).is_ok());
    assert!(matches!(judged(300, |pixel| 1.0 + uneven(0.2, pixel)), Err(NotAStrip { .. })));
}

#[test]
fn a_line_of_many_defects_is_no_strip() {
    let outcome = |dead: usize| {
        let white = flat(96, 31_000, &(0..dead).map(|index| (index * 11 / 3, 1_000)).collect::<Vec<_>>());
        judge(GREY, &flat(96, 1_000, &[]), &white).map(|calibration| calibration.defects().count())
    };
    assert_eq!(outcome(8), Ok(8));
    assert!(matches!(outcome(25), Err(NotAStrip { samples: 25.., .. })));
}

#[test]
fn a_few_samples_that_clip_are_bridged_and_more_are_refused() {
    let darks = |count: usize| flat(256, 500, &[(10, 0), (50, 0), (90, 0)][..count]);
    let whites = |count: usize| flat(256, 65_000, &[(20, 65_535), (60, 65_535), (99, 65_535)][..count]);
    assert_eq!(
        defects(&judge(GREY, &darks(2), &whites(2)).unwrap()),
        [(10, Dead), (20, Hot), (50, Dead), (60, Hot)]
    );
    assert!(matches!(judge(GREY, &darks(3), &whites(0)), Err(DarkClipped { samples: 3, at: 10, .. })));
    assert!(matches!(judge(GREY, &darks(0), &whites(3)), Err(WhiteSaturated { samples: 3, at: 20, .. })));
    // Where black is well clear of zero, a sample that reads zero is stuck.
    let stuck =
        |dark| judge(GREY, &flat(96, dark, &[(9, 0)]), &flat(96, 50_000, &[])).map(|found| defects(&found));
    assert!(stuck(200).is_err() && stuck(1_000) == Ok(vec![(9, Dead)]));
}

#[test]
fn a_shadow_takes_its_shaded_neighbours_and_if_blurred_a_rim() {
    let bridged = |depths: &[f64]| {
        let calibration =
            judged(200, |pixel| 1.0 - pixel.checked_sub(100).and_then(|at| depths.get(at)).unwrap_or(&0.0));
        let found = defects(&calibration.unwrap());
        assert!(found.len() == 1 || found.iter().all(|defect| defect.1 == Speck), "{found:?}");
        found[0].0..found[0].0 + found.len()
    };
    assert_eq!(bridged(&[0.01, 0.3, 0.01]), 101..102);
    assert_eq!(bridged(&[0.05, 0.3, 0.05]), 100..103);
    assert_eq!(bridged(&[0.3, 0.3]), 99..103);
    assert_eq!(bridged(&[0.3, 0.3, 0.3]), 100..103);
    assert_eq!(bridged(&[0.04, 0.12, 0.24, 0.3, 0.24, 0.12, 0.04]), 97..110);
    assert_eq!(bridged(&[0.1, 0.2, 0.3, 0.2, 0.1]), 98..107);
}

fn step_warning(calibration: &Calibration<'_>) -> Option<(u32, u32)> {
    calibration.report().warnings().find_map(|warning| match warning {
        Warning::Step { at, size, .. } => Some((at, size.to_milli())),
        _ => None,
    })
}

#[test]
fn a_step_between_chips_is_corrected_a_large_one_warned_of_and_a_paper_s_edge_refused() {
    let step = |size: f64| judged(90, |pixel| if pixel < 30 { 1.0 - size } else { 1.0 });
    assert_eq!(step_warning(&step(0.1).unwrap()), None);
    assert_eq!(step_warning(&step(0.2).unwrap()), Some((30, 200)));
    assert!(matches!(step(0.3), Err(NotAStrip { at: 30, usable: SampleRange { start: 30, end: 90 }, .. })));

    let stairs = judged(900, |pixel| [1.0, 0.84, 0.66, 0.8][pixel / 225]).unwrap();
    assert_eq!(step_warning(&stairs), Some((450, 214)));
    // An uneven sensor is allowed more.
    let rough = |size: f64| {
        judged(600, |pixel| (1.0 + uneven(0.04, pixel)) * if pixel < 300 { 1.0 } else { 1.0 - size })
    };
    assert!(rough(0.3).is_ok() && rough(0.4).is_err());
}

#[test]
fn a_dip_too_short_for_a_chip_is_a_hair() {
    let dip = |width, length: usize, share| {
        judged(width, |pixel| if (100..100 + length).contains(&pixel) { share } else { 1.0 })
    };
    assert!(dip(1_000, 96, 0.8).is_ok() && dip(320, 32, 0.8).is_ok() && dip(1_000, 20, 1.2).is_ok());
    assert!(matches!(
        dip(1_000, 30, 0.8),
        Err(NotAStrip { samples: 1, usable: SampleRange { start: 130, end: 1_000 }, .. })
    ));
    assert!(dip(320, 12, 0.8).is_err() && dip(1_000, 12, 0.8).is_err());
}

#[test]
fn unlit_ends_are_named_with_the_range_that_is_lit() {
    let ends = |start: f64, end: f64| {
        let share = |pixel| {
            if pixel < 30 {
                start
            } else if pixel < 170 {
                1.0
            } else {
                end
            }
        };
        let white: Vec<_> = (0..606)
            .map(|index| 1_000 + if index < 6 { 0 } else { (SPAN * share(index / 3 - 2)) as u16 })
            .collect();
        let mut options = Options::new(LineShape::new(600).with_black(6));
        references(Mode::new(5, 16, Pattern::RGB), &mut options, &[vec![1_000; 606]], &[white])
            .finish()
            .unwrap_err()
    };
    let usable = |start, end| SampleRange { start, end };
    assert!(
        matches!(ends(0.0, 0.24), UnlitEnds { usable: lit_part, lit: 30_000, unlit: 7_200, .. } if lit_part == usable(96, 516))
    );
    assert!(
        matches!(ends(1.0, 0.0), UnlitEnds { usable: lit_part, unlit: 0, .. } if lit_part == usable(6, 516))
    );
    assert!(
        ends(0.0, 1.0)
            .to_string()
            .starts_with("red is lit only in samples 96..606: white is 30000 there and 0")
    );
    assert!(matches!(ends(0.26, 0.0), NotAStrip { usable: lit_part, .. } if lit_part == usable(96, 516)));
}

#[test]
fn the_allowance_of_defects_grows_with_the_line() {
    let most = |samples, pattern| Options::new(LineShape::new(samples)).most_defects(pattern);
    let rows = lm981x_core::Pattern::new([[lm981x_core::Channel::Red], [lm981x_core::Channel::Blue]]);
    assert_eq!(
        [most(100, GREY), most(3_000, GREY), most(3_000, rows), most(usize::MAX, rows)],
        [64, 64, 128, 65_535]
    );
    let dead = |count| {
        judged(6_000, |pixel| if pixel % 40 == 0 && pixel / 40 < count { 0.0 } else { 1.0 }).map(drop)
    };
    assert!(dead(128).is_ok() && matches!(dead(129), Err(TooManyDefects { found: 129, limit: 128, .. })));
}

#[test]
fn known_defects_are_bridged_on_top_of_the_allowance() {
    let mut options = Options::new(LineShape::new(300));
    const KNOWN: [Defect; 3] =
        [Defect::known(Phase::First, 31), Defect::known(Phase::First, 5), Defect::known(Phase::First, 60)];
    (options.known_defects, options.max_defects) = (&KNOWN, 0);
    let mut outcome = |dead: &[(usize, u16)]| {
        let (dark, white) = (flat(300, 1_000, &[]), flat(300, 31_000, dead));
        references(Mode::new(5, 16, Pattern::RGB), &mut options, &[dark], &[white])
            .finish()
            .map(|found| defects(&found))
    };
    assert_eq!(outcome(&[(60, 0)]), Ok(vec![(5, Known), (31, Known), (60, Dead)]));
    assert!(matches!(outcome(&[(61, 0)]), Err(TooManyDefects { found: 4, limit: 3, .. })));
}

#[test]
fn the_strips_reflectances_place_true_black_and_white() {
    let mut options = Options::new(LineShape::new(4));
    (options.white_reflectance.green, options.dark_reflectance.green) =
        (Ratio::percent(85), Ratio::percent(5));
    // True black is at 1,000, and a reflectance of 1 at 61,000.
    let mut outcome = |black: u16| {
        references(
            Mode::new(5, 16, GREY),
            &mut options,
            &[vec![black + 3_000; 4]],
            &[vec![black + 51_000; 4]],
        )
        .finish()
    };
    let (calibration, mut line) = (outcome(1_000).unwrap(), [1_000, 2_200, 56_200, 61_010]);
    calibration.shade(Phase::First, &mut line).unwrap();
    assert!(
        line.iter().zip([0, 1_311, 60_292, 65_535]).all(|(&found, expected)| found.abs_diff(expected) <= 3),
        "{line:?}"
    );
    assert!(matches!(outcome(0), Err(DarkClipped { .. })));
}

#[test]
fn the_search_leaves_room_for_both_ends_of_true_reflectance() {
    for signal in [5_000.0, 14_500.0] {
        let mut rig = crate::bench::Rig::new(move |_| 0.8 * signal);
        rig.scanner.dark = Box::new(move |_| 50.0 + 0.05 * signal);
        (rig.options.white_reflectance.green, rig.options.dark_reflectance.green) =
            (Ratio::percent(85), Ratio::percent(5));
        let calibration = rig.run();
        let Shading { dark, span, .. } = calibration.shading(Phase::First, 0);
        let white = u32::from(dark) + span.scale(1);
        assert!((66..200).contains(&dark) && (14_300..15_072).contains(&white), "{dark} {white}");
        assert_eq!(calibration.report().warnings().count(), 0);
    }
}

#[test]
fn a_step_of_a_quarter_is_a_joint_and_does_not_end_the_usable_range() {
    let stepped = |size: f64, end: f64| {
        judged(400, |pixel| {
            if pixel < 200 {
                1.0
            } else if pixel < 380 {
                1.0 - size
            } else {
                end
            }
        })
    };
    assert!(stepped(0.25, 0.75).is_ok() && matches!(stepped(0.252, 0.748), Err(NotAStrip { .. })));
    for size in [0.2, 0.25] {
        assert!(
            matches!(stepped(size, 0.0), Err(UnlitEnds { usable: SampleRange { start: 0, end: 380 }, .. })),
            "{size}"
        );
    }
}

#[test]
fn of_two_equal_steps_the_first_is_named() {
    let calibration = judged(400, |pixel| if (100..300).contains(&pixel) { 0.8 } else { 1.0 }).unwrap();
    assert!(calibration.report().warnings().any(|warning| matches!(warning, Warning::Step { at: 100, .. })));
}
