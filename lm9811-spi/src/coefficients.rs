//! §5.3: the PGA code of each pixel.

use lm981x_core::calibration::Calibration;
use lm981x_core::driver::mul_div;
use lm981x_core::{LineError, Phase};

use crate::curve::Curve;
use crate::gain::PGA_RISE;
use crate::{Framing, PixelGain};

/// The code that takes a white of `uncorrected` to `target` on a typical part, where black is at
/// `v_offset`. All three are ADC codes. It saturates at both ends.
pub const fn coefficient(uncorrected: u16, target: u16, v_offset: u16) -> PixelGain {
    let shortfall = target.saturating_sub(uncorrected) as u32;
    let span = uncorrected.saturating_sub(v_offset) as u32;
    let code = mul_div(shortfall, 255_000, span * PGA_RISE);
    PixelGain(if code > 255 { 255 } else { code as u8 })
}

/// [`coefficient`] for every uncorrected code, as a table for ROM on a microcontroller that should
/// not divide.
///
/// ```
/// static COEFFICIENTS: [u8; 1024] = lm9811_spi::coefficient_lookup(1000, 0);
/// assert_eq!(COEFFICIENTS[500], 131);
/// ```
#[allow(clippy::indexing_slicing, reason = "bounded by the loop; const code has no iterators")]
pub const fn coefficient_lookup(target: u16, v_offset: u16) -> [u8; 1024] {
    let mut table = [0; 1024];
    let mut code = 0;
    while code < table.len() {
        table[code] = coefficient(code as u16, target, v_offset).0;
        code += 1;
    }
    table
}

/// Fills `table` with one code for each rising edge of CCLK in a line, ready for DMA, a RAM or a
/// [`Capture`](crate::Capture). It uses the PGA curve that calibration measured.
///
/// # Errors
/// `table` is not [`Framing::coefficient_words`] long, or the calibration is of another chip or shape.
pub fn fill_coefficients(
    calibration: &Calibration<'_>,
    framing: &Framing,
    table: &mut [u8],
) -> Result<(), LineError> {
    calibration.check_fit(9811, 10, framing.shape())?;
    LineError::check_length(framing.coefficient_words(), table.len())?;
    table.iter_mut().zip(codes(calibration, framing)).for_each(|(slot, code)| *slot = code);
    Ok(())
}

pub(crate) fn codes(calibration: &Calibration<'_>, framing: &Framing) -> impl Iterator<Item = u8> {
    let curve = Curve::of(calibration);
    (0..framing.coefficient_words()).map(move |edge| {
        let sample = (edge + usize::from(framing.coefficient_lead)).checked_sub(framing.latency.into());
        sample.map_or(0, |sample| curve.code_for(calibration.shading(Phase::First, sample).span))
    })
}
