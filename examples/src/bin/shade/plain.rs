//! Only the arithmetic. A table's gains span 8:1, so two tables share the pixels of a spectrum.

use anyhow::Result;
use lm981x_core::calibration::{Averaging, Calibration};

use crate::lines::Lines;
use crate::words::Words;
use crate::{Findings, references};

const TABLE_RANGE: f64 = 8.0;
const WHOLE_RANGE: f64 = TABLE_RANGE * TABLE_RANGE;

pub fn calibrate(lines: &Lines, findings: &mut Findings) -> Result<Vec<Calibration<'static>>> {
    let ([dark, white], channels) = (lines.means(), lines.white.channels);
    // A strip that reflects less stands for a brighter white.
    let between_strips = |index: usize| {
        let channel = lines.mode.pattern.channel(lm981x_core::Phase::First, index);
        f64::from(
            lines.options.white_reflectance[channel].to_milli()
                - lines.options.dark_reflectance[channel].to_milli(),
        )
    };
    let spans: Vec<f64> =
        (0..white.len()).map(|index| (white[index] - dark[index]) / between_strips(index)).collect();
    let image = lines.samples(&lines.image);
    let brightest = spans[image.clone()].iter().copied().fold(0.0, f64::max);

    let mut options = lines.options;
    options.averaging = Averaging::Mean;
    let table = |is_its: &dyn Fn(f64) -> bool| {
        let masked = |row: &[u16]| {
            row.iter().zip(&spans).map(|(&level, &span)| if is_its(span) { level } else { 0 }).collect()
        };
        let white: Vec<Vec<u16>> = lines.white.rows().map(masked).collect();
        let white: Vec<&[u16]> = white.iter().map(Vec::as_slice).collect();
        references(
            (&lines.mode, options),
            [&lines.dark.rows().collect::<Vec<_>>(), &white],
            image.clone(),
            |references| references.finish_plain(),
        )
    };
    let tables =
        vec![table(&|span| span * TABLE_RANGE >= brightest)?, table(&|span| span * TABLE_RANGE < brightest)?];
    println!("{}", Words { lines, first_pixel: lines.image.start }.plain_report());

    findings.defects =
        image.filter(|&index| spans[index] <= 0.0 || spans[index] * WHOLE_RANGE < brightest).collect();
    let pixels = findings.defects.chunk_by(|one, other| one / channels == other / channels).count();
    if pixels > 0 {
        println!(
            "warning: {pixels} of {} pixels are past {WHOLE_RANGE}:1 from the brightest, and may come out too dark",
            lines.image.len()
        );
    }
    Ok(tables)
}
