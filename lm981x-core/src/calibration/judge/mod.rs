//! Judging the references, plane by plane, and finding their defects.
//!
//! It leaves every cell [`Judged`](super::terms::Judged), with the span that the table should
//! correct. The dark array keeps its image, so a white reference can be taken again.

mod defects;
mod optical_black;
mod optics;
mod profile;
mod spans;
mod statistics;
mod verdict;

use verdict::PlaneJudge;

use super::average::Average;
use super::terms::{CalibrationError, ChipShading, Options, Report, Workspace};
use crate::Channel;

/// How closely the references are looked at.
#[derive(Debug, Clone, Copy)]
pub enum Scrutiny {
    /// Only the arithmetic.
    Plain,
    /// Every check, for shading in software or in a chip with these limits.
    Full(Option<ChipShading>),
}

/// Fills in the report's levels and concerns.
pub fn judge(
    workspace: &mut Workspace<'_>,
    options: &Options,
    scrutiny: Scrutiny,
    white: &Average,
    report: &mut Report,
) -> Result<(), CalibrationError> {
    for &channel in &Channel::ALL {
        // A white reference that is taken again starts from nothing.
        let levels = &mut report.levels[channel];
        let concerns = &mut report.concerns[channel];
        levels.white = 0;
        levels.brightest = 0;
        concerns.noise = 0;
        concerns.step = 0;
        concerns.step_at = 0;
        concerns.black_left_out = 0;
    }
    let mut found = 0;
    for plane in workspace.layout.all_planes() {
        let levels = &mut report.levels[plane.channel];
        let concerns = &mut report.concerns[plane.channel];
        let strips = options.strips(plane.channel);
        let target = report.target.into();
        let mut judge = PlaneJudge {
            options,
            plane,
            strips,
            target,
            levels,
            concerns,
            shaded_by: &mut report.origin.shaded_by,
        };
        found += judge.judge(&mut workspace.of_phase(plane.phase), scrutiny, white.noise(plane.channel))?;
    }
    let limit = options.most_defects(workspace.layout.pattern());
    if found > limit.into() { Err(CalibrationError::TooManyDefects { found, limit }) } else { Ok(()) }
}
