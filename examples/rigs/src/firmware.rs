//! The whole job, as scanner firmware does it. No files, no allocation.

use anyhow::Result;
use lm981x_core::calibration::{Calibration, Corrector, Options};

use crate::Rig;

/// Once, with the sensor over the white strip. The table ends up in `workspace`.
pub fn calibrate<'a>(
    rig: &mut dyn Rig,
    line: &mut [u16],
    workspace: &'a mut [u32],
) -> Result<Calibration<'a>> {
    let options = Options::new(rig.shape());
    rig.calibrate(&options, line, workspace)
}

/// For each line of a page, with one corrector from `Rig::corrector`. Gives the line's phase, and
/// leaves `line` with black at 0 and the strip's white at 65535.
pub fn scan_line(
    rig: &mut dyn Rig,
    corrector: &mut Corrector<'_, '_>,
    line: &mut [u16],
) -> Result<lm981x_core::Phase> {
    let phase = rig.capture(line)?;
    corrector.correct(phase, line)?;
    Ok(phase)
}
