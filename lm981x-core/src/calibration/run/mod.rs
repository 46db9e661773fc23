//! The stages put together: the whole procedure, and its shading half alone.

mod calibrator;
mod procedure;
mod references;
mod session;
mod waits;

pub use calibrator::{Calibrator, Request};
pub(crate) use procedure::Procedure;
pub use references::References;
pub(crate) use session::Session;
