use super::super::exposure::{ExposureSearch, Trial};
use super::*;
use crate::calibration::terms::Exposure;

/// The exposure that each of `readings` leads to, from 1,000 on.
fn follow<const N: usize>(readings: [u32; N]) -> ([Option<u16>; N], ExposureSearch) {
    let (frame, mut search, mut exposure) = (frame(), ExposureSearch::NEW, 1_000);
    let goal = Goal { exposure: Some(Exposure::new(1_000, 200, 20_000)), ..goal(&frame) };
    let next = readings.map(|signal| {
        let next = search.saw(&goal, &Trial { exposure, signal, black: 0, clipped: signal >= goal.top });
        exposure = next.unwrap_or(exposure);
        next
    });
    (next, search)
}

#[test]
fn the_exposure_stays_if_the_highest_gain_reaches_the_ceiling() {
    assert_eq!(follow([20_000, 30_000, 20_000]).0, [Some(1_500), Some(1_000), None]);
    // Otherwise it aims at a gain of 1.5, and its proof at half as much again, less the headroom.
    assert_eq!(follow([19_999]).0, [Some(2_949)]);
}

#[test]
fn clipping_cuts_it_until_it_is_the_shortest() {
    assert_eq!(follow([65_535; 3]).0, [Some(400), Some(200), None]);
}

#[test]
fn a_loss_shows_a_full_sensor_unless_the_signal_is_too_faint_to_tell() {
    let fills = |longer| follow([20_000, longer, 20_000]).1.sensor_fills;
    assert_eq!([29_100, 29_000, 1_024, 1_023].map(fills), [false, true, true, false]);
}

#[test]
fn the_next_proof_ends_where_the_sensor_fills_or_a_quarter_lower() {
    assert_eq!(follow([20_000, 22_000, 20_000]).0[2], Some(1_100));
    assert_eq!(follow([20_000, 27_000, 20_000]).0[2], Some(1_125));
}

#[test]
fn a_search_that_has_given_up_asks_for_nothing_more() {
    let (frame, (_, mut search)) = (frame(), follow([20_000]));
    let goal = Goal { exposure: Some(Exposure::new(1_000, 200, 20_000)), ..goal(&frame) };
    let trial = Trial { exposure: 1_500, signal: 30_000, black: 0, clipped: false };
    assert_eq!((search.finish(), search.saw(&goal, &trial)), (None, None));
}
