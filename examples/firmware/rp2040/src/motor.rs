//! A stepper driver's STEP and DIR, at one step a row.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use rp2040_hal::Timer;

use crate::board::Output;
use crate::timing::STEPS_TO_PAGE;

/// Over what common drivers ask of a pulse, and of DIR before it.
const PULSE_US: u32 = 5;
/// For the head to come to rest. It also limits the speed to what a motor starts at without a ramp.
const SETTLING_US: u32 = 1_000;

pub struct Motor {
    step: Output,
    direction: Output,
    timer: Timer,
    /// From the white strip, where the head is at power-up.
    position: u64,
}

impl Motor {
    pub fn new(step: Output, direction: Output, timer: Timer) -> Self {
        Self { step, direction, timer, position: 0 }
    }

    pub fn advance(&mut self) {
        self.go_to(self.position + 1);
    }

    pub fn go_to_page(&mut self) {
        self.go_to(STEPS_TO_PAGE);
    }

    pub fn go_to_strip(&mut self) {
        self.go_to(0);
    }

    fn go_to(&mut self, position: u64) {
        let Ok(()) = self.direction.set_state((position > self.position).into());
        for _ in 0..position.abs_diff(self.position) {
            self.timer.delay_us(PULSE_US);
            let Ok(()) = self.step.set_high();
            self.timer.delay_us(PULSE_US);
            let Ok(()) = self.step.set_low();
            self.timer.delay_us(SETTLING_US);
        }
        self.position = position;
    }
}
