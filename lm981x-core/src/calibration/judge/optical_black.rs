//! Which optical-black samples can be followed.

use crate::calibration::line::{FULL, Plane, at};
use crate::calibration::measure::{BlackShift, DsnuLimit, black_median, typical_level};
use crate::calibration::terms::{Averaged, Buffers, CalibrationError, UNFIT_BLACK};

/// A sample that the light moves by this much more than the others, beyond noise, is lit.
const LEAST_LIT: u32 = FULL / 256;
/// Black does not drift by this part of the light between the two references.
const LIT_PART: u32 = 8;

/// How far the light raises sample `index`, unless it is known to be unfit.
fn rise(buffers: &Buffers<'_>, index: usize) -> Option<i32> {
    let dark = at(buffers.darks, index);
    (dark != UNFIT_BLACK).then(|| i32::from(Averaged::read(at(buffers.cells, index)).0) - i32::from(dark))
}

/// What the optical black moved between the two references, which is no signal.
pub fn drift(buffers: &Buffers<'_>, plane: Plane) -> BlackShift {
    let rise: &dyn Fn(usize) -> Option<i32> = &|index| rise(buffers, index);
    BlackShift::measure(buffers.layout, plane, &rise).unwrap_or_default()
}

/// Marks the samples that are clipped, or unlike the others in the dark or the light, and counts
/// all that are unfit. `noise` is that of a dark sample.
pub fn mark_unfit(buffers: &mut Buffers<'_>, plane: Plane, noise: u32) -> Result<u16, CalibrationError> {
    let layout = buffers.layout;
    let median = |value: &dyn Fn(usize) -> Option<i32>| black_median(layout, plane, value).unwrap_or(0);
    let usual_rise = median(&|index| rise(buffers, index));
    let usual_dark = median(&|index| rise(buffers, index).map(|_| at(buffers.darks, index).into()));

    let darks = buffers.image_darks(plane);
    let light = u32::from(typical_level(&buffers.image(plane)).saturating_sub(typical_level(&darks)));
    let most_drift = (light.max(FULL / LIT_PART) / LIT_PART) as i32;
    let first_lit =
        layout.black_of(plane).find(|&index| rise(buffers, index).is_some_and(|rise| rise > most_drift));
    if let Some(at) = first_lit.filter(|_| usual_rise > most_drift) {
        let rise = layout.code(usual_rise as u32);
        return Err(CalibrationError::BlackIsLit { channel: plane.channel, at: at as u32, rise });
    }

    let most_hot = DsnuLimit::of(&darks).allowed();
    let most_lit = LEAST_LIT + layout.one_code() + noise;
    let mut unfit = 0u16;
    for index in layout.black_of(plane) {
        let is_unlit = rise(buffers, index).is_some_and(|rise| rise.abs_diff(usual_rise) <= most_lit);
        let Some(dark) = buffers.darks.get_mut(index) else { continue };
        let is_clipped = super::spans::is_clipped(layout, (*dark).into(), noise);
        if !is_unlit || is_clipped || i32::from(*dark).abs_diff(usual_dark) > most_hot {
            *dark = UNFIT_BLACK;
            unfit = unfit.saturating_add(1);
        }
    }
    Ok(unfit)
}
