//! Averaging the dark and white lines as they stream by.

use super::frame::{Frame, Mean, at};
use super::judge::{self, Reach};
use super::{Calibration, CalibrationError, Key, Lamp, Options, Report, table, vote, workspace_words};
use crate::math::{mul_div, saturate};
use crate::{Channel, LineError, Phase, Rgb};

/// Builds a shading table from dark lines, then white lines, in a caller's workspace.
///
/// The workspace starts with one word a sample, which becomes the table. Behind that come the dark
/// means and, for robust averaging, the vote counters, each a halfword a sample.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct References<'a> {
    pub(super) key: Key,
    pub(super) frame: Frame,
    pub(super) options: Options,
    pub(super) workspace: &'a mut [u32],
    pub(super) report: Report,
    pub(super) lamp: Option<Lamp>,
    /// The lines taken of each phase; red stands for the first.
    lines: Rgb<u16>,
}

/// The workspace's three parts.
pub(super) struct Parts<'a> {
    pub cells: &'a mut [u32],
    pub darks: &'a mut [u16],
    votes: &'a mut [u16],
}

impl<'a> Parts<'a> {
    /// The parts' cells for `phase`.
    #[inline(never)]
    pub fn of(frame: &Frame, workspace: &'a mut [u32], phase: Phase) -> Self {
        let (cells, rest) = workspace.split_at_mut_checked(frame.cells()).unwrap_or_default();
        let halves: &mut [u16] = bytemuck::must_cast_slice_mut(rest);
        let (darks, votes) = halves.split_at_mut_checked(frame.cells()).unwrap_or_default();
        Self {
            cells: cells.get_mut(frame.row(phase)).unwrap_or_default(),
            darks: darks.get_mut(frame.row(phase)).unwrap_or_default(),
            votes: votes.get_mut(frame.row(phase)).unwrap_or_default(),
        }
    }
}

impl<'a> References<'a> {
    /// Starts on references for `mode`, which take [`Options::dark_lines`] and
    /// [`Options::white_lines`] lines of each phase.
    ///
    /// # Errors
    /// An option is out of range, or the workspace is shorter than [`workspace_words`].
    pub fn new(
        mode: super::Mode,
        options: &Options,
        workspace: &'a mut [u32],
    ) -> Result<Self, CalibrationError> {
        let key = Key::new(mode, options.shape);
        let frame = Frame::new(&key)?;
        options.validate()?;
        let (expected, found) =
            (workspace_words(mode.pattern, options.shape, options.averaging), workspace.len());
        let workspace = workspace.get_mut(..expected).ok_or(LineError::Length { expected, found })?;
        workspace.fill(0);
        let report = Report::new(&frame, options.target.scale(frame.top()));
        Ok(Self {
            key,
            frame,
            options: *options,
            workspace,
            report,
            lamp: Some(Lamp::Off),
            lines: Rgb::default(),
        })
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
        let Some(lamp) = self.lamp else { return Ok(()) };
        let wanted = if lamp == Lamp::Off { self.options.dark_lines } else { self.options.white_lines };
        let slot = |phase| Channel::ALL.get(phase as usize).copied().unwrap_or(Channel::Red);
        let earlier = self.lines[slot(phase)];
        if earlier == wanted {
            return Ok(());
        }
        if lamp == Lamp::Off && earlier + 1 == wanted {
            self.measure_noise(phase, line, earlier.into());
        }
        let Parts { cells, darks, votes } = Parts::of(&self.frame, self.workspace, phase);
        for (index, (cell, &code)) in cells.iter_mut().zip(line).enumerate() {
            let level = self.frame.level(code);
            match votes.get_mut(index) {
                Some(extra) if lamp == Lamp::On => vote::add(cell, extra, level, at(darks, index).into()),
                _ => *cell += level,
            }
        }
        self.lines[slot(phase)] += 1;
        self.report.lines.reference += 1;
        if self.frame.pattern.phases().all(|phase| self.lines[slot(phase)] == wanted) {
            self.take_means(lamp, wanted.into());
        }
        Ok(())
    }

    /// Temporal noise, from how far the last dark line lies from the mean of the `earlier` ones.
    fn measure_noise(&mut self, phase: Phase, line: &[u16], earlier: u32) {
        let Parts { cells, .. } = Parts::of(&self.frame, self.workspace, phase);
        let mut deviation = Rgb::<Mean>::default();
        for (index, (&sum, &code)) in cells.iter().zip(line).enumerate() {
            let mean = mul_div(sum, 1, earlier);
            deviation[self.frame.channel(phase, index)].add(mean.abs_diff(self.frame.level(code)));
        }
        for channel in Channel::ALL {
            if let Some(deviation) = deviation[channel].get().filter(|_| earlier > 0) {
                // Sigma is 1.25 mean deviations; the fraction takes out the mean's own noise.
                let sigma = mul_div(deviation + deviation / 4, 4 * earlier + 1, 4 * earlier + 3);
                self.report.levels[channel].noise = saturate(sigma);
            }
        }
    }

    fn take_means(&mut self, lamp: Lamp, lines: u32) {
        for phase in self.frame.pattern.phases() {
            let Parts { cells, darks, votes } = Parts::of(&self.frame, self.workspace, phase);
            for (index, (cell, dark)) in cells.iter_mut().zip(darks).enumerate() {
                let voted = votes.get(index).filter(|_| lamp == Lamp::On);
                let (sum, count) = voted.map_or((*cell, lines), |&extra| vote::total(*cell, extra));
                *cell = mul_div(sum, 1, count.max(1));
                if lamp == Lamp::Off {
                    *dark = core::mem::take(cell) as u16;
                }
            }
        }
        self.lines = Rgb::default();
        self.lamp = (lamp == Lamp::Off).then_some(Lamp::On);
    }

    /// Judges the references, lists the defects and builds the table.
    ///
    /// # Errors
    /// A reference is incomplete, or unfit for a table.
    pub fn finish(mut self) -> Result<Calibration<'a>, CalibrationError> {
        self.build(Some(Reach::default()))
    }

    /// Only the arithmetic: nothing is judged or repaired. Gains past the table's range, which is
    /// at least 8:1, are limited, and a pixel whose white is not above its dark gives zero.
    ///
    /// # Errors
    /// A reference is incomplete.
    pub fn finish_plain(mut self) -> Result<Calibration<'a>, CalibrationError> {
        self.build(None)
    }

    pub(super) fn build(&mut self, judged: Option<Reach>) -> Result<Calibration<'a>, CalibrationError> {
        if self.lamp.is_some() || self.workspace.is_empty() {
            return Err(CalibrationError::MissingLines);
        }
        judge::survey(self, judged)?;
        Ok(table::build(self))
    }
}
