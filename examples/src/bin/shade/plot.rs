//! The dark and white profiles, with what is wrong in them.

use std::path::Path;

use anyhow::{Context, Result};
use plotters::prelude::*;

use crate::Findings;
use crate::lines::Lines;

const UNUSED: RGBColor = RGBColor(225, 225, 225);
const DEFECT: RGBColor = RGBColor(255, 128, 0);

pub fn write(path: &Path, lines: &Lines, findings: &Findings, refusal: Option<&anyhow::Error>) -> Result<()> {
    let mut svg = String::new();
    let root = SVGBackend::with_string(&mut svg, (1200, 720)).into_drawing_area();
    root.fill(&WHITE)?;
    // The remedies are too long for a title.
    let verdict = refusal.map_or("Accepted".to_owned(), |error| {
        format!("Refused: {}", error.to_string().split(';').next().unwrap_or_default())
    });
    let panels = root.titled(&verdict, ("sans-serif", 18))?.split_evenly((2, 1));

    let (width, channels, [dark, white]) = (lines.white.width, lines.white.channels, lines.means());
    let colors = if channels == 3 { vec![RED, RGBColor(0, 150, 0), BLUE] } else { vec![BLACK] };
    for (area, (title, levels)) in panels.iter().zip([("White", white), ("Dark", dark)]) {
        let numbers: Vec<f64> = levels.into_iter().map(|level| lines.units.number(level)).collect();
        let (low, high) = numbers
            .iter()
            .fold((f64::MAX, f64::MIN), |(low, high), &number| (low.min(number), high.max(number)));
        let margin = (high - low).max((lines.units.brightest - lines.units.darkest).abs() / 100.0) / 10.0;
        let (low, high) = (low - margin, high + margin);
        let mut chart = ChartBuilder::on(area)
            .margin(14)
            .x_label_area_size(38)
            .y_label_area_size(70)
            .build_cartesian_2d(0..width, low..high)?;

        let unused = [0..findings.usable.start, findings.usable.end..width]
            .into_iter()
            .filter(|range| !range.is_empty());
        let boxes: Vec<_> = unused
            .map(|range| Rectangle::new([(range.start, low), (range.end, high)], UNUSED.filled()))
            .collect();
        let has_key = !boxes.is_empty() || !findings.defects.is_empty();
        if !boxes.is_empty() {
            chart
                .draw_series(boxes)?
                .label("unused")
                .legend(|(x, y)| Rectangle::new([(x, y - 5), (x + 10, y + 5)], UNUSED.filled()));
        }
        chart.configure_mesh().light_line_style(TRANSPARENT).x_desc("pixel").y_desc(title).draw()?;
        for (channel, color) in colors.iter().enumerate() {
            chart.draw_series(LineSeries::new(
                numbers.iter().copied().skip(channel).step_by(channels).enumerate(),
                color,
            ))?;
        }
        if !findings.defects.is_empty() {
            let marks = findings
                .defects
                .iter()
                .map(|&index| Circle::new((index / channels, numbers[index]), 5, DEFECT));
            chart.draw_series(marks)?.label("defect").legend(|(x, y)| Circle::new((x + 5, y), 5, DEFECT));
        }
        if has_key {
            chart.configure_series_labels().background_style(WHITE).border_style(BLACK).draw()?;
        }
    }
    root.present()?;
    drop((root, panels));
    std::fs::write(path, svg).with_context(|| format!("cannot write {}", path.display()))
}
