//! The whole procedure as a state machine without I/O.

use super::procedure::Procedure;
use super::session::Session;
use crate::calibration::line::{Mode, format_by_name};
use crate::calibration::search::Controls;
use crate::calibration::table::Calibration;
use crate::calibration::terms::{AnalogChain, CalibrationError, Exposure, Lamp, Options, Setting};
use crate::{Phase, Ratio, Rgb};

/// How the next line must be captured.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Request {
    /// The gain, offset and exposure of each colour, with any shading in the chip switched off.
    pub settings: Rgb<Setting>,
    /// The light.
    pub lamp: Lamp,
}

/// Asks for lines one at a time until it has a [`Calibration`].
///
/// The order is: wait for the clamp, search (waiting for the lamp when it first comes on), dark
/// reference, white reference. It ends with the lamp on and steady.
#[derive(Debug)]
pub struct Calibrator<'a, 'o, C> {
    session: Session<'a, 'o>,
    procedure: Procedure,
    chain: C,
    exposure: Option<Rgb<Exposure>>,
}

format_by_name!("Calibrator", impl<C> defmt::Format for Calibrator<'_, '_, C>);

impl<'a, 'o, C: AnalogChain> Calibrator<'a, 'o, C> {
    /// Starts a calibration in `workspace`. Give `exposure` if the scanner can set it.
    ///
    /// # Errors
    /// As [`Options::check`].
    pub fn new(
        chain: C,
        mode: &Mode,
        exposure: Option<Rgb<Exposure>>,
        options: &'o Options,
        workspace: &'a mut [u32],
    ) -> Result<Self, CalibrationError> {
        options.check(mode, workspace)?;
        let session = Session::new(mode, options, workspace);
        let mut new = Self { session, procedure: Procedure::NEW, chain, exposure };
        new.procedure.start(&mut new.session, &controls(&new.chain, &new.exposure));
        Ok(new)
    }

    /// The line to capture next; `None` when it is time to [`finish`](Self::finish), or after a failure.
    pub fn request(&self) -> Option<Request> {
        Some(Request { settings: self.session.report.settings, lamp: self.procedure.lamp()? })
    }

    /// Takes a line that was captured as last requested. After each change, the first
    /// [`Options::discard_lines`] need not have been.
    ///
    /// # Errors
    /// The line has the wrong shape, and is ignored; or the calibration has failed for good.
    pub fn feed(&mut self, phase: Phase, line: &[u16]) -> Result<(), CalibrationError> {
        let line = self.session.layout().line(phase, line)?;
        if self.procedure.lamp().is_none() {
            return Ok(());
        }
        let outcome = self.procedure.feed(&mut self.session, &controls(&self.chain, &self.exposure), &line);
        outcome.map(drop).inspect_err(|_| self.procedure.end())
    }

    /// Builds the table. It succeeds only once.
    ///
    /// # Errors
    /// A reference is unfit for a table; or it is incomplete, also after an earlier failure.
    pub fn finish(&mut self) -> Result<Calibration<'a>, CalibrationError> {
        self.procedure.verdict()?;
        self.procedure.end();
        Ok(self.session.build())
    }
}

fn controls<'c>(chain: &'c dyn AnalogChain, exposure: &'c Option<Rgb<Exposure>>) -> Controls<'c> {
    Controls { chain, exposure: exposure.as_ref(), least_floor: Ratio::milli(0) }
}
