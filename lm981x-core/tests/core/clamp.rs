//! The datasheets' worked examples for the clamp capacitor.

use lm981x_core::clamp::{Charging, Farads, minimum_for_cds, minimum_for_cis};

#[track_caller]
fn assert_near(value: f64, printed: f64, within: f64) {
    assert!((value - printed).abs() <= within, "{value} is not {printed}");
}

#[test]
fn minimums() {
    assert_near(minimum_for_cds(20e-9, 2_700, 2e6, 0.1).unwrap().0, 270e-12, 0.5e-12);
    // 337.5 pF, which the LM9823's Equation 7 rounds.
    assert_near(minimum_for_cds(25e-9, 2_700, 2e6, 0.1).unwrap().0, 340e-12, 5e-12);
    assert_near(minimum_for_cis(2.0, 2_700, 2e-3).unwrap().0, 5.4e-6, 0.005e-6);
}

#[test]
fn maximums_and_lines_to_settle() {
    let lm9812 = Charging::new(18.0 * 375e-9, 1_500.0, 10.0, 0.1).unwrap();
    assert_near(lm9812.maximum().0, 977e-12, 0.5e-12);
    assert_near(lm9812.lines_to_settle(Farads(0.01e-6)), 10.2, 0.05);
    let lm9810 = Charging::new(4.5e-6, 1_550.0, 5.0, 0.1).unwrap();
    // The datasheets print 728 pF, which their own inputs do not give.
    assert_near(lm9810.maximum().0, 742e-12, 0.5e-12);
    assert_near(lm9810.lines_to_settle(Farads(0.01e-6)), 13.5, 0.05);
}

#[test]
fn senseless_inputs_are_named() {
    assert_eq!(minimum_for_cds(20e-9, 0, 2e6, 0.1).unwrap_err().input, "pixels");
    assert!(
        minimum_for_cis(f64::INFINITY, 1, 0.1).unwrap_err().to_string().starts_with("swing_volts must be")
    );
    assert!(Charging::new(1.0, 1.0, 0.1, 0.1).is_err());
}
