//! The picture that the tests scan, and `scan` when it is given none.

use crate::Page;

const WIDTH: usize = 640;
const BAND: usize = 72;

/// Five bands: a light grey that shows shading, colour bars, a grey wedge, ramps and fine lines.
pub fn test_chart() -> Page {
    let reflectance = |x: usize, y: usize, color: usize| match y / BAND {
        0 => 0.8,
        1 => 0.1 + 0.75 * ((x * 8 / WIDTH) >> color & 1) as f64,
        2 => (x * 16 / WIDTH) as f64 / 15.0,
        3 if y % BAND * 3 / BAND == color => x as f64 / WIDTH as f64,
        3 => 0.05,
        _ => 0.5 + 0.4 * ((x * x) as f64 / 1200.0).cos(),
    };
    let samples = (0..5 * BAND * WIDTH * 3)
        .map(|at| (65535.0 * reflectance(at / 3 % WIDTH, at / 3 / WIDTH, at % 3)) as u16);
    Page { width: WIDTH, channels: 3, samples: samples.collect() }
}
