use CalibrationError::{Inverted, LampStaysOn, NoSignal, OffsetOutOfRange, TooDim};

use super::*;
use crate::calibration::terms::Exposure;

/// A search whose first black is on the goal's floor.
fn in_the_dark(goal: &Goal<'_>) -> ColourSearch {
    let mut search = ColourSearch::NEW;
    search.start(goal);
    search.saw_first_black(goal, flat(goal.floor as u16)).unwrap();
    search
}

fn lit(goal: &Goal<'_>, span: u16) -> ColourSearch {
    let mut search = in_the_dark(goal);
    search.saw_first_white(goal, &flat(FLOOR + span)).unwrap();
    search
}

/// On a chip whose highest gain is 2.
fn first_white(black: u16, white: Extent) -> Result<(), CalibrationError> {
    let frame = frame();
    let goal = Goal { floor: black.into(), top_step: 10, ..goal(&frame) };
    in_the_dark(&goal).saw_first_white(&goal, &white)
}

#[test]
fn light_is_inverted_if_it_takes_over_half_of_black_and_more_than_noise() {
    for (black, least) in [(1_000, 500), (100, 36)] {
        assert!(matches!(first_white(black, flat(least)), Err(NoSignal { .. })));
        assert!(matches!(first_white(black, flat(least - 1)), Err(Inverted { .. })));
    }
}

#[test]
fn a_signal_is_none_under_a_32nd_and_too_dim_under_three_tenths() {
    let peak = |span| first_white(FLOOR, Extent { high: FLOOR + span, ..flat(FLOOR) });
    assert!(matches!(
        [2_047, 2_048, 9_829, 9_830].map(peak),
        [Err(NoSignal { .. }), Err(TooDim { .. }), Err(TooDim { .. }), Ok(())]
    ));
}

#[test]
fn a_lamp_stays_on_if_black_is_over_an_eighth_without_the_dac_and_light_adds_under_half_of_it() {
    const BLACK: u16 = 8_192 + 31 * 200 + 1;
    let peak = |(black, span)| first_white(black, Extent { high: black + span, ..flat(black) });
    assert!(matches!(
        [(BLACK - 1, 0), (BLACK, 0), (BLACK, BLACK / 2 - 1), (BLACK, BLACK / 2)].map(peak),
        [Err(NoSignal { .. }), Err(LampStaysOn { .. }), Err(LampStaysOn { .. }), Err(TooDim { .. })]
    ));
}

#[test]
fn the_exposure_moves_only_while_a_round_of_readings_is_left_for_the_gain() {
    let frame = frame();
    let moves = |readings_left| {
        let goal = Goal { exposure: Some(Exposure::new(1_000, 50, 20_000)), readings_left, ..goal(&frame) };
        in_the_dark(&goal).try_exposure(&goal, &flat(30_000))
    };
    assert_eq!([4, 5].map(moves), [false, true]);
}

#[test]
fn a_white_that_leaves_no_room_for_gain_ends_the_search() {
    let frame = frame();
    assert_eq!([55_000, 50_000].map(|span| lit(&goal(&frame), span).need), [Need::Nothing, Need::Black]);
}

#[test]
fn a_trial_stands_only_if_its_white_is_under_the_ceiling() {
    let frame = frame();
    let (goal, last) = (goal(&frame), Goal { readings_left: 0, ..goal(&frame) });
    // 28,000 times 2, with 2% to spare, is the most that fits.
    for (white, step) in [(CEILING - 1, 10), (CEILING, 0)] {
        let mut search = lit(&goal, 28_000);
        search.saw_black(&goal, flat(FLOOR)).unwrap();
        search.saw_white(&last, &flat(white)).unwrap();
        assert_eq!((search.need, search.setting.gain_step), (Need::Nothing, step));
    }
}

#[test]
fn without_relighting_a_gain_that_is_12_percent_high_must_not_clip() {
    let frame = frame();
    let goal = |top| Goal { may_relight: false, readings_left: 0, top, ..goal(&frame) };
    let worst = u32::from(FLOOR) + 2 * 26_000 * 112 / 100;
    for (top, step) in [(worst + 1, 10), (worst, 0)] {
        let mut search = lit(&goal(65_535), 26_000);
        search.saw_black(&goal(top), flat(FLOOR)).unwrap();
        assert_eq!((search.need, search.setting.gain_step), (Need::Nothing, step));
    }
}

#[test]
fn a_gain_that_the_dac_cannot_follow_is_given_up_if_the_lower_one_is_bright_enough() {
    let frame = frame();
    let goal = Goal { readings_left: 0, ..goal(&frame) };
    let stranded = |span| lit(&goal, span).saw_black(&goal, flat(0));
    assert!(matches!([19_659, 19_660].map(stranded), [Err(OffsetOutOfRange { .. }), Ok(())]));
}
