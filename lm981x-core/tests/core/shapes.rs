//! Margins and marks, and finding a line's shape.

use lm981x_core::calibration::CalibrationError::*;
use lm981x_core::calibration::*;
use lm981x_core::{LineError, LineShape, Margin, Pattern, Phase};

use crate::bench::{GREY, Rig, normal, references};

#[test]
fn a_shape_places_its_parts() {
    let shape = LineShape::new(100).with_margins(Margin::new(1, 2, 4), Margin::new(8, 16, 32)).with_black(3);
    assert_eq!((shape.black(), shape.active(), shape.samples(), shape.image()), (3, 100, 164, 8..108));
    assert_eq!((shape.optical_black(), shape.with_mark(9..20).mark()), ([1..4, 116..132], 9..20));
}

#[test]
fn a_mark_takes_its_span_from_either_side() {
    let spans = |mark: std::ops::Range<usize>| {
        let span = |index: usize| {
            if mark.contains(&index) {
                0
            } else if index < mark.start + 3 {
                30_000
            } else {
                33_000
            }
        };
        let white: Vec<_> = (0..306).map(|index| 1_000 + if index < 6 { 0 } else { span(index) }).collect();
        let mut options = Options::new(LineShape::new(300).with_black(6).with_mark(mark.clone()));
        let calibration =
            references(Mode::new(5, 16, Pattern::RGB), &mut options, &[vec![1_000; 306]], &[white])
                .finish()
                .unwrap();
        assert_eq!(calibration.defects().count(), 0);
        mark.step_by(3)
            .map(|index| (calibration.shading(Phase::First, index).span.scale(1) + 5) / 10)
            .collect::<Vec<_>>()
    };
    assert_eq!(spans(100..115), [3_050, 3_100, 3_150, 3_200, 3_250]);
    assert_eq!((spans(6..12), spans(300..306)), (vec![3_300; 2], vec![3_000; 2]));
}

#[test]
fn the_search_keeps_the_optical_black_clear_of_zero_unless_it_is_far_under_the_image() {
    let blacks = |under: f64| {
        let mut rig = Rig::new(|site| if site.index < 4 { 0.0 } else { 10_000.0 });
        rig.scanner.dark = Box::new(move |site| if site.index < 4 { 300.0 - under } else { 300.0 });
        rig.options.shape = LineShape::new(92).with_black(4);
        let calibration = rig.run();
        [0, 4].map(|index| calibration.shading(Phase::First, index).dark)
    };
    // The floor is 66 codes, the room for drift a 48th of full scale, and the limit an eighth.
    assert!(
        matches!((blacks(0.0), blacks(1_400.0)), ([407..500, _], [407..500, 2_000..9_000])),
        "{:?}",
        blacks(1_400.0)
    );
    assert!(matches!(blacks(2_100.0), [0, 66..160]));
}

/// Runs of pixels as (count, dark level, light), in `period` samples each, with noise and one bad line.
fn found(pattern: Pattern, runs: &[(usize, f64, f64)]) -> Result<LineShape, CalibrationError> {
    let samples: Vec<_> =
        runs.iter().flat_map(|&(count, dark, light)| vec![(dark, light); count * pattern.period()]).collect();
    let [dark, lit] = [0.0, 1.0].map(|lit| {
        let level = |line, (index, (dark, light)): (usize, &(f64, f64))| {
            dark + lit * light + 10.0 * normal(index, line)
        };
        let mut lines = [0, 1, 2].map(|line| {
            samples.iter().enumerate().map(|sample| level(line, sample) as u16).collect::<Vec<_>>()
        });
        lines[lit as usize].fill(65_535);
        lines
    });
    let [dark, lit] = [&dark, &lit].map(|lines| lines.each_ref().map(Vec::as_slice));
    find_shape(&Mode::new(5, 16, pattern), &dark, &lit)
}

const DUMMY: f64 = 3_000.0;
const DARK: f64 = 3_600.0;

#[test]
fn a_tcd1304_s_and_a_th7834c_s_shapes_are_found() {
    let transition = [(1, DARK, 1_500.0), (1, DARK, 12_000.0), (1, DARK, 27_000.0)];
    let tcd1304 =
        [&[(16, DUMMY, 0.0), (13, DARK, 0.0)], &transition[..], &[(3_648, DARK, 40_000.0), (14, DUMMY, 0.0)]];
    let shape = LineShape::new(3_648).with_margins(Margin::new(16, 13, 3), Margin::new(0, 14, 0));
    assert_eq!(found(GREY, &tcd1304.concat()), Ok(shape));

    let th7834c = [(30, DUMMY, 0.0), (6, DARK, 0.0), (7, DARK, 3_000.0), (3_000, DARK, 40_000.0)];
    let shape = LineShape::new(9_000).with_margins(Margin::new(90, 18, 21), Margin::skipped(0));
    assert_eq!(found(Pattern::RGB, &th7834c), Ok(shape));
}

#[test]
fn a_dim_end_is_image_a_faint_one_is_skipped_and_an_unlit_one_is_optical_black() {
    let end = |light: f64| {
        let runs = [(40, DARK, 48_000.0), (1, DARK, 0.0), (40, DARK, 48_000.0), (20, DARK, light)];
        found(GREY, &runs).map(|shape| (shape.image(), shape.margins()[1]))
    };
    assert_eq!(end(12_000.0), Ok((0..101, Margin::skipped(0))));
    assert_eq!(end(3_000.0), Ok((0..81, Margin::skipped(20))));
    assert_eq!(end(300.0), Ok((0..81, Margin::new(0, 20, 0))));
    // The longest run at about one dark level wins.
    let runs = [
        (3, DARK, 0.0),
        (1, DARK + 220.0, 0.0),
        (2, DARK, 0.0),
        (3, DARK + 90.0, 0.0),
        (1, DARK, 29_000.0),
        (50, DARK, 40_000.0),
    ];
    assert_eq!(found(GREY, &runs).unwrap().margins()[0], Margin::new(4, 5, 0));
}

#[test]
fn lines_that_show_no_shape_are_refused() {
    assert!(found(GREY, &[(50, DARK, 2_100.0)]).is_ok());
    assert!(matches!(
        found(GREY, &[(50, DARK, 2_000.0)]),
        Err(NoSignal { black: 3_550..3_650, white: 5_550..5_650, .. })
    ));
    assert!(matches!(found(GREY, &[(50, DARK, -2_000.0)]), Err(NoSignal { .. })));
    assert!(matches!(found(GREY, &[(50, DARK, -2_100.0)]), Err(Inverted { .. })));
    assert!(matches!(found(GREY, &[(65_536, DARK, 0.0), (50, DARK, 9_000.0)]), Err(Config(_))));
    let mode = Mode::new(5, 16, GREY);
    assert_eq!(
        (find_shape(&mode, &[], &[&[1]]), find_shape(&mode, &[&[1]], &[])),
        (Err(MissingLines), Err(MissingLines))
    );
    assert_eq!(
        find_shape(&mode, &[&[1]], &[&[1, 2]]),
        Err(Line(LineError::Length { expected: 1, found: 2 }))
    );
}
