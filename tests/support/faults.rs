//! Scanning through the clocked sensor with the model's fixed faults.

use lm981x_model::{Document, Fault};
use lm981x_rigs::{ChipName, Setup};

use crate::scan_page;

pub fn faulty(faults: &[Fault]) -> Setup {
    let mut setup = Setup::new(200);
    setup.sensor.faults = faults.to_vec();
    setup
}

/// The largest error of a column of a plain sheet, as a share of its `reflectance`.
pub fn worst_column(chip: ChipName, faults: &[Fault], reflectance: f64) -> f64 {
    let columns = scan_page(chip, &faulty(faults), Document::sheet(reflectance), 100).column_means();
    columns.iter().map(|level| (level / reflectance - 1.0).abs()).fold(0.0, f64::max)
}
