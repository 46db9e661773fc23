//! Calibration: the offset and gain search, the shading references, and what comes of them.
//!
//! Most code calls a driver's `calibrate` and then a [`Corrector`] on each line. [`Calibrator`] is
//! the same procedure without I/O, and [`References`] is its shading half alone.

mod calibrator;
mod chain;
mod corrector;
mod defect;
mod error;
mod frame;
mod judge;
mod key;
mod neighbours;
mod options;
mod probe;
mod record;
mod references;
mod report;
mod result;
mod search;
mod solver;
mod steady;
mod table;
mod vote;

pub use calibrator::{Calibrator, Lamp, Request};
pub use chain::{AnalogChain, ChipShading, Exposure, Setting, ShadedBy};
pub use corrector::{ChipOutput, Corrector};
pub use defect::{Defect, DefectKind};
pub use error::{CalibrationError, RunError};
pub use key::{Aspect, Key, KeyMismatch, Mode};
pub use options::{Averaging, Options, workspace_words};
pub use record::{RecordError, RecordReader, RecordWriter};
pub use references::References;
pub use report::{Levels, LinesUsed, Report};
pub use result::{Calibration, ChipData, Shading};
pub use steady::{Steadiness, SteadyWatch};
