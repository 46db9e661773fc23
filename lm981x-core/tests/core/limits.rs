//! References at the limits of what can be judged.

use lm981x_core::calibration::CalibrationError::*;
use lm981x_core::calibration::*;
use lm981x_core::{Channel, LineShape};

use crate::bench::{GREY, flat, judge, references};

fn defects(white: &[u16]) -> Result<Vec<usize>, CalibrationError> {
    Ok(judge(GREY, &flat(white.len(), 1_000, &[]), white)?.defects().map(|defect| defect.index).collect())
}

#[test]
fn a_few_percent_of_full_scale_is_no_signal() {
    assert!(matches!(defects(&flat(8, 1_000 + 1_300, &[])), Err(NoSignal { .. })));
    assert_eq!(defects(&flat(8, 1_000 + 6_500, &[])), Ok(vec![]));
}

#[test]
fn fine_defects_are_found_from_66_pixels_on_and_from_seven_percent() {
    assert_eq!(defects(&flat(64, 51_000, &[(30, 41_000)])), Ok(vec![]));
    assert_eq!(defects(&flat(66, 51_000, &[(0, 41_000), (30, 41_000), (65, 41_000)])), Ok(vec![0, 30, 65]));
    assert_eq!(
        defects(&flat(66, 51_000, &[(20, 48_000), (30, 54_000), (41, 47_000), (51, 55_000)])),
        Ok(vec![41, 51])
    );
}

#[test]
fn a_slope_excuses_an_end_only_in_its_own_direction() {
    for mirrored in [false, true] {
        // 1.5% of the middle's level from each sample to the next of its parity.
        let judged = |first: u16, last: u16| {
            let mut white: Vec<u16> = (0..96).map(|index| 26_000 + 300 * index).collect();
            (white[0], white[95]) = (first, last);
            if mirrored {
                white.reverse();
            }
            defects(&white).map(|found| found.len())
        };
        assert_eq!((judged(26_000, 54_500), judged(23_500, 58_000)), (Ok(0), Ok(0)));
        assert_eq!((judged(32_000, 46_000), judged(20_000, 62_000)), (Ok(2), Ok(2)));
    }
}

#[test]
fn white_flat_at_the_top_of_the_lower_half_is_saturation() {
    assert!(matches!(defects(&flat(8, 32_767, &[])), Err(WhiteSaturated { .. })));
    for white in [flat(8, 32_768, &[]), flat(8, 32_766, &[]), flat(8, 32_600, &[(3, 32_767)])] {
        assert_eq!(defects(&white), Ok(vec![]));
    }
}

#[test]
fn a_dark_within_half_a_code_of_zero_is_clipped() {
    let judged = |darks: &[u16]| {
        let darks: Vec<_> = darks.iter().map(|&dark| vec![dark; 4]).collect();
        let mut options = Options::new(LineShape::new(4));
        references(Mode::new(5, 10, GREY), &mut options, &darks, &[vec![900; 4]]).finish().map(drop)
    };
    assert!(matches!(judged(&[0]), Err(DarkClipped { samples: 4, .. })));
    assert!(matches!(judged(&[0, 0, 0, 1]), Err(DarkClipped { .. })));
    assert_eq!(judged(&[1]), Ok(()));
}

#[test]
fn means_are_rounded_and_hold_past_32_bits() {
    let black = |dark: &[u16]| {
        let mut options = Options::new(LineShape::new(dark.len()));
        let references =
            references(Mode::new(5, 16, GREY), &mut options, &[dark.to_vec()], &[vec![65_000; dark.len()]]);
        references.finish_plain().unwrap().report().levels[Channel::Green].black()
    };
    assert_eq!((black(&[100, 101, 101, 101]), black(&[100, 100, 100, 101])), (101, 100));
    assert_eq!(black(&vec![62_000; 70_000]), 62_000);
}
