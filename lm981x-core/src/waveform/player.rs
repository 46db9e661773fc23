//! Playing a waveform on plain pins.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{OutputPin, PinState};

use super::{Step, Waveform, Wire};
use crate::PinClock;

/// Plays a [`Waveform`] on plain pins, an MCLK at a time.
///
/// Pin calls make a line slower than its table says, and the sensor stands still between lines. So
/// it suits a sensor with a slow clock, such as the TSL1401CL, and lines must be played back to back.
///
/// ```
/// use embedded_hal::{delay::DelayNs, digital::OutputPin};
/// use lm981x_core::waveform::Player;
/// use lm981x_core::{PinClock, port::InputPort};
///
/// fn play_line<O: OutputPin>(
///     player: &mut Player<O>,
///     mclk: &mut PinClock<O, impl DelayNs>,
///     data: &mut impl InputPort<Error = O::Error>,
///     mut take: impl FnMut(u8),
/// ) -> Result<(), O::Error> {
///     let readout = player.waveform().readout();
///     player.play_until(readout.start, mclk)?;
///     for _ in readout {
///         player.cycle(mclk)?;
///         take(data.read()? as u8);
///     }
///     player.play_until(0, mclk)
/// }
/// ```
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Player<O> {
    waveform: Waveform,
    pins: [Option<O>; Wire::ALL.len()],
    /// What the pins are known to be at.
    levels: Option<u8>,
    next: Place,
}

/// Each count is within the one before.
#[derive(Debug, Clone, Copy, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Place {
    section: usize,
    repeat: u32,
    step: usize,
    mclk: u8,
    /// The MCLKs since the line began.
    in_line: u32,
}

impl<O: OutputPin> Player<O> {
    /// A player at the start of a line, with no pins yet. Does no I/O.
    pub fn new(waveform: Waveform) -> Self {
        Self { waveform, pins: Default::default(), levels: None, next: Place::default() }
    }

    /// Has it drive `wire` on `pin`.
    #[must_use]
    pub fn with_pin(mut self, wire: Wire, pin: O) -> Self {
        if let Some(slot) = self.pins.get_mut(wire as usize) {
            *slot = Some(pin);
        }
        Self { levels: None, ..self }
    }

    /// What it plays.
    pub const fn waveform(&self) -> &Waveform {
        &self.waveform
    }

    /// Plays one MCLK, after which the pixel bus has that MCLK's word.
    ///
    /// # Errors
    /// A pin failed. The player is then at the start of a line.
    pub fn cycle<D: DelayNs>(&mut self, mclk: &mut PinClock<O, D>) -> Result<(), O::Error> {
        let place = core::mem::take(&mut self.next);
        let before = self.levels.take();
        let Some((step, next)) = self.step_at(place) else { return Ok(()) };
        let moved = before.map_or(u8::MAX, |before| before ^ step.levels);
        mclk.half_cycle_with(PinState::Low, || {
            for (wire, pin) in Wire::ALL.into_iter().zip(&mut self.pins) {
                if let Some(pin) = pin.as_mut().filter(|_| moved & wire.mask() != 0) {
                    pin.set_state(step.is_high(wire).into())?;
                }
            }
            Ok(())
        })?;
        mclk.half_cycle(PinState::High)?;
        self.levels = Some(step.levels);
        self.next = next;
        Ok(())
    }

    /// Plays on until the next MCLK is the one at `place` in a line. Zero, or a place past the
    /// line's end, ends the line.
    ///
    /// # Errors
    /// As [`cycle`](Self::cycle).
    pub fn play_until<D: DelayNs>(&mut self, place: u32, mclk: &mut PinClock<O, D>) -> Result<(), O::Error> {
        let place = if place < self.waveform.mclks() { place } else { 0 };
        while self.next.in_line != place {
            self.cycle(mclk)?;
        }
        Ok(())
    }

    /// Gives back the pins.
    pub fn release(self) -> impl Iterator<Item = (Wire, O)> {
        Wire::ALL.into_iter().zip(self.pins).filter_map(|(wire, pin)| Some((wire, pin?)))
    }

    /// The step that `place` is in, and the place an MCLK on.
    fn step_at(&self, place: Place) -> Option<(Step, Place)> {
        let section = self.waveform.section(place.section)?;
        let step = *section.steps.get(place.step)?;
        let in_line = place.in_line + 1;
        let next = if in_line == self.waveform.mclks() {
            Place::default()
        } else if place.mclk + 1 < step.mclks {
            Place { mclk: place.mclk + 1, in_line, ..place }
        } else if place.step + 1 < section.steps.len() {
            Place { step: place.step + 1, mclk: 0, in_line, ..place }
        } else if place.repeat + 1 < section.repeats {
            Place { repeat: place.repeat + 1, step: 0, mclk: 0, in_line, ..place }
        } else {
            Place { section: place.section + 1, in_line, ..Place::default() }
        };
        Some((step, next))
    }
}
