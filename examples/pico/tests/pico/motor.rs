//! The motor, on a rail with the README's distances.

use std::cell::RefCell;
use std::convert::Infallible;

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{ErrorType, InputPin, OutputPin};
use lm981x_pico::motor::{Motor, MotorError};

#[derive(Default)]
struct Rail {
    /// In steps from row 0.
    position: i64,
    is_outward: bool,
    now_ns: u64,
    step_times_ns: Vec<u64>,
    /// The steps that the motor will miss.
    slips: u32,
    /// What the home switch reads, if it is broken.
    switch_fault: Option<bool>,
}

enum Wire<'r> {
    Step(&'r RefCell<Rail>),
    Direction(&'r RefCell<Rail>),
}

struct Other<'r>(&'r RefCell<Rail>);

impl ErrorType for Wire<'_> {
    type Error = Infallible;
}

impl OutputPin for Wire<'_> {
    fn set_low(&mut self) -> Result<(), Infallible> {
        if let Self::Direction(rail) = self {
            rail.borrow_mut().is_outward = false;
        }
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        match self {
            Self::Direction(rail) => rail.borrow_mut().is_outward = true,
            Self::Step(rail) => {
                let rail = &mut *rail.borrow_mut();
                rail.step_times_ns.push(rail.now_ns);
                match rail.slips.checked_sub(1) {
                    Some(left) => rail.slips = left,
                    None => rail.position += if rail.is_outward { 1 } else { -1 },
                }
            }
        }
        Ok(())
    }
}

impl ErrorType for Other<'_> {
    type Error = Infallible;
}

impl InputPin for Other<'_> {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        let rail = self.0.borrow();
        assert!(rail.position > -12, "the head has run into its stop");
        Ok(rail.switch_fault.unwrap_or(rail.position < -8))
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        self.is_high().map(|is_high| !is_high)
    }
}

impl DelayNs for Other<'_> {
    fn delay_ns(&mut self, ns: u32) {
        self.0.borrow_mut().now_ns += u64::from(ns);
    }
}

fn motor(rail: &RefCell<Rail>, has_switch: bool) -> Motor<Wire<'_>, Other<'_>, Other<'_>> {
    Motor::new(Wire::Step(rail), Wire::Direction(rail), has_switch.then_some(Other(rail)), Other(rail))
}

#[test]
fn a_long_move_starts_and_ends_slowly_and_a_row_is_four_steps() {
    let rail = RefCell::default();
    motor(&rail, false).go_to(500).unwrap();
    let rail = rail.into_inner();
    assert_eq!(rail.position, 2_000);
    let times: Vec<_> = rail.step_times_ns.iter().chain([&rail.now_ns]).map(|&ns| ns as f64 * 1e-9).collect();
    let rates: Vec<_> = times.windows(2).map(|pair| 1.0 / (pair[1] - pair[0])).collect();
    assert!(
        rates[0] < 2_050.0 && rates[1_999] < 2_050.0 && (7_900.0..=8_001.0).contains(&rates[1_000]),
        "{rates:?}"
    );
    // Over many steps, since each is a whole number of microseconds.
    for step in 0..1_950 {
        let acceleration = (rates[step + 50] - rates[step]) / (times[step + 50] - times[step]);
        assert!(acceleration.abs() < 115_000.0, "{acceleration} at step {step}");
    }
}

#[test]
fn no_move_passes_the_end() {
    let rail = RefCell::default();
    let mut motor = motor(&rail, false);
    motor.go_to(3_600).unwrap();
    assert_eq!([3_601, u32::MAX].map(|row| motor.go_to(row)), [Err(MotorError::PastTheEnd); 2]);
    assert_eq!(rail.borrow().position, 14_400);
}

#[test]
fn the_home_switch_is_found_from_anywhere_and_makes_up_for_lost_steps() {
    for start in [-11, -8, 0, 14_400] {
        let rail = RefCell::new(Rail { position: start, ..Rail::default() });
        let mut motor = motor(&rail, true);
        motor.go_to(100).unwrap();
        assert_eq!(rail.borrow().position, 400);
        for lost_on_the_way_to in [200, 50] {
            rail.borrow_mut().slips = 30;
            motor.go_to(lost_on_the_way_to).unwrap();
            motor.go_home().unwrap();
            assert_eq!(rail.borrow().position, 0);
            motor.go_to(100).unwrap();
        }
    }
}

#[test]
fn a_broken_wire_or_a_dead_motor_is_named() {
    let unwired = RefCell::new(Rail { switch_fault: Some(true), ..Rail::default() });
    assert_eq!(motor(&unwired, true).go_home(), Err(MotorError::HomeStuck));
    let dead = RefCell::new(Rail { slips: u32::MAX, ..Rail::default() });
    assert_eq!(motor(&dead, true).go_home(), Err(MotorError::HomeNotFound));
}
