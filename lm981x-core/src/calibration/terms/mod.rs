//! What every stage works with: the caller's choices, the chip, the memory, and the outcomes.

mod chain;
mod defect;
mod error;
mod options;
mod report;
mod warning;
mod workspace;

pub use chain::{AnalogChain, ChipShading, Exposure, Lamp, Setting, ShadedBy};
pub use defect::{Defect, DefectKind};
pub use error::{CalibrationError, RunError};
pub(super) use options::Strips;
pub use options::{Averaging, Options, Steadiness, workspace_words};
pub use report::{Groundwork, Levels, LinesUsed, Report};
pub(super) use warning::Concerns;
pub use warning::Warning;
pub(super) use workspace::{
    Ballot, Combined, Entry, Held, Judged, MAX_BALLOTS, MAX_GAIN, Row, Sum, UNFIT_BLACK, Workspace,
};
