//! A table from a mean dark and a mean white, with none of the judging.

use crate::Phase;
use crate::calibration::line::{Key, LineLayout, format_by_name};
use crate::calibration::table::{Calibration, build};
use crate::calibration::terms::{
    Averaging, CalibrationError, Judged, Lamp, Levels, Options, Report, Workspace, workspace_words,
};
use crate::math::saturate;
use crate::{ConfigError, LineError};

/// The textbook flat field, for firmware that has no room for [`References`](super::References).
///
/// Nothing is judged or repaired: dust, a bad line and clipping all go into the table. Gains past its
/// range, which is at least 8:1, are limited, and a pixel whose white is not above its dark gives zero.
///
/// ```
/// use lm981x_core::calibration::{Averaging, Key, Lamp, Mode, PlainReferences, workspace_words};
/// use lm981x_core::{Channel, LineShape, Pattern, Phase};
///
/// const GREY: Pattern = Pattern::mono(Channel::Green);
/// const SHAPE: LineShape = LineShape::new(2);
///
/// let mut workspace = [0; workspace_words(GREY, SHAPE, Averaging::Mean)];
/// let mut references = PlainReferences::new(&Key::new(Mode::new(9823, 16, GREY), SHAPE), 8, &mut workspace)?;
/// while let Some(lamp) = references.lamp() {
///     references.feed(Phase::First, if lamp == Lamp::On { &[41_000, 22_000] } else { &[1_000, 2_000] })?;
/// }
/// let mut line = [11_000, 7_000];
/// references.finish()?.shade(Phase::First, &mut line)?;
/// assert!(line.iter().all(|sample| sample.abs_diff(65_535 / 4) < 4));
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct PlainReferences<'a> {
    workspace: Workspace<'a>,
    lines: u16,
    /// The dark and then the white lines that each phase has had.
    taken: [u32; 3],
}

format_by_name!("PlainReferences", impl defmt::Format for PlainReferences<'_>);

impl<'a> PlainReferences<'a> {
    /// Starts on as many dark as white `lines` of each phase, in a workspace for [`Averaging::Mean`].
    ///
    /// # Errors
    /// A size is out of range, the shape has a mark, or the workspace is too short.
    pub fn new(key: &Key, lines: u16, workspace: &'a mut [u32]) -> Result<Self, CalibrationError> {
        let layout = LineLayout::new(key)?;
        ConfigError::check_range("lines", lines.into(), 1, u16::MAX.into())?;
        ConfigError::check_range("mark's samples", key.shape.mark().len() as u32, 0, 0)?;
        LineError::check_room(
            workspace_words(key.mode.pattern, key.shape, Averaging::Mean),
            workspace.len(),
        )?;
        workspace.fill(0);
        Ok(Self { workspace: Workspace::new(layout, workspace), lines, taken: [0; 3] })
    }

    /// The lamp for the next line; `None` when both references are whole.
    pub fn lamp(&self) -> Option<Lamp> {
        let phases = self.workspace.layout.pattern().phase_count();
        self.lamp_after(self.taken.iter().take(phases).copied().min()?)
    }

    fn lamp_after(&self, taken: u32) -> Option<Lamp> {
        match u32::from(self.lines) {
            lines if taken < lines => Some(Lamp::Off),
            lines if taken < 2 * lines => Some(Lamp::On),
            _ => None,
        }
    }

    /// Takes a line, lit as [`lamp`](Self::lamp) says. One of a phase that has enough is ignored.
    ///
    /// # Errors
    /// The line has the wrong shape.
    pub fn feed(&mut self, phase: Phase, line: &[u16]) -> Result<(), CalibrationError> {
        self.workspace.layout.check(phase, line)?;
        let Some(&taken) = self.taken.get(phase as usize) else { return Ok(()) };
        if self.lamp_after(taken).is_none_or(|own| Some(own) != self.lamp()) {
            return Ok(());
        }
        self.taken.iter_mut().skip(phase as usize).take(1).for_each(|taken| *taken += 1);

        let lines = u32::from(self.lines);
        let buffers = self.workspace.of_phase(phase);
        for ((sum, dark), &code) in buffers.cells.iter_mut().zip(buffers.darks).zip(line) {
            *sum += buffers.layout.level(code);
            let mean = |sum: u32| saturate((sum + lines / 2).checked_div(lines).unwrap_or(0));
            if taken + 1 == lines {
                *dark = mean(core::mem::take(sum));
            } else if taken + 1 == 2 * lines {
                *sum = Judged { span: mean(*sum).saturating_sub(*dark), defect: None }.cell();
            }
        }
        Ok(())
    }

    /// Builds the table. Its report has each colour's levels alone.
    ///
    /// # Errors
    /// A reference is incomplete.
    pub fn finish(mut self) -> Result<Calibration<'a>, CalibrationError> {
        if self.lamp().is_some() {
            return Err(CalibrationError::MissingLines);
        }
        let layout = self.workspace.layout;
        let mut report = Report::new(&layout, layout.top());
        for plane in layout.all_planes() {
            let buffers = self.workspace.of_phase(plane.phase);
            let darks = buffers.image_darks(plane);
            let spans = buffers.image(plane);
            let levels = &mut report.levels[plane.channel];
            if levels.brightest == 0 {
                *levels = Levels { black: darks.mean(0..darks.len()) as u16, dimmest: u16::MAX, ..*levels };
            }
            for pixel in 0..spans.len() {
                let span = spans.level(pixel) as u16;
                levels.dimmest = levels.dimmest.min(span);
                levels.brightest = levels.brightest.max(span);
                levels.white = levels.white.max(span + darks.level(pixel) as u16);
            }
        }
        Ok(build(&mut self.workspace, &Options::new(*layout.shape()), &mut report))
    }
}
