//! A table from lines that the caller already has.

use super::session::{Session, Taken};
use crate::Phase;
use crate::calibration::average::Average;
use crate::calibration::judge::Scrutiny;
use crate::calibration::line::{Mode, format_by_name};
use crate::calibration::table::Calibration;
use crate::calibration::terms::{CalibrationError, Lamp, Options};

/// Builds a shading table from dark lines, then white lines, in a caller's workspace.
#[derive(Debug)]
pub struct References<'a, 'o> {
    session: Session<'a, 'o>,
    average: Average,
    is_whole: bool,
}

format_by_name!("References", impl defmt::Format for References<'_, '_>);

impl<'a, 'o> References<'a, 'o> {
    /// Starts on references for `mode`, which take [`Options::dark_lines`] and
    /// [`Options::white_lines`] lines of each phase.
    ///
    /// # Errors
    /// As [`Options::check`].
    pub fn new(
        mode: &Mode,
        options: &'o Options,
        workspace: &'a mut [u32],
    ) -> Result<Self, CalibrationError> {
        options.check(mode, workspace)?;
        let session = Session::new(mode, options, workspace);
        Ok(Self { session, average: Average::FIXED, is_whole: false })
    }

    /// The lamp for the next line; `None` when both references are whole.
    pub const fn lamp(&self) -> Option<Lamp> {
        if self.is_whole { None } else { Some(self.average.lamp) }
    }

    /// Takes a line, lit as [`lamp`](Self::lamp) says. One of a phase that has enough is ignored.
    ///
    /// # Errors
    /// The line has the wrong shape.
    pub fn feed(&mut self, phase: Phase, line: &[u16]) -> Result<(), CalibrationError> {
        let line = self.session.layout().line(phase, line)?;
        self.is_whole |= self.session.average(&mut self.average, &line) == Taken::WhiteIsWhole;
        Ok(())
    }

    /// Judges the references, lists the defects and builds the table.
    ///
    /// # Errors
    /// A reference is incomplete, or unfit for a table.
    pub fn finish(mut self) -> Result<Calibration<'a>, CalibrationError> {
        self.conclude(Scrutiny::Full(None))
    }

    /// Only the arithmetic: nothing is judged or repaired. Gains past the table's range, which is
    /// at least 8:1, are limited, and a pixel whose white is not above its dark gives zero.
    ///
    /// # Errors
    /// A reference is incomplete.
    pub fn finish_plain(mut self) -> Result<Calibration<'a>, CalibrationError> {
        self.conclude(Scrutiny::Plain)
    }

    fn conclude(&mut self, scrutiny: Scrutiny) -> Result<Calibration<'a>, CalibrationError> {
        if !self.is_whole {
            return Err(CalibrationError::MissingLines);
        }
        self.session.judge(&self.average, scrutiny)?;
        Ok(self.session.build())
    }
}
