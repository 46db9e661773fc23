//! stm32f4xx-hal's `DynamicPin`s as the drivers' ports.
//!
//! Each `DynamicPin` has a type of its own, so a port holds them as trait objects. They also refuse a
//! level while they are inputs, so `PushPull` keeps it until the pin drives.

use embedded_hal::digital::{ErrorType, InputPin, OutputPin, PinState};
use lm981x_core::port::{FlexPort, PushPull};
use stm32f4xx_hal::gpio::{self, DynamicPin};

/// The HAL does not export its name.
pub type PinModeError = <DynamicPin<'A', 0> as ErrorType>::Error;

pub trait Switchable: InputPin<Error = PinModeError> + OutputPin {
    fn drive(&mut self, level: PinState);
    fn let_go(&mut self);
}

impl<const PORT: char, const NUMBER: u8> Switchable for DynamicPin<PORT, NUMBER> {
    fn drive(&mut self, level: PinState) {
        self.make_push_pull_output_in_state(gpio::PinState::from(level == PinState::High));
    }

    /// Floating, because a pin tolerates 5 V only with its own pull resistors off (ST's DS8626).
    fn let_go(&mut self) {
        self.make_floating_input();
    }
}

/// A driver wants one error type from all of its pins, so those that never turn round are these too.
pub type AnyPin = &'static mut dyn Switchable;
pub type DataBus<const LINES: usize> = FlexPort<PushPull<AnyPin>, LINES>;

/// The pins of a GPIO port, as an array of [`AnyPin`] inputs.
#[macro_export]
macro_rules! any_pins {
    ($parts:ident: $($pin:ident $number:literal),+ of $port:literal) => {
        [$({
            let pin = cortex_m::singleton!(: stm32f4xx_hal::gpio::DynamicPin<$port, $number> = $parts.$pin.into_dynamic());
            let pin: $crate::pins::AnyPin = pin.expect("each is made once");
            pin.let_go();
            pin
        }),+]
    };
}

pub fn output(pin: AnyPin, level: PinState) -> AnyPin {
    pin.drive(level);
    pin
}

pub fn data_bus<const LINES: usize>(pins: [AnyPin; LINES]) -> DataBus<LINES> {
    let to_output = |pin: &mut AnyPin, level| {
        pin.drive(level);
        Ok(())
    };
    let to_input = |pin: &mut AnyPin| {
        pin.let_go();
        Ok(())
    };
    FlexPort::new(pins.map(|pin| PushPull::new(pin, to_output, to_input)))
}
