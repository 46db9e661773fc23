//! Finishing a page row by row: crop, scale, colour, tone and packing, in that order.
//!
//! A [`Finisher`] runs the stages that a [`Finishing`] asks for, and each can be used alone. They
//! take linear 16-bit rows, work in place or in the caller's memory, and use no floating point.
//!
//! | Stage | Error, against exact arithmetic on its input |
//! |---|---|
//! | [`Crop`] | None |
//! | [`Scaler`] | 1 of 65535 |
//! | [`ColorMatrix`] | 2 of 65535 |
//! | [`make_grey`] | 1 of 65535 |
//! | [`Tone`] | sRGB: 3 of 65535. A table: 2, against straight lines between its points. |
//! | [`Depth`] | Rounding to nearest. With sRGB at 8 bits, 1 of 255 for both together. |
//!
//! ```
//! use lm981x_core::finish::{Depth, Finisher, Finishing, RowFormat, Scale};
//!
//! const PREVIEW: Finishing = Finishing::new().with_scale(Scale::new(1, 2)).with_grey().with_depth(Depth::Eight);
//! const ROW: RowFormat = RowFormat::rgb(4);
//!
//! let mut finisher = Finisher::new(PREVIEW, ROW, [0; PREVIEW.memory_words(ROW)])?;
//! assert_eq!(finisher.push(&mut [0xFFFF; 12])?, None);
//! assert_eq!(finisher.push(&mut [0; 12])?, Some(&[128, 128][..]));
//! # Ok::<(), Box<dyn core::error::Error>>(())
//! ```

mod color;
mod crop;
mod finisher;
mod finishing;
mod format;
mod pack;
mod scale;
mod srgb;
mod tone;

pub use color::{ColorMatrix, make_grey};
pub use crop::{Crop, Window};
pub use finisher::{Finisher, InPlaceFinisher};
pub use finishing::Finishing;
pub use format::RowFormat;
pub use pack::Depth;
pub use scale::{Scale, Scaler};
pub use tone::Tone;
