//! What every stage works with: the caller's choices, the chip, the memory, and the outcomes.

mod chain;
mod defect;
mod error;
mod options;
mod origin;
mod report;
mod stage;
mod warning;
mod workspace;

pub use chain::{AnalogChain, ChipShading, Exposure, Lamp, Setting, ShadedBy};
pub use defect::{Defect, DefectKind};
pub use error::{CalibrationError, RunError};
pub(crate) use options::Strips;
pub use options::{Averaging, Options, Steadiness, workspace_words};
pub(crate) use origin::{Light, Origin};
pub use report::{Groundwork, Levels, LinesUsed, Report};
pub use stage::Stage;
pub(super) use warning::Concerns;
pub use warning::Warning;
pub(super) use workspace::{
    Averaged, Buffers, Entry, FirstTwo, Judged, MAX_GAIN, MOST_VOTES, Sum, UNFIT_BLACK, Vote, Workspace,
};
