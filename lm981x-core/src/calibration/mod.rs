//! Calibration: the offset and gain search, the shading references, and what comes of them.
//!
//! Most code calls a driver's `calibrate` and then a [`Corrector`] on each line. [`Calibrator`] is
//! the same procedure without I/O, and [`References`] is its shading half alone.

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

mod check;

mod run;

pub(crate) use check::{Check, MOST_LINES, Trim, is_evened};
pub use check::{Misfit, MisfitCause};
pub use correct::{ChipOutput, Corrector};
pub(crate) use correct::{Correction, LightCorrection, WhiteEdge};
pub(crate) use line::LineLayout;
pub use line::{Aspect, Key, KeyMismatch, Mode};
pub use measure::find_shape;
pub(crate) use record::{CRC, Preamble, SENT_MAGIC, SENT_VERSION};
pub use record::{RecordError, RecordReader, RecordWriter};
pub use run::{Calibrator, PlainReferences, References, Request, SentReferences};
pub(crate) use run::{Procedure, Session};
pub(crate) use search::Controls;
pub(crate) use table::Neighbors;
pub use table::{Calibration, ChipData, Shading};
pub(crate) use terms::Light;
pub use terms::{
    AnalogChain, Averaging, CalibrationError, ChipShading, Defect, DefectKind, Exposure, Groundwork, Lamp,
    Levels, LinesUsed, Options, Report, RunError, Setting, ShadedBy, Stage, Steadiness, Warning,
    workspace_words,
};
pub(crate) use wait::Purpose;
pub use wait::SteadyWatch;
