//! Averaging the dark and white lines as they stream by.

use super::frame::{Frame, Mean, at};
use super::judge::{self, Reach};
use super::{Averaging, Calibration, CalibrationError, Lamp, Mode, Options, Report, table, vote};
use crate::math::{mul_div, saturate};
use crate::{Channel, Phase};

/// Builds a shading table from dark lines, then white lines, in a caller's workspace.
///
/// The workspace starts with one word a sample, which becomes the table. Behind that come the dark
/// means and, for robust averaging, the vote counters, each a halfword a sample.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct References<'a, 'o> {
    pub(super) frame: Frame,
    pub(super) lamp: Option<Lamp>,
    /// The cells are means for one survey only.
    surveyed: bool,
    /// The lines taken of each phase.
    lines: [u16; 3],
    pub(super) options: &'o Options,
    pub(super) workspace: &'a mut [u32],
    pub(super) report: Report,
    pub(super) mode: Mode,
}

/// One phase's share of the workspace's three parts.
pub(super) struct Parts<'a> {
    pub cells: &'a mut [u32],
    pub darks: &'a mut [u16],
    votes: &'a mut [u16],
}

impl<'a> Parts<'a> {
    pub fn cells(frame: &Frame, workspace: &'a mut [u32], phase: Phase) -> &'a mut [u32] {
        workspace.get_mut(frame.row(phase)).unwrap_or_default()
    }

    #[inline(never)]
    pub fn of(frame: &Frame, workspace: &'a mut [u32], phase: Phase) -> Self {
        let (cells, rest) = workspace.split_at_mut_checked(frame.cells()).unwrap_or_default();
        let halves: &mut [u16] = bytemuck::must_cast_slice_mut(rest);
        let (darks, votes) = halves.split_at_mut_checked(frame.cells()).unwrap_or_default();
        Self {
            cells: Self::cells(frame, cells, phase),
            darks: darks.get_mut(frame.row(phase)).unwrap_or_default(),
            votes: votes.get_mut(frame.row(phase)).unwrap_or_default(),
        }
    }
}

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
        let references = Self::checked(mode, options, workspace);
        references.workspace.fill(0);
        Ok(references)
    }

    #[inline(always)]
    pub(super) fn checked(mode: &Mode, options: &'o Options, workspace: &'a mut [u32]) -> Self {
        let frame = Frame::new(mode, options.shape);
        let words = super::workspace_words(mode.pattern, options.shape, options.averaging);
        Self {
            frame,
            lamp: Some(Lamp::Off),
            surveyed: false,
            lines: [0; 3],
            options,
            workspace: workspace.get_mut(..words).unwrap_or_default(),
            report: Report::new(&frame, options.target.scale(frame.top())),
            mode: *mode,
        }
    }

    /// The lamp for the next line; `None` when both references are whole.
    pub const fn lamp(&self) -> Option<Lamp> {
        self.lamp
    }

    /// Takes a line, lit as [`lamp`](Self::lamp) says. One of a phase that has enough is ignored.
    ///
    /// # Errors
    /// The line has the wrong shape.
    pub fn feed(&mut self, phase: Phase, line: &[u16]) -> Result<(), CalibrationError> {
        self.frame.check(phase, line)?;
        self.take(phase, line);
        Ok(())
    }

    /// A row's last line turns its sums into means.
    #[inline(never)]
    pub(super) fn take(&mut self, phase: Phase, line: &[u16]) {
        let (Some(lamp), Some(taken)) = (self.lamp, self.lines.get_mut(phase as usize)) else { return };
        let wanted = if lamp == Lamp::Off { self.options.dark_lines } else { self.options.white_lines };
        if *taken == wanted {
            return;
        }
        *taken += 1;
        let last = *taken == wanted;
        if last && lamp == Lamp::Off && wanted > 1 {
            self.measure_noise(phase, line, u32::from(wanted) - 1);
        }
        let voting = lamp == Lamp::On && self.options.averaging == Averaging::Robust;
        let Parts { cells, darks, votes } = Parts::of(&self.frame, self.workspace, phase);
        for (index, &code) in line.iter().enumerate() {
            let (Some(cell), Some(dark)) = (cells.get_mut(index), darks.get_mut(index)) else { break };
            let level = self.frame.level(code);
            let (sum, count) = match votes.get_mut(index).filter(|_| voting) {
                Some(extra) => vote::add(cell, extra, level, (*dark).into()),
                None => {
                    *cell += level;
                    (*cell, wanted.into())
                }
            };
            if last {
                *cell = mul_div(sum, 1, count);
                if lamp == Lamp::Off {
                    *dark = core::mem::take(cell) as u16;
                }
            }
        }
        self.report.lines.reference += 1;
        if self.lines.iter().take(self.frame.pattern.rows()).all(|&taken| taken == wanted) {
            (self.lines, self.lamp) = ([0; 3], (lamp == Lamp::Off).then_some(Lamp::On));
        }
    }

    /// Temporal noise, from how far the last dark line lies from the mean of the `earlier` ones.
    #[inline(never)]
    fn measure_noise(&mut self, phase: Phase, line: &[u16], earlier: u32) {
        let sums = Parts::cells(&self.frame, self.workspace, phase);
        for &channel in &Channel::ALL {
            let mut deviation = Mean::default();
            for (index, &code) in line.iter().enumerate() {
                if self.frame.channel(phase, index) == channel {
                    deviation.add(mul_div(at(sums, index), 1, earlier).abs_diff(self.frame.level(code)));
                }
            }
            // Sigma is 1.25 mean deviations; the rest of the fraction takes out the mean's own noise.
            let noise = &mut self.report.levels[channel].noise;
            *noise = saturate(mul_div(deviation.get(), 20 * earlier + 5, 16 * earlier + 12)).max(*noise);
        }
    }

    /// Judges the references, lists the defects and builds the table.
    ///
    /// # Errors
    /// A reference is incomplete, or unfit for a table.
    pub fn finish(mut self) -> Result<Calibration<'a>, CalibrationError> {
        self.survey(Some(None)).map(|()| table::build(&mut self))
    }

    /// Only the arithmetic: nothing is judged or repaired. Gains past the table's range, which is
    /// at least 8:1, are limited, and a pixel whose white is not above its dark gives zero.
    ///
    /// # Errors
    /// A reference is incomplete.
    pub fn finish_plain(mut self) -> Result<Calibration<'a>, CalibrationError> {
        self.survey(None).map(|()| table::build(&mut self))
    }

    pub(super) fn survey(&mut self, judged: Option<Reach>) -> Result<(), CalibrationError> {
        if self.lamp.is_some() || core::mem::replace(&mut self.surveyed, true) {
            return Err(CalibrationError::MissingLines);
        }
        judge::survey(self, judged)
    }
}
