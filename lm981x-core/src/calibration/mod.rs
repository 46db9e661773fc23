//! Calibration: the offset and gain search, the shading references, and what comes of them.
//!
//! Most code calls a driver's `calibrate` and then a [`Corrector`] on each line. [`Calibrator`] is
//! the same procedure without I/O, and [`References`] is its shading half alone.

// A few steps are `#[inline(never)]`: without it, a Cortex-M0's flash or stack measures larger.
//
// A folder a stage, in the order of the data. Each imports only from those above it.
mod line;

mod terms;

mod measure;

mod wait;

mod search;

mod average;

mod judge;

mod table;

mod record;

mod correct;

mod run;

pub(crate) use correct::Correction;
pub use correct::{ChipOutput, Corrector};
pub use line::{Aspect, Key, KeyMismatch, Mode};
pub use measure::find_shape;
pub(crate) use record::CRC;
pub use record::{RecordError, RecordReader, RecordWriter};
pub use run::{Calibrator, References, Request};
pub(crate) use run::{Procedure, Session};
pub(crate) use search::Means;
pub use table::{Calibration, ChipData, Shading};
pub use terms::{
    AnalogChain, Averaging, CalibrationError, ChipShading, Defect, DefectKind, Exposure, Groundwork, Lamp,
    Levels, LinesUsed, Options, Report, RunError, Setting, ShadedBy, Steadiness, Warning, workspace_words,
};
pub use wait::SteadyWatch;
