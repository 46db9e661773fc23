//! The driver on embedded-hal-mock. Expected values are written from the datasheet.
#![allow(clippy::indexing_slicing, clippy::unwrap_used)]

mod bus;
mod pixels;
mod registers;
