//! Each of the model's fixed faults, and all together, on every chip.

use lm981x_model::Fault;
use lm981x_rigs::ChipName;
use lm981x_tests::faults::worst_column;

const FAULTS: [Fault; 7] = [
    Fault::Settling,
    Fault::Dust,
    Fault::DeadPixels,
    Fault::WarmUp,
    Fault::BlackDrift,
    Fault::OddEven,
    Fault::LineDistance,
];

#[test]
fn no_column_of_a_grey_sheet_is_off_by_more_than_one_and_a_half_percent() {
    let alone = FAULTS.iter().chain(&[Fault::Dimming]).map(std::slice::from_ref);
    for (faults, chip) in
        alone.chain([&FAULTS[..]]).flat_map(|faults| ChipName::ALL.map(|chip| (faults, chip)))
    {
        let worst = worst_column(chip, faults, 0.5).max(worst_column(chip, faults, 0.8));
        assert!(worst <= 0.015, "{chip:?} {faults:?}: {worst}");
    }
}
