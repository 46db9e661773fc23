//! All that is done to a page's lines, from the tables and the last refresh.

use super::clipping::Clipping;
use super::lights::{LightMethod, Lights, PassStart};
use super::plan::{Pass, Plan, Source};
use super::report::PageReport;
use crate::calibration::{Calibration, Correction, ShadedBy};
use crate::slices::part;
use crate::{LineError, Phase, Ratio, Rgb};

#[derive(Debug, Clone)]
pub struct Corrections {
    /// One for each pass.
    passes: Rgb<Correction>,
    /// `None` where the light is taken to be the calibration's.
    light_method: Option<&'static LightMethod>,
    lights: Lights,
    clipping: Clipping,
    is_checked: bool,
}

impl Corrections {
    /// From what the driver leaves to be corrected in its `passes`. Each must then be
    /// [`add`](Self::add)ed.
    pub fn new(plan: &Plan, passes: Rgb<Correction>, light_method: Option<&'static LightMethod>) -> Self {
        let clipping = Clipping::new(plan.shape.active());
        Self { passes, light_method, lights: Lights::default(), clipping, is_checked: true }
    }

    /// Adds the page's trims and white edge to what the driver has for one pass.
    pub fn add(&mut self, start: &PassStart<'_>) {
        let correction = &mut self.passes[start.pass.slot()];
        correction.neighbors = start.plan.neighbors;
        correction.is_halved =
            self.light_method.is_some_and(|method| (method.add_pass)(&mut self.lights, start));
        for Source { color, input, .. } in start.plan.sources_of(start.pass) {
            correction.blacks[start.calibration.plane(input).channel] = start.trims[color].black;
            self.is_checked &= start.trims[color].is_checked;
        }
    }

    /// Corrects a `line` of `pass` in place.
    pub fn correct(
        &mut self,
        pass: Pass,
        calibration: &Calibration<'_>,
        phase: Phase,
        line: &mut [u16],
    ) -> Result<(), LineError> {
        let layout = &calibration.layout;
        self.clipping.see_raw(part(line, layout.image()), layout.code(layout.top()));
        self.passes[pass.slot()].correct(calibration, phase, line)?;
        if let Some(method) = self.light_method {
            (method.correct)(&mut self.lights, pass, phase, layout, line);
        }
        self.clipping.see_corrected(part(line, layout.image()));
        Ok(())
    }

    /// `calibration` gives each pass's.
    pub fn report<'a>(
        &self,
        plan: &Plan,
        calibration: impl Fn(Pass) -> Option<Calibration<'a>>,
    ) -> PageReport {
        let mut report = PageReport {
            is_checked: self.is_checked,
            black: Rgb::splat(0),
            light: Rgb::splat(Ratio::ONE),
            clipped_black: self.clipping.at_black(),
            clipped_white: self.clipping.at_white(),
            lines_in_shadow: 0,
            shaded_by: ShadedBy::Software,
        };
        for Source { color, pass, input } in plan.sources() {
            let (Some(calibration), correction) = (calibration(pass), &self.passes[pass.slot()]) else {
                continue;
            };
            report.black[color] = correction.drift(&calibration, calibration.plane(input).channel);
            if correction.is_after_chip() {
                report.shaded_by = ShadedBy::Chip;
            }
            if let Some(light) = self.lights.of(color) {
                report.light[color] = light.light();
                let in_shadow = light.edge.as_ref().map_or(0, |edge| edge.lines_in_shadow);
                report.lines_in_shadow = report.lines_in_shadow.max(in_shadow);
            }
        }
        report
    }
}
