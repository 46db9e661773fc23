//! What a calibration keeps from its first line to its table.

use crate::calibration::average::Average;
use crate::calibration::judge::{Scrutiny, judge};
use crate::calibration::line::{Line, LineLayout, Mode};
use crate::calibration::table::{Calibration, build};
use crate::calibration::terms::{CalibrationError, Lamp, Options, Report, Workspace};
use crate::{Channel, Rgb};

#[derive(Debug)]
pub struct Session<'a, 'o> {
    pub workspace: Workspace<'a>,
    pub options: &'o Options,
    pub report: Report,
}

/// What a reference line has done.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Taken {
    /// Its phase had enough already.
    Surplus,
    Averaged,
    /// It ended the dark reference, and the white one has begun.
    DarkIsWhole,
    WhiteIsWhole,
}

impl<'a, 'o> Session<'a, 'o> {
    /// For what has passed [`Options::check`].
    pub fn new(mode: &Mode, options: &'o Options, words: &'a mut [u32]) -> Self {
        let layout = LineLayout::of_checked(mode, &options.shape);
        let mut report = Report::new(&layout, options.target.scale(layout.top()));
        report.origin.strips = Rgb::from_fn(|channel| Some(options.strips(channel)));
        Self { workspace: Workspace::new(layout, words), options, report }
    }

    pub const fn layout(&self) -> &LineLayout {
        &self.workspace.layout
    }

    pub fn average(&mut self, average: &mut Average, line: &Line<'_>) -> Taken {
        if !average.feed(self.options, &mut self.workspace.of_phase(line.phase), line) {
            return Taken::Surplus;
        }
        self.report.lines.reference += 1;
        if !average.is_whole(self.layout()) {
            return Taken::Averaged;
        }
        if average.lamp == Lamp::On {
            return Taken::WhiteIsWhole;
        }
        for &channel in &Channel::ALL {
            self.report.levels[channel].noise = average.noise(channel);
        }
        average.restart(Lamp::On);
        Taken::DarkIsWhole
    }

    /// Once the `white` reference is whole.
    pub fn judge(&mut self, white: &Average, scrutiny: Scrutiny) -> Result<(), CalibrationError> {
        judge(&mut self.workspace, self.options, scrutiny, white, &mut self.report)
    }

    /// Once it is judged.
    pub fn build(&mut self) -> Calibration<'a> {
        build(&mut self.workspace, self.options, &mut self.report)
    }
}
