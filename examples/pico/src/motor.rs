//! A stepper driver's STEP and DIR, and the head's way. Change the constants to suit your mechanics.
//!
//! Rows count from the start of the white strip, towards the end of the page.

use core::fmt;

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{InputPin, OutputPin};

pub const STEPS_PER_ROW: u32 = 4;
pub const STRIP_ROWS: u16 = 32;
pub const FIRST_PAGE_ROW: u32 = 40;
/// The head never goes further.
pub const LAST_ROW: u32 = 3_600;
/// It goes past a page by the distance between a colour CCD's rows, and by the line that is under way.
const RUN_OUT_ROWS: u32 = 16;
pub const LONGEST_PAGE: u32 = LAST_ROW - FIRST_PAGE_ROW - RUN_OUT_ROWS;

/// In steps a second: what the motor can start and stop at, and its fastest.
const START_RATE: u32 = 2_000;
const TOP_RATE: u32 = 8_000;
/// In steps a second, each second.
const ACCELERATION: u32 = 100_000;
/// Over what common drivers ask of a pulse, and of DIR before it.
const PULSE_US: u32 = 5;

/// From where the home switch lets go to row 0.
const CLEARANCE_STEPS: u32 = 2 * STEPS_PER_ROW;
/// A home switch that has not let go within this many steps is stuck, or not wired.
const MOST_RELEASE_STEPS: u32 = 32 * STEPS_PER_ROW;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MotorError {
    PastTheEnd,
    HomeNotFound,
    HomeStuck,
}

impl fmt::Display for MotorError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PastTheEnd => {
                write!(f, "the head would pass its end; a page has at most {LONGEST_PAGE} rows")
            }
            Self::HomeNotFound => {
                f.write_str("the head did not reach its home switch; check the motor and DIR")
            }
            Self::HomeStuck => {
                f.write_str("the home switch stays open; it must close to ground away from home")
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Out,
    Back,
}

/// Every move ends with the wait of a step at the start rate, in which the head comes to rest.
pub struct Motor<O, I, D> {
    step: O,
    direction: O,
    /// High at home, and also if its wire breaks.
    home: Option<I>,
    delay: D,
    /// In steps. `None` until the home switch has been found.
    position: Option<u32>,
}

impl<O: OutputPin, I: InputPin, D: DelayNs> Motor<O, I, D> {
    /// Without a `home` switch, the head must be at row 0.
    pub fn new(step: O, direction: O, home: Option<I>, delay: D) -> Self {
        let position = home.is_none().then_some(0);
        Self { step, direction, home, delay, position }
    }

    pub fn go_to(&mut self, row: u32) -> Result<(), MotorError> {
        if row > LAST_ROW {
            return Err(MotorError::PastTheEnd);
        }
        let from = match self.position {
            Some(position) => position,
            None => self.find_home()?,
        };
        let to = row * STEPS_PER_ROW;
        let direction = if to > from { Direction::Out } else { Direction::Back };
        let steps = to.abs_diff(from);
        for done in 0..steps {
            // It has lost steps on its way out.
            if direction == Direction::Back && self.is_home() {
                self.position = None;
                return self.go_to(row);
            }
            self.step(direction, rate(done.min(steps - 1 - done)));
        }
        self.position = Some(to);
        Ok(())
    }

    /// Goes to row 0, by way of any home switch.
    pub fn go_home(&mut self) -> Result<(), MotorError> {
        self.go_to(0)?;
        if self.home.is_some() {
            self.find_home()?;
        }
        Ok(())
    }

    /// Gives its position then.
    fn find_home(&mut self) -> Result<u32, MotorError> {
        self.position = None;
        if !self.creep(Direction::Back, LAST_ROW * STEPS_PER_ROW + MOST_RELEASE_STEPS) {
            return Err(MotorError::HomeNotFound);
        }
        if !self.creep(Direction::Out, MOST_RELEASE_STEPS) {
            return Err(MotorError::HomeStuck);
        }
        (0..CLEARANCE_STEPS).for_each(|_| self.step(Direction::Out, START_RATE));
        Ok(*self.position.insert(0))
    }

    /// Goes back onto the home switch or out off it, and tells whether `most_steps` were enough.
    fn creep(&mut self, direction: Direction, most_steps: u32) -> bool {
        for _ in 0..most_steps {
            if self.is_home() == (direction == Direction::Back) {
                return true;
            }
            self.step(direction, START_RATE);
        }
        false
    }

    fn is_home(&mut self) -> bool {
        self.home.as_mut().is_some_and(|switch| switch.is_high().unwrap_or(true))
    }

    fn step(&mut self, direction: Direction, rate: u32) {
        // The Pico's pins cannot fail.
        let _ = self.direction.set_state((direction == Direction::Out).into());
        self.delay.delay_us(PULSE_US);
        let _ = self.step.set_high();
        self.delay.delay_us(PULSE_US);
        let _ = self.step.set_low();
        self.delay.delay_us(1_000_000 / rate - 2 * PULSE_US);
    }
}

/// That many steps from the nearer end of a move.
fn rate(steps: u32) -> u32 {
    (2 * ACCELERATION).saturating_mul(steps).saturating_add(START_RATE.pow(2)).isqrt().min(TOP_RATE)
}
