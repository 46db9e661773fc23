//! The stages put together: the whole procedure, and its shading half alone.

mod calibrator;
mod plain;
mod procedure;
mod references;
mod sent;
mod session;
mod waits;

pub use calibrator::{Calibrator, Request};
pub use plain::PlainReferences;
pub(crate) use procedure::Procedure;
pub use references::References;
pub use sent::SentReferences;
pub(crate) use session::Session;
