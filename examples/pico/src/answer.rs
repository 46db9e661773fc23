//! What the board sends for a page or raw lines: a PNM picture, a status line, and the prompt.

use core::fmt;
use core::str::FromStr;

use crc::{CRC_32_ISO_HDLC, Crc};
use lm9823_serial::finish::{Depth, RowFormat};

/// The line that ends every answer.
pub const PROMPT: &str = "ready";
/// What begins the status line of a failure, and of a good picture before its checksum.
pub const FAILED: &str = "error: ";
pub const GOOD: &str = "ok crc32=";
/// What begins a line of `status` that calls for attention.
pub const WARNING: &str = "warning: ";
/// Over the picture, header and all. It is the CRC of zlib and PNG.
pub static CHECKSUM: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// A picture's first line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Header {
    pub format: RowFormat,
    pub rows: u32,
    pub depth: Depth,
}

impl Header {
    /// The bytes that follow it.
    pub const fn body_bytes(&self) -> u64 {
        self.depth.row_bytes(self.format) as u64 * self.rows as u64
    }

    /// Turns a packed byte into the picture's. In a PBM picture, a set bit is black.
    pub const fn encode(&self, byte: u8) -> u8 {
        if matches!(self.depth, Depth::One) { !byte } else { byte }
    }
}

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (width, rows) = (self.format.pixels(), self.rows);
        let kind = if self.format.channels() == 3 { "P6" } else { "P5" };
        match self.depth {
            Depth::One => write!(f, "P4 {width} {rows}"),
            Depth::Eight => write!(f, "{kind} {width} {rows} 255"),
            _ => write!(f, "{kind} {width} {rows} 65535"),
        }
    }
}

/// The line is not one that the board writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct NoHeader;

impl FromStr for Header {
    type Err = NoHeader;

    fn from_str(line: &str) -> Result<Self, NoHeader> {
        let mut words = line.splitn(4, ' ');
        let [kind, width, rows, white] = [(); 4].map(|()| words.next().unwrap_or_default());
        let (width, rows) = (width.parse().map_err(|_| NoHeader)?, rows.parse().map_err(|_| NoHeader)?);
        let depth = match (kind, white) {
            ("P4", "") => Depth::One,
            ("P5" | "P6", "255") => Depth::Eight,
            ("P5" | "P6", "65535") => Depth::Sixteen,
            _ => return Err(NoHeader),
        };
        Ok(Self {
            format: if kind == "P6" { RowFormat::rgb(width) } else { RowFormat::grey(width) },
            rows,
            depth,
        })
    }
}
