use core::num::NonZeroU16;

use super::super::black::{BlackSearch, Placement};
use super::*;

/// Where a reading leads.
#[derive(Debug, PartialEq)]
enum Next {
    Offset(i8),
    Placed,
    TooLow,
    TooHigh,
}

struct Run<'g> {
    goal: Goal<'g>,
    search: BlackSearch,
    setting: Setting,
}

impl<'g> Run<'g> {
    fn new(goal: Goal<'g>) -> Self {
        let (mut search, mut setting) = (BlackSearch::NEW, Setting::new(0, 0));
        search.restart(&goal, &mut setting);
        Self { goal, search, setting }
    }

    fn see(&mut self, black: Extent) -> Next {
        match self.search.saw(&self.goal, black, 0, self.goal.readings_left == 0, &mut self.setting) {
            None => Next::Offset(self.setting.offset),
            Some(Placement::Placed(_)) => Next::Placed,
            Some(Placement::TooLow(_)) => Next::TooLow,
            Some(Placement::TooHigh(_)) => Next::TooHigh,
        }
    }
}

/// The floor, and the cushion that a move aims for.
const AIM: u16 = FLOOR + 170;

#[test]
fn the_first_move_takes_the_dac_s_step_for_twice_the_typical_one() {
    let frame = frame();
    assert_eq!(Run::new(goal(&frame)).see(flat(AIM + 4_000)), Next::Offset(21));
    assert_eq!(Run::new(goal(&frame)).see(flat(AIM + 3_999)), Next::Offset(22));

    let fine = || Run::new(Goal { chain: &Chain { dac_step: 20 }, ..goal(&frame) });
    assert_eq!([340, 341].map(|excess| fine().see(flat(FLOOR + excess))), [Next::Placed, Next::Offset(27)]);
}

#[test]
fn at_the_highest_offset_only_a_black_within_its_noise_of_zero_is_refused() {
    let frame = frame();
    for (floor, clipping) in [(1_024, 128), (100, 50)] {
        let see = |level| Run::new(Goal { floor, ..goal(&frame) }).see(flat(level));
        assert_eq!([clipping, clipping + 1].map(see), [Next::TooLow, Next::Placed]);
    }
}

#[test]
fn a_black_may_take_up_to_a_quarter_of_the_range() {
    let frame = frame();
    let see = |level| Run::new(Goal { readings_left: 0, ..goal(&frame) }).see(flat(level));
    assert_eq!([16_384, 16_385].map(see), [Next::Placed, Next::TooHigh]);
}

#[test]
fn an_overshoot_is_taken_back_by_the_slope_or_from_zero_by_halving() {
    let frame = frame();
    // 20 steps took off 8,894, so the 894 that are missing need just over two.
    for (level, offset) in [(300, 14), (0, 21)] {
        let mut run = Run::new(goal(&frame));
        assert_eq!(
            [AIM + 8_000, level].map(|level| run.see(flat(level))),
            [Next::Offset(11), Next::Offset(offset)]
        );
    }
}

#[test]
fn a_short_move_measures_the_step_only_if_nothing_else_has() {
    let frame = frame();
    let mut run = Run::new(goal(&frame));
    assert_eq!([800, 600].map(|over| run.see(flat(AIM + over))), [29, 23].map(Next::Offset));

    let mut run = Run::new(goal(&frame));
    assert_eq!(
        [4_000, 2_000, 400, 380].map(|over| run.see(flat(AIM + over))),
        [21, 11, 9, 7].map(Next::Offset)
    );

    // No move at all measures nothing.
    let mut run = Run::new(goal(&frame));
    assert_eq!(run.see(flat(FLOOR)), Next::Placed);
    run.search.restart(&run.goal, &mut run.setting);
    assert_eq!(run.see(flat(AIM + 4_000)), Next::Offset(21));
}

#[test]
fn a_reading_that_clips_at_either_end_measures_nothing() {
    let frame = frame();
    let (high, low) = (flat(AIM + 8_000), flat(AIM + 4_000));
    for readings in [[Extent { low: 8_000, high: u16::MAX, ..high }, low], [high, Extent { low: 0, ..low }]] {
        let mut run = Run::new(goal(&frame));
        assert_eq!(readings.map(|black| run.see(black)), [11, 1].map(Next::Offset));
    }
}

#[test]
fn optical_black_gets_room_unless_it_is_an_eighth_of_the_range_down() {
    let frame = frame();
    for (under, depth) in [(8_191, 8_191 + 1_365), (8_192, 0)] {
        let mut run = Run::new(goal(&frame));
        run.see(Extent { optical_black: NonZeroU16::new(20_000 - under), ..flat(20_000) });
        assert_eq!(run.search.depth(&run.goal), depth);
    }
}

#[test]
fn a_small_change_of_gain_keeps_the_offset_and_allows_it_some_leeway() {
    let frame = frame();
    let changed = |step, is_placed| {
        let mut run = Run::new(goal(&frame));
        run.setting.offset = 5;
        run.search.change_gain(&run.goal, &mut run.setting, step, is_placed);
        run
    };
    let offsets =
        [(1, true), (2, true), (1, false)].map(|(step, is_placed)| changed(step, is_placed).setting.offset);
    assert_eq!(offsets, [5, TOP_OFFSET, TOP_OFFSET]);

    // From half the floor under it, to the slack and two steps over it.
    let next = [511, 512, 2_164, 2_165].map(|level| changed(1, true).see(flat(level)));
    assert_eq!(next, [Next::Offset(6), Next::Placed, Next::Placed, Next::Offset(2)]);
}
