//! Judging the references, lane by lane, and finding their defects.
//!
//! It leaves every cell [`Judged`](super::terms::Judged), with the span that the table should
//! correct. The dark plane keeps its image, so a white reference can be taken again.

mod defects;
mod optical_black;
mod profile;
mod spans;
mod tally;
mod verdict;

use verdict::Case;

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
#[inline(never)]
pub fn judge(
    workspace: &mut Workspace<'_>,
    options: &Options,
    scrutiny: Scrutiny,
    white: &Average,
    report: &mut Report,
) -> Result<(), CalibrationError> {
    for &channel in &Channel::ALL {
        // A white reference that is taken again starts from nothing.
        let (levels, concerns) = (&mut report.levels[channel], &mut report.concerns[channel]);
        (levels.white, levels.brightest) = (0, 0);
        (concerns.noise, concerns.step, concerns.step_at, concerns.black_left_out) = (0, 0, 0, 0);
    }
    let mut found = 0;
    for lane in workspace.frame.all_lanes() {
        let (levels, concerns) = (&mut report.levels[lane.channel], &mut report.concerns[lane.channel]);
        let (strips, target) = (options.strips(lane.channel), report.target.into());
        let mut case = Case { options, lane, strips, target, levels, concerns };
        found += case.hear(&mut workspace.row(lane.phase), scrutiny, white.noise(lane.channel))?;
    }
    let limit = options.most_defects(workspace.frame.pattern());
    if found > limit.into() { Err(CalibrationError::TooManyDefects { found, limit }) } else { Ok(()) }
}
