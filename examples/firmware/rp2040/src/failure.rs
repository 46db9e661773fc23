//! What a command can fail with.

use core::fmt;

use lm981x_pico::framing::NoFraming;
use lm9823_serial::{ConfigError, ScanError, ScanErrorOf};

use crate::board::Chip;
use crate::head::{Head, HeadError};

pub enum Failure {
    Scan(ScanErrorOf<Chip, Head>),
    Framing(NoFraming),
    Exposure { shortest_us: u32 },
    OrderWithoutLatency,
    NotKept,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scan(ScanError::Head(HeadError::Stream(error))) => error.fmt(f),
            Self::Scan(ScanError::Head(HeadError::Motor(error))) => error.fmt(f),
            Self::Scan(error) => error.fmt(f),
            Self::Framing(error) => error.fmt(f),
            Self::Exposure { shortest_us } => {
                write!(f, "this sensor's shortest exposure is {shortest_us} microseconds")
            }
            Self::OrderWithoutLatency => {
                f.write_str("the order is found with the latency; set both, or neither")
            }
            Self::NotKept => f.write_str("the flash could not be written"),
        }
    }
}

impl From<ScanErrorOf<Chip, Head>> for Failure {
    fn from(error: ScanErrorOf<Chip, Head>) -> Self {
        Self::Scan(error)
    }
}

impl From<HeadError> for Failure {
    fn from(error: HeadError) -> Self {
        Self::Scan(ScanError::Head(error))
    }
}

impl From<ConfigError> for Failure {
    fn from(error: ConfigError) -> Self {
        Self::Scan(error.into())
    }
}

impl From<NoFraming> for Failure {
    fn from(error: NoFraming) -> Self {
        Self::Framing(error)
    }
}
