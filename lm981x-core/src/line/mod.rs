//! What a captured line is: its colours, its margins, and how far it has been read.

mod color;
mod progress;
mod shape;

pub use color::{Channel, Pattern, Phase, Rgb};
pub use progress::{CaptureError, LineError, Progress, split};
pub use shape::{LineShape, Margin, SampleRange};
