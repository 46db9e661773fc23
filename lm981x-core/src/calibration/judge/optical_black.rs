//! Which optical-black samples can be followed.

use crate::calibration::line::{FULL, Lane, at};
use crate::calibration::measure::{BlackRule, BlackShift, black_median, typical_level};
use crate::calibration::terms::{CalibrationError, Combined, Row, UNFIT_BLACK};

/// A sample that the light moves by this much more than the others, beyond noise, is lit.
const LEAST_LIT: u32 = FULL / 256;
/// Black does not drift by this part of the light between the two references.
const LIT_PART: u32 = 8;

/// How far the light raises sample `index`, unless it is known to be unfit.
fn rise(row: &Row<'_>, index: usize) -> Option<i32> {
    let dark = at(row.darks, index);
    (dark != UNFIT_BLACK).then(|| i32::from(Combined::read(at(row.cells, index)).0) - i32::from(dark))
}

/// What the optical black moved between the two references, which is no signal.
pub fn drift(row: &Row<'_>, lane: Lane) -> BlackShift {
    let rise: &dyn Fn(usize) -> Option<i32> = &|index| rise(row, index);
    BlackShift::measure(row.frame, lane, &rise).unwrap_or_default()
}

/// Marks the samples that are clipped, or unlike the others in the dark or the light, and counts
/// all that are unfit. `noise` is that of a dark sample.
pub fn sift(row: &mut Row<'_>, lane: Lane, noise: u32) -> Result<u16, CalibrationError> {
    let frame = row.frame;
    let median = |value: &dyn Fn(usize) -> Option<i32>| black_median(frame, lane, value).unwrap_or(0);
    let usual_rise = median(&|index| rise(row, index));
    let usual_dark = median(&|index| rise(row, index).map(|_| at(row.darks, index).into()));

    let darks = row.image_darks(lane);
    let light = u32::from(typical_level(&row.image(lane)).saturating_sub(typical_level(&darks)));
    let most_drift = (light.max(FULL / LIT_PART) / LIT_PART) as i32;
    let first_lit =
        frame.black_of(lane).find(|&index| rise(row, index).is_some_and(|rise| rise > most_drift));
    if let Some(at) = first_lit.filter(|_| usual_rise > most_drift) {
        let rise = frame.code(usual_rise as u32);
        return Err(CalibrationError::BlackIsLit { channel: lane.channel, at: at as u32, rise });
    }

    let (most_hot, most_lit) = (BlackRule::of(&darks).allowed(), LEAST_LIT + frame.one_code() + noise);
    let mut unfit = 0u16;
    for index in frame.black_of(lane) {
        let is_unlit = rise(row, index).is_some_and(|rise| rise.abs_diff(usual_rise) <= most_lit);
        let Some(dark) = row.darks.get_mut(index) else { continue };
        let is_clipped = super::spans::is_clipped(frame, (*dark).into(), noise);
        if !is_unlit || is_clipped || i32::from(*dark).abs_diff(usual_dark) > most_hot {
            (*dark, unfit) = (UNFIT_BLACK, unfit.saturating_add(1));
        }
    }
    Ok(unfit)
}
