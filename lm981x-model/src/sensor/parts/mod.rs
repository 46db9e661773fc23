//! Five real sensors, written from their makers' datasheets and from no description in core.

mod ilx511;
mod lsh3008;
mod pins;
mod tcd1304;
mod tcd2905d;
mod tsl1401;

pub(super) use pins::{Action, Logic, Pins, SensorInputs};

use super::{Circuit, Sensor, SensorSpec};

/// A real sensor, at pin level. It checks its datasheet's limits as [`Rule::SensorTiming`](crate::Rule::SensorTiming).
///
/// | Part | `Phi1` | `Phi2` | `Rs` | `Tr1` | `Tr2` |
/// |---|---|---|---|---|---|
/// | TCD1304 | φM | | | SH | ICG |
/// | ILX511 | φCLK | | | φROG | |
/// | TCD2905D | φ1 | φ2 | RS | SH | CP |
/// | LSH3008 | CLK | | | SP | |
/// | TSL1401CL | CLK | | | SI | |
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SensorPart {
    /// Toshiba's TCD1304DG, on a supply of 4 V or more.
    Tcd1304,
    /// Sony's ILX511, with its sample-and-hold on.
    Ilx511,
    /// Toshiba's TCD2905D with SW low, for a reset in every second cycle of φ1.
    Tcd2905d300Dpi,
    /// The same for a reset in every cycle.
    Tcd2905d600Dpi,
    /// ROHM's LSH3008-CA10A at 300 dpi.
    Lsh3008,
    /// ams's TSL1401CL, with 330 Ω from its output to ground.
    Tsl1401,
}

impl SensorPart {
    /// A typical one, under a lamp that suits an exposure of `exposure_ns`.
    pub fn sensor(self, exposure_ns: u64) -> Sensor {
        Sensor::clocked(self.spec(), self.circuit(exposure_ns))
    }

    /// Its elements and their errors, for [`Sensor::clocked`].
    pub fn spec(self) -> SensorSpec {
        match self {
            Self::Tcd1304 => tcd1304::spec(),
            Self::Ilx511 => ilx511::spec(),
            Self::Tcd2905d300Dpi => tcd2905d::spec_at_300_dpi(),
            Self::Tcd2905d600Dpi => tcd2905d::spec(),
            Self::Lsh3008 => lsh3008::spec(),
            Self::Tsl1401 => tsl1401::spec(),
        }
    }

    /// Its pins and its output. The capacitor is one that suits an LM9810, LM9820 or LM9823.
    pub fn circuit(self, exposure_ns: u64) -> Circuit {
        let circuit = match self {
            Self::Tcd1304 => tcd1304::circuit,
            Self::Ilx511 => ilx511::circuit,
            Self::Tcd2905d300Dpi | Self::Tcd2905d600Dpi => tcd2905d::circuit,
            Self::Lsh3008 => lsh3008::circuit,
            Self::Tsl1401 => tsl1401::circuit,
        };
        Circuit { part: Some(self), ..circuit(exposure_ns) }
    }
}

/// A part's clock inputs, and what they have been through.
#[derive(Debug, Clone)]
pub(super) enum PartLogic {
    Tcd1304(tcd1304::Tcd1304),
    Ilx511(ilx511::Ilx511),
    Tcd2905d(tcd2905d::Tcd2905d),
    Lsh3008(lsh3008::Lsh3008),
    Tsl1401(tsl1401::Tsl1401),
}

impl PartLogic {
    pub fn new(part: SensorPart) -> Self {
        match part {
            SensorPart::Tcd1304 => Self::Tcd1304(Default::default()),
            SensorPart::Ilx511 => Self::Ilx511(Default::default()),
            SensorPart::Tcd2905d300Dpi => Self::Tcd2905d(tcd2905d::Tcd2905d::summing(2)),
            SensorPart::Tcd2905d600Dpi => Self::Tcd2905d(tcd2905d::Tcd2905d::summing(1)),
            SensorPart::Lsh3008 => Self::Lsh3008(Default::default()),
            SensorPart::Tsl1401 => Self::Tsl1401(Default::default()),
        }
    }

    pub fn as_logic(&mut self) -> &mut dyn Logic {
        match self {
            Self::Tcd1304(logic) => logic,
            Self::Ilx511(logic) => logic,
            Self::Tcd2905d(logic) => logic,
            Self::Lsh3008(logic) => logic,
            Self::Tsl1401(logic) => logic,
        }
    }
}
