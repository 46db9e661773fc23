//! All that is done to a page's lines, from the tables and the last refresh.

use super::clipping::Clipping;
use super::plan::{Pass, Plan, Source};
use super::report::PageReport;
use crate::calibration::{Calibration, Correction, LightCorrection, Options, ShadedBy, Trim, WhiteEdge};
use crate::slices::part;
use crate::{Channel, LineError, Phase, Ratio, Rgb};

#[derive(Debug, Clone)]
pub struct Corrections {
    /// One for each pass.
    passes: Rgb<Correction>,
    /// For each of the page's colours whose light is not the calibration's, with its pass.
    lights: Rgb<Option<(Pass, LightCorrection)>>,
    has_lights: bool,
    clipping: Clipping,
    is_checked: bool,
}

impl Corrections {
    /// Each pass must then be [`set`](Self::set).
    pub fn new(plan: &Plan) -> Self {
        Self {
            passes: Rgb::from_fn(|_| Correction::RAW),
            lights: Rgb::default(),
            has_lights: false,
            clipping: Clipping::new(plan.shape.active()),
            is_checked: true,
        }
    }

    /// Adds the page's `trims` and white edge to what the driver has for `pass`.
    pub fn set(
        &mut self,
        plan: &Plan,
        pass: Pass,
        calibration: &Calibration<'_>,
        mut correction: Correction,
        trims: &Rgb<Trim>,
        options: &Options,
    ) {
        let edge = Some(plan.places.white_edge).filter(|edge| !edge.is_empty());
        let may_be_brighter = |source: Source| {
            edge.is_some() || (trims[source.color].changes_light() && trims[source.color].light.0 > 0)
        };
        let is_halved =
            plan.sources_of(pass).any(may_be_brighter) && calibration.row(Phase::First).halved().is_some();
        correction.neighbors = plan.neighbors;
        correction.is_halved = is_halved;
        for Source { color, input, .. } in plan.sources_of(pass) {
            let trim = trims[color];
            let plane = calibration.plane(input);
            correction.blacks[plane.channel] = trim.black;
            self.is_checked &= trim.is_checked;
            let edge = edge.map(|edge| {
                let strip = calibration.strips(plane, options).white();
                let flicker = calibration.flicker(plane);
                let pixels = edge.start.into()..edge.end.into();
                WhiteEdge::new(pixels, strip, trim.light, trim.flicker.max(flicker), trim.is_checked)
            });
            if is_halved || edge.is_some() || trim.changes_light() {
                self.lights[color] =
                    Some((pass, LightCorrection { plane, light: trim.light, is_halved, edge }));
                self.has_lights = true;
            }
        }
        self.passes[pass.slot()] = correction;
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
        if self.has_lights {
            for color in Channel::ALL {
                if let Some((own, light)) = &mut self.lights[color]
                    && (*own, light.plane.phase) == (pass, phase)
                {
                    light.apply(layout, line);
                }
            }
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
            if let Some((_, light)) = &self.lights[color] {
                report.light[color] = light.light();
                let in_shadow = light.edge.as_ref().map_or(0, |edge| edge.lines_in_shadow);
                report.lines_in_shadow = report.lines_in_shadow.max(in_shadow);
            }
        }
        report
    }
}
