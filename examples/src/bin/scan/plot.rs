//! The dark and white profiles, before and after.

use anyhow::Result;
use plotters::prelude::*;

use crate::session::Scan;

/// An SVG picture of four panels. Each row shares its scale, so that the sides compare.
pub fn profiles(before: &Scan, after: &Scan) -> Result<String> {
    let mut svg = String::new();
    let root = SVGBackend::with_string(&mut svg, (1200, 720)).into_drawing_area();
    root.fill(&WHITE)?;
    let dark_top = 100.0 * before.dark.iter().chain(&after.dark).copied().fold(0.004, f64::max) * 1.2;
    let panels = [
        ("White strip, before", &before.white, 105.0),
        ("White strip, after", &after.white, 105.0),
        ("Dark, before", &before.dark, dark_top),
        ("Dark, after", &after.dark, dark_top),
    ];
    let channels = before.page.channels;
    let colors = if channels == 3 { vec![RED, RGBColor(0, 150, 0), BLUE] } else { vec![BLACK] };
    for (area, (title, profile, top)) in root.split_evenly((2, 2)).iter().zip(panels) {
        let mut chart = ChartBuilder::on(area)
            .caption(title, ("sans-serif", 20))
            .margin(14)
            .x_label_area_size(38)
            .y_label_area_size(56)
            .build_cartesian_2d(0..profile.len() / channels, -top / 50.0..top)?;
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .x_desc("pixel")
            .y_desc("% of full scale")
            .draw()?;
        for (channel, color) in colors.iter().enumerate() {
            let levels = profile.iter().skip(channel).step_by(channels).map(|level| 100.0 * level);
            chart.draw_series(LineSeries::new(levels.enumerate(), color))?;
        }
    }
    root.present()?;
    drop(root);
    Ok(svg)
}
