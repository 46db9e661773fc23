//! The outside parts between a chip that makes its own clocks and a sensor.

use core::fmt;

/// What a sensor needs besides the clocks of an LM9811 or LM9812.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Glue {
    /// Nothing.
    None,
    /// An inverter from TR to the sensor's line clamp.
    ClampInverter,
    /// Half a 74HC74, which makes the start pulse last until the sensor's clock has taken it in. TR
    /// goes to its preset, the sensor's clock to its clock, and Q to the sensor's start. D is low, and
    /// clear is high.
    StartFlipFlop,
}

impl fmt::Display for Glue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::None => "none",
            Self::ClampInverter => "an inverter from TR to the sensor's line clamp",
            Self::StartFlipFlop => {
                "a D flip-flop that TR presets and the sensor's clock clears, for the start pulse"
            }
        })
    }
}
