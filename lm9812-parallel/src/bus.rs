//! The register bus on plain pins (§1.5.1).

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use lm981x_core::Nanoseconds;
use lm981x_core::port::{BidirectionalPort, ErrorType, InputPort};

/// t_DACC, from RD's fall to valid data.
const ACCESS: Nanoseconds = Nanoseconds(41);

/// CS, RD, WR and a bidirectional port of D0-D7, or of D0-D9 if it reads pixels too.
///
/// A bus cycle takes some 100 ns, so it blocks on its own delay also in async code. That way no
/// dropped future can leave RD low.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pins<P, O, D> {
    port: P,
    cs: O,
    rd: O,
    wr: O,
    delay: D,
    strobe: Nanoseconds,
}

impl<P: BidirectionalPort, O: OutputPin<Error = P::Error>, D: DelayNs> Pins<P, O, D> {
    /// A bus on these pins. Start with CS, RD and WR high and the port released.
    pub const fn new(port: P, cs: O, rd: O, wr: O, delay: D) -> Self {
        Self { port, cs, rd, wr, delay, strobe: Nanoseconds(50) }
    }

    /// Sets how long a strobe is low, and then high. The datasheet gives no width, so 50 ns is
    /// **assumed**. It is never less than the 41 ns access time.
    #[must_use]
    pub fn with_strobe(self, strobe: Nanoseconds) -> Self {
        Self { strobe: strobe.max(ACCESS), ..self }
    }

    /// Gives back the port, CS, RD, WR and the delay.
    pub fn release(self) -> (P, O, O, O, D) {
        (self.port, self.cs, self.rd, self.wr, self.delay)
    }

    /// Tries every step, whichever fail. The data stays until the strobes are up.
    pub(crate) fn rest(&mut self) -> Result<(), P::Error> {
        let raised = self.rd.set_high().and(self.wr.set_high()).and(self.cs.set_high());
        let outcome = raised.and(self.port.release());
        self.delay.delay_ns(self.strobe.0);
        outcome
    }

    pub(crate) fn write_cycle(&mut self, byte: u8) -> Result<(), P::Error> {
        let outcome =
            self.port.write(byte.into()).and_then(|()| self.cs.set_low()).and_then(|()| self.wr.set_low());
        self.delay.delay_ns(self.strobe.0);
        self.finish(outcome)
    }

    pub(crate) fn read_cycle(&mut self) -> Result<u8, P::Error> {
        let outcome = self.cs.set_low().and_then(|()| self.rd.set_low());
        self.delay.delay_ns(self.strobe.0);
        let outcome = outcome.and_then(|()| self.port.read());
        self.finish(outcome.map(|word| word as u8))
    }

    /// Ends a cycle. RD low drives the bus whatever CS does (§6.4), so a failure gets a second try.
    fn finish<V>(&mut self, outcome: Result<V, P::Error>) -> Result<V, P::Error> {
        let rested = self.rest();
        if rested.is_err() {
            let _ = self.rest();
        }
        outcome.and_then(|value| rested.map(|()| value))
    }
}

impl<P: ErrorType, O, D> ErrorType for Pins<P, O, D> {
    type Error = P::Error;
}

/// D0-D9 as they are, for reading pixels.
impl<P: InputPort, O, D> InputPort for Pins<P, O, D> {
    fn read(&mut self) -> Result<u16, P::Error> {
        self.port.read()
    }
}
