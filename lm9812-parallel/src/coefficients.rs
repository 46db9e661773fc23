//! §4.4 to §4.6: each sample's offset and gain word.

use lm981x_core::calibration::Calibration;
use lm981x_core::driver::mul_div;
use lm981x_core::{Channel, LineError, Phase};

use crate::config::{BusWidth, MultiplierRange};
use crate::{Framing, WordOrder};

/// The finest range that takes each colour's dimmest pixel to its white.
pub(crate) fn range_for(calibration: &Calibration<'_>, width: BusWidth) -> MultiplierRange {
    let report = calibration.report();
    let needs =
        Channel::ALL.map(|channel| (report.levels[channel].dimmest_span(), report.chip_white(channel)));
    let (dimmest, white) = needs
        .into_iter()
        .max_by_key(|&(dimmest, white)| mul_div(white.into(), 1 << 16, dimmest.into()))
        .unwrap_or_default();
    MultiplierRange::finest(width, dimmest, white)
}

/// Fills `table` with the words for CD0-CD9 in the order that a line latches them, two for each
/// conversion, ready for DMA or a RAM. They suit every row and column of Table 3, and the
/// multiplier range that `calibrate` and `apply_calibration` set.
///
/// # Errors
/// `table` is not [`Framing::coefficient_words`] long, or the calibration is of another chip or shape.
pub fn fill_coefficients(
    calibration: &Calibration<'_>,
    framing: &Framing,
    table: &mut [u16],
) -> Result<(), LineError> {
    calibration.check_fit(9812, 10, framing.shape())?;
    LineError::check_length(framing.coefficient_words(), table.len())?;
    table.iter_mut().zip(words(calibration, framing)).for_each(|(slot, word)| *slot = word);
    Ok(())
}

pub(crate) fn words(calibration: &Calibration<'_>, framing: &Framing) -> impl Iterator<Item = u16> {
    let width = framing.width();
    let divisor = u32::from(range_for(calibration, width).divisor(width));
    let pattern = calibration.key().mode().pattern;
    (0..framing.coefficient_words() / 2).flat_map(move |slot| {
        let sample = (slot + usize::from(framing.coefficient_lead)).checked_sub(framing.latency.into());
        let shading = sample.map(|sample| calibration.shading(Phase::First, sample));
        // Optical black passes as it is, so that its drift can be measured either way.
        let (offset, gain) = match shading.filter(|shading| shading.span.to_milli() > 0) {
            None => (0, 0),
            Some(shading) => {
                let channel = pattern.channel(Phase::First, sample.unwrap_or(0));
                let white = u32::from(calibration.report().chip_white(channel)) * 1_000;
                let gain = mul_div(white, divisor, shading.span.to_milli()).saturating_sub(divisor);
                (shading.dark.min(255), gain.min((1 << width as u32) - 1) as u16)
            }
        };
        match framing.word_order {
            WordOrder::OffsetFirst => [offset, gain],
            WordOrder::GainFirst => [gain, offset],
        }
    })
}
