//! Proving the order of the address bits from dark lines. Compiled once blocking and once async.

use lm981x_core::calibration::{CalibrationError, Lamp, RunError};
use lm981x_core::driver::{WAKE_TIME, unclipped_mean};
use lm981x_core::{LineError, LineShape, Millicodes, Pattern};

use super::hal::delay::DelayNs;
use super::{Lm9811, Scanner, Transport, flavor};
use crate::registers::OFFSET_ADD;
use crate::{AddressOrder, Error, Fault};

/// Valid as register 1, where both samples are taken at once so that the sensor adds nothing, and as
/// register 4, where it is 17 black pixels.
const SAMPLES_OR_BLACK: u8 = 0x11;
/// Valid as register 6, where it is a positive offset, and as register 3, where it is 65 dummy pixels.
const ANALOG_OR_DUMMY: u8 = 0x42;
/// Addresses and values that mean the same in either order. The offset is the highest, so that no
/// part's black clips.
const PROBE: [(u8, u8); 6] = [
    (1, SAMPLES_OR_BLACK),
    (4, SAMPLES_OR_BLACK),
    (3, ANALOG_OR_DUMMY),
    (6, ANALOG_OR_DUMMY),
    (5, 0),
    (7, 0xF0),
];
/// Half of the least that the Offset Add bit adds.
const CLEAR_RISE: Millicodes = Millicodes(3_200);

#[flavor]
impl<T: Transport, D: DelayNs> Lm9811<T, D> {
    /// Finds which end of the address comes first, keeps that in the config, and rewrites the
    /// registers. Call it once on a new board, after `init` or `detect`.
    ///
    /// It sets the Offset Add bit by each order in turn, and sees which one raises a dark line of
    /// `shape`. The clamp closes on unlit image pixels meanwhile. The scanner's
    /// [stale lines](Scanner::stale_lines) are dropped, and the lamp is left on.
    ///
    /// # Errors
    /// [`Fault::AddressOrderUnproven`]; or black clips, `line` has the wrong length, or a bus failed.
    pub async fn find_address_order<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        shape: LineShape,
        line: &mut [u16],
    ) -> Result<AddressOrder, RunError<Error<T::Error>, S::Error>> {
        LineError::check_length(shape.samples(), line.len()).map_err(CalibrationError::Line)?;
        self.flush().await.map_err(RunError::FrontEnd)?;
        self.registers.forget_all();
        let found = self.compare_orders(scanner, shape, line).await;
        if let Ok(order) = found {
            self.config.layout = self.config.layout.with_address_order(order);
        }
        let restored = self.flush().await.map_err(RunError::FrontEnd);
        let lit = scanner.set_lamp(Lamp::On).await.map_err(RunError::Scanner);
        found.and_then(|order| restored.and(lit).map(|()| order))
    }

    async fn compare_orders<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        shape: LineShape,
        line: &mut [u16],
    ) -> Result<AddressOrder, RunError<Error<T::Error>, S::Error>> {
        scanner.set_lamp(Lamp::Off).await.map_err(RunError::Scanner)?;
        let channel = self.config.channel;
        let mut blacks = [Millicodes(0); 3];
        for (black, add) in
            blacks.iter_mut().zip([None, Some(AddressOrder::A0First), Some(AddressOrder::A2First)])
        {
            self.write_probe(add).await.map_err(Error::Bus).map_err(RunError::FrontEnd)?;
            for _ in 0..=scanner.stale_lines() {
                scanner.capture(self, line).await.map_err(RunError::Scanner)?;
            }
            *black = unclipped_mean(Pattern::mono(channel), shape, channel, line)
                .ok_or(CalibrationError::black_clips(channel))?;
        }
        let [plain, raised @ ..] = blacks;
        match raised.map(|black| black.0 - plain.0 >= CLEAR_RISE.0) {
            [true, false] => Ok(AddressOrder::A0First),
            [false, true] => Ok(AddressOrder::A2First),
            _ => Err(RunError::FrontEnd(Error::Fault(Fault::AddressOrderUnproven))),
        }
    }

    /// Writes the probe's values, and then the Offset Add bit where order `add` has it.
    async fn write_probe(&mut self, add: Option<AddressOrder>) -> Result<(), T::Error> {
        let layout = self.config.layout;
        for (address, value) in PROBE {
            self.exchange(layout.write(address), value).await?;
        }
        if let Some(order) = add {
            let (address, bit) = OFFSET_ADD;
            self.exchange(layout.with_address_order(order).write(address), ANALOG_OR_DUMMY | bit).await?;
        }
        // The wrong order may have had the chip in standby.
        self.delay.delay_ns(WAKE_TIME.0).await;
        Ok(())
    }
}
