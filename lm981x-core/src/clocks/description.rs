//! A sensor's clocks and output, in its datasheet's terms. A time is the least allowed, unless it
//! says otherwise.

use crate::{ActiveLevel, ConfigError, Hertz, Nanoseconds, Ratio};

/// An edge of a clock.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Edge {
    /// Low to high.
    Rising,
    /// High to low.
    Falling,
}

/// The clock that brings the pixels out: φ1, φM or CLK.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ShiftClock {
    /// Its lowest frequency; zero if it has none.
    pub slowest: Hertz,
    /// Its highest.
    pub fastest: Hertz,
    /// The time for which it is high, and low.
    pub shortest_half: Nanoseconds,
    /// The same as a share of its period.
    pub least_duty: Ratio,
    /// Its cycles in a pixel, from 1 to 4. A held output changes in the first. One with a reset level
    /// adds up the charges of all.
    pub cycles_per_pixel: u8,
    /// The edge that brings a pixel.
    pub pixel_edge: Edge,
}

/// How a line begins. Its first element comes with the next pixel edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Start {
    /// A transfer pulse while the clock stands still, as on most CCDs.
    Transfer {
        /// The pulse's level.
        level: ActiveLevel,
        /// The clock's level meanwhile.
        clock_level: ActiveLevel,
        /// From the clock's last edge to the pulse.
        before: Nanoseconds,
        /// The pulse.
        width: Nanoseconds,
        /// From the pulse to the clock's next edge.
        after: Nanoseconds,
        /// Whether the sensor has a clamp pin that is to be low during the pulse.
        has_line_clamp: bool,
    },
    /// A high pulse that one edge of the clock takes in, as on a contact image sensor. That edge
    /// is in the first element's cycle.
    Latched {
        /// Which edge.
        edge: Edge,
        /// From the pulse's start to that edge.
        setup: Nanoseconds,
        /// From that edge to the pulse's end.
        hold: Nanoseconds,
    },
    /// A high pulse within a low one on a gate, while the clock runs on. The line begins as the gate
    /// rises. A further pulse outside the gate's empties the pixels, and so serves as a shutter.
    Gated {
        /// From the gate's fall to the pulse.
        lead: Nanoseconds,
        /// The most that this may be.
        longest_lead: Nanoseconds,
        /// The pulse.
        width: Nanoseconds,
        /// From the pulse to the gate's rise.
        lag: Nanoseconds,
        /// From the end of one pulse to the end of the next.
        shortest_exposure: Nanoseconds,
    },
}

/// What a sensor's output does between pixels, which decides whether CDS can be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Output {
    /// It holds each pixel until the next, so CDS is off.
    Held {
        /// Its highest impedance, which sets how long the clamp needs.
        ohms: u16,
        /// Whether it is at or near black after a line's last element, so that it can be clamped there.
        rests_at_black: bool,
    },
    /// A reset pulse gives a reference level before each pixel, so CDS is on.
    ResetLevel {
        /// The pulse's level.
        level: ActiveLevel,
        /// The pulse.
        width: Nanoseconds,
        /// From its end until the reference level is steady.
        recovery: Nanoseconds,
        /// Its lowest frequency; zero if it has none.
        slowest: Hertz,
    },
}

/// A sensor's clocks with their limits, and its output.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Clocks {
    /// The shift clock.
    pub shift: ShiftClock,
    /// The start of a line.
    pub start: Start,
    /// The output.
    pub output: Output,
    /// From a pixel's edge until the output is steady.
    pub settling: Nanoseconds,
    /// The pixel periods to clock after the last element. Default 0.
    pub extra_pixels: u8,
    /// From those to the next line. Default 0.
    pub rest: Nanoseconds,
    /// A line's first pixel periods, in which the sensor gathers no light. Default 0.
    pub blind_pixels: u8,
    /// The longest exposure. Default: no limit.
    pub longest_exposure: Nanoseconds,
}

impl Clocks {
    /// The most cycles of the shift clock in a pixel.
    pub(crate) const MOST_CYCLES: u8 = 4;

    /// See the fields.
    pub const fn new(shift: ShiftClock, start: Start, output: Output, settling: Nanoseconds) -> Self {
        Self {
            shift,
            start,
            output,
            settling,
            extra_pixels: 0,
            rest: Nanoseconds(0),
            blind_pixels: 0,
            longest_exposure: Nanoseconds(u32::MAX),
        }
    }

    /// For drivers: whether the output has no reset level.
    #[doc(hidden)]
    pub const fn is_held(&self) -> bool {
        matches!(self.output, Output::Held { .. })
    }

    pub(crate) fn check(&self) -> Result<(), ConfigError> {
        ConfigError::check_range(
            "cycles_per_pixel",
            self.shift.cycles_per_pixel.into(),
            1,
            Self::MOST_CYCLES.into(),
        )
    }

    /// For chips that make the clocks: the line time that gives `exposure`, where the chip's `readout`
    /// takes so long and a line can last up to `longest_line`.
    ///
    /// # Errors
    /// There is none; the error has the exposures that there are.
    #[doc(hidden)]
    pub fn line_time(
        &self,
        exposure: Nanoseconds,
        readout: Nanoseconds,
        pixel_period: Nanoseconds,
        longest_line: Nanoseconds,
    ) -> Result<Nanoseconds, ConfigError> {
        let blind = pixel_period.0.saturating_mul(self.blind_pixels.into());
        let shortest = readout.0.saturating_add(self.rest.0).saturating_sub(blind);
        self.check_exposure(
            exposure,
            Nanoseconds(shortest),
            Nanoseconds(longest_line.0.saturating_sub(blind)),
        )?;
        Ok(Nanoseconds(exposure.0.saturating_add(blind)))
    }

    /// Checks that `exposure` is at least `shortest`, and no more than the sensor's
    /// longest or the chip's.
    pub(crate) fn check_exposure(
        &self,
        exposure: Nanoseconds,
        shortest: Nanoseconds,
        chip_longest: Nanoseconds,
    ) -> Result<(), ConfigError> {
        const FIELD: &str = "exposure in nanoseconds";
        let longest = self.longest_exposure.min(chip_longest);
        if shortest > longest {
            return Err(ConfigError::needs(
                FIELD,
                exposure.0,
                "a faster MCLK, since a line outlasts the longest",
            ));
        }
        ConfigError::check_range(FIELD, exposure.0, shortest.0, longest.0)
    }
}
