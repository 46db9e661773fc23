//! What reads the same in this family's drivers.
//!
//! These macros are no part of the public API, but a published driver expands them from any later
//! core, so each keeps the input that it takes. They need the driver's `flavor` in scope, because
//! `maybe_async` does not look into a macro call.

mod forward;
mod pga;
