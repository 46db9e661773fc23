use super::super::gain::{GainSearch, Outcome};
use super::*;

#[test]
fn the_trial_is_the_highest_gain_whose_predicted_white_is_under_the_ceiling() {
    let frame = frame();
    let placed = Outcome { setting: Setting::new(0, 0), black: flat(5_000), depth: 1_000, span: 20_000 };
    let at_lowest_offset = Outcome { setting: Setting::new(0, -TOP_OFFSET), ..placed };
    // The floor, the depth or half of it amplified, half a DAC step, and the amplified span.
    for (outcome, step, white) in [
        (placed, 5, 1_024 + 1_000 + 100 + 30_000),
        (placed, 15, 1_024 + 1_250 + 100 + 50_000),
        (at_lowest_offset, 15, 12_500 + 50_000),
    ] {
        let trial = |ceiling| {
            let goal = Goal { ceiling, ..goal(&frame) };
            GainSearch::new(&goal, outcome).next_trial(&goal, &outcome, Ratio::ONE)
        };
        assert_eq!([white, white + 1].map(trial), [Some(step - 1), Some(step)]);
    }
}
