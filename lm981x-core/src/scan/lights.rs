//! Correcting a page whose light is not the calibration's.

use super::plan::{Pass, Plan, Source};
use crate::calibration::{Calibration, LightCorrection, LineLayout, Options, Trim, WhiteEdge};
use crate::{Channel, Phase, Rgb};

/// What is known of one pass as a page starts.
#[derive(Debug, Clone, Copy)]
pub struct PassStart<'a> {
    pub plan: &'a Plan,
    pub pass: Pass,
    pub calibration: &'a Calibration<'a>,
    pub trims: &'a Rgb<Trim>,
    pub options: &'a Options,
}

/// A way to know the light. A refresh hands out one and a white edge the other, so that firmware
/// links only those that it can come to use.
#[derive(Debug)]
pub struct LightMethod {
    /// Tells whether the pass must be shaded to half scale, which leaves room for a brighter lamp.
    pub add_pass: fn(&mut Lights, &PassStart<'_>) -> bool,
    pub correct: fn(&mut Lights, Pass, Phase, &LineLayout, &mut [u16]),
}

impl LightMethod {
    pub const AS_REFRESHED: &Self = &Self { add_pass: Lights::add_refreshed, correct: Lights::correct };
    pub const ON_WHITE_EDGE: &Self = &Self { add_pass: Lights::add_on_edge, correct: Lights::follow_edge };
}

/// A correction, with its pass, for each of the page's colours that needs one.
#[derive(Debug, Clone, Default)]
pub struct Lights(Rgb<Option<(Pass, LightCorrection)>>);

impl Lights {
    pub fn of(&self, color: Channel) -> Option<&LightCorrection> {
        self.0[color].as_ref().map(|(_, light)| light)
    }

    fn add_refreshed(&mut self, start: &PassStart<'_>) -> bool {
        let PassStart { plan, pass, calibration, trims, .. } = *start;
        let is_brighter = |trim: Trim| trim.changes_light() && trim.light.0 > 0;
        let is_halved =
            plan.sources_of(pass).any(|source| is_brighter(trims[source.color])) && can_halve(calibration);
        for Source { color, input, .. } in plan.sources_of(pass) {
            let trim = trims[color];
            if is_halved || trim.changes_light() {
                let plane = calibration.plane(input);
                self.0[color] =
                    Some((pass, LightCorrection { plane, light: trim.light, is_halved, edge: None }));
            }
        }
        is_halved
    }

    fn add_on_edge(&mut self, start: &PassStart<'_>) -> bool {
        let PassStart { plan, pass, calibration, trims, options } = *start;
        let is_halved = can_halve(calibration);
        for Source { color, input, .. } in plan.sources_of(pass) {
            let Trim { light, flicker, is_checked, .. } = trims[color];
            let plane = calibration.plane(input);
            let pixels = plan.places.white_edge.start.into()..plan.places.white_edge.end.into();
            let strip = calibration.strips(plane, options).white();
            let flicker = flicker.max(calibration.flicker(plane));
            let edge = Some(WhiteEdge::new(pixels, strip, light, flicker, is_checked));
            self.0[color] = Some((pass, LightCorrection { plane, light, is_halved, edge }));
        }
        is_halved
    }

    fn correct(&mut self, pass: Pass, phase: Phase, layout: &LineLayout, line: &mut [u16]) {
        self.each_in_line(pass, phase, |light| light.apply(layout, line));
    }

    fn follow_edge(&mut self, pass: Pass, phase: Phase, layout: &LineLayout, line: &mut [u16]) {
        self.each_in_line(pass, phase, |light| {
            light.follow_edge(layout, line);
            light.apply(layout, line);
        });
    }

    fn each_in_line(&mut self, pass: Pass, phase: Phase, mut visit: impl FnMut(&mut LightCorrection)) {
        for color in Channel::ALL {
            if let Some((own, light)) = &mut self.0[color]
                && *own == pass
                && light.plane.phase == phase
            {
                visit(light);
            }
        }
    }
}

fn can_halve(calibration: &Calibration<'_>) -> bool {
    calibration.row(Phase::First).halved().is_some()
}
