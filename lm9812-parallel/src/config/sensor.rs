//! The sensor and its line (registers 10-15 and 24).

use lm981x_core::{Bounded, Channel, Clocking, Pattern, Polarity};

/// Which of red and blue a two-output sensor gives first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum RedBlueOrder {
    /// Green, red, green, blue.
    RedFirst,
    /// Green, blue, green, red.
    BlueFirst,
}

/// The sensor's outputs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Outputs {
    /// Red, green and blue: three conversions in a pixel period of 12 MCLKs.
    Triple,
    /// Green, and red and blue by turns: two conversions in a pixel period of 8 MCLKs.
    Dual(RedBlueOrder),
}

impl Outputs {
    /// The conversions in a pixel period.
    pub const fn conversions(self) -> usize {
        if matches!(self, Self::Triple) { 3 } else { 2 }
    }

    /// The colours of a line, from its first active pixel on.
    pub const fn pattern(self) -> Pattern {
        use Channel::{Blue, Green, Red};
        match self {
            Self::Triple => Pattern::RGB,
            Self::Dual(RedBlueOrder::RedFirst) => const { Pattern::new([[Green, Red, Green, Blue]]) },
            Self::Dual(RedBlueOrder::BlueFirst) => const { Pattern::new([[Green, Blue, Green, Red]]) },
        }
    }
}

/// How many neighbouring pixels a CCD sums into one (§2.0). Follow a change with
/// [`fit_timing`](super::Config::fit_timing).
///
/// **With [`Outputs::Dual`] it mixes red and blue**, which are neighbours on their output. Both then
/// read the mean of the two, and only green is true.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Preview {
    /// None.
    Off = 1,
    /// Two.
    X2 = 2,
    /// Four.
    X4 = 4,
}

/// The kind of sensor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Sensor {
    /// Its outputs.
    pub outputs: Outputs,
    /// How it is clocked (§1.4.3). Follow a change with [`fit_timing`](super::Config::fit_timing).
    pub clocking: Clocking,
    /// Negative is a CCD with CDS on; positive is a contact image sensor with CDS off (§1.2).
    pub polarity: Polarity,
    /// Binning, for a CCD only.
    pub preview: Preview,
}

/// Who starts a line (§1.5.5, §1.5.6).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum SyncMode {
    /// The board, by raising SYNC.
    In,
    /// The chip, line after line while RUN/STOP is high. The line period is then the exposure.
    Out,
}

/// The pixel periods of a line. In preview they are **assumed** to count summed pixels, so divide
/// the sensor's own counts by the preview factor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Line {
    /// Those before the optical-black ones.
    pub dummy: u8,
    /// The optical-black ones that the chip clamps on.
    pub black: Bounded<1, 255>,
    /// Those after that, any unclamped black ones included. They end the line in SYNC OUT mode.
    pub active: Bounded<0, 16383>,
    /// The idle ones that stretch the integration time in SYNC OUT mode.
    pub end_of_line: Bounded<5, 16383>,
    /// Who starts a line. It must agree with the driver's [`LineControl`](crate::LineControl).
    pub sync: SyncMode,
}
