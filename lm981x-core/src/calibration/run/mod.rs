//! The stages put together: the whole procedure, and its shading half alone.

mod calibrator;
mod references;
mod session;
mod waits;

pub use calibrator::{Calibrator, Request};
pub use references::References;
