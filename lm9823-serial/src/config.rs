//! The chip's settings, as plain values.

use lm981x_core::calibration::Mode;
use lm981x_core::scan::LineSensor;
use lm981x_core::{
    Bounded, Channel, ConfigError, Hertz, Microvolts, Pattern, Pga, Polarity, Power, Rgb, Sampling,
};

pub(crate) const FASTEST_MCLK: Hertz = Hertz::mhz(12);

/// An offset DAC setting (§5.0).
pub type Offset = lm981x_core::Offset<31>;
/// One step of an [`Offset`], before the PGA (Equation 2).
pub const OFFSET_STEP: Microvolts = Microvolts(9_750);
/// CDSREF: the MCLKs from one pixel's signal sample to the next one's reference sample (§9.6).
pub type ReferenceDelay = Bounded<1, 4>;

/// The MCLKs in a pixel period (§10.2). It is no register: the chip infers it from VSMP.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Divider {
    /// Monochrome only.
    By2 = 2,
    /// Monochrome only.
    By3 = 3,
    /// Colour or monochrome.
    By6 = 6,
    /// Colour or monochrome.
    By8 = 8,
}

/// The inputs that are converted (register 7).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum ColorMode {
    /// All three, in every pixel period.
    Color,
    /// One.
    Mono(Channel),
}

impl ColorMode {
    /// The colours of a decoded line.
    pub const fn pattern(self) -> Pattern {
        match self {
            Self::Color => Pattern::RGB,
            Self::Mono(channel) => Pattern::mono(channel),
        }
    }
}

/// SMPCL: when the clamp closes in a clamped pixel (§9.5).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum ClampWindow {
    /// For one MCLK before the reference sample. A CCD's RS must be over by then, which needs a
    /// [`ReferenceDelay`] of 2 or more.
    BeforeReference,
    /// From the reference sample to the signal sample. Use it for a CCD in /2.
    ReferenceToSignal,
}

/// DOE: the MCLK edge on which D7-D0 change (§9.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum OutputEdge {
    /// The recommended, quieter edge.
    Falling,
    /// The power-up setting.
    Rising,
}

/// I/O mode: the speed of the output drivers (§9.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum SlewRate {
    /// Normal.
    Normal,
    /// Reduced.
    Reduced,
}

/// Every setting of the chip, and the clocks that the board gives it. Start from a preset.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Config {
    /// The master clock, at most 12 MHz.
    pub mclk: Hertz,
    /// MCLKs for each VSMP pulse.
    pub divider: Divider,
    /// The inputs that are converted.
    pub color: ColorMode,
    /// CDS on or off (§9.3).
    pub sampling: Sampling,
    /// The signal's polarity (§9.4).
    pub polarity: Polarity,
    /// When the clamp closes.
    pub clamp_window: ClampWindow,
    /// When the reference is sampled: 1 in /2, up to 2 in /3, up to 4 otherwise.
    pub reference_delay: ReferenceDelay,
    /// When the outputs change.
    pub output_edge: OutputEdge,
    /// How fast they change.
    pub slew_rate: SlewRate,
    /// Operating or standby (§9.7).
    pub power: Power,
    /// Each colour's gain (§4.0).
    pub gains: Rgb<Pga>,
    /// Each colour's offset (§5.0).
    pub offsets: Rgb<Offset>,
}

impl Config {
    /// A colour CCD in /6: CDS on, negative polarity, the clamp before the reference, a reference delay
    /// of 2, outputs on MCLK's fall at the normal slew rate, gains of 1 and offsets of 0.
    pub const fn ccd(mclk: Hertz) -> Self {
        Self {
            mclk,
            divider: Divider::By6,
            color: ColorMode::Color,
            sampling: Sampling::Correlated,
            polarity: Polarity::Negative,
            clamp_window: ClampWindow::BeforeReference,
            reference_delay: ReferenceDelay::of::<2>(),
            output_edge: OutputEdge::Falling,
            slew_rate: SlewRate::Normal,
            power: Power::Up,
            gains: Rgb::splat(Pga::UNITY),
            offsets: Rgb::splat(Offset::ZERO),
        }
    }

    /// A contact image sensor on the green input in /2: CDS off, positive polarity and a reference
    /// delay of 1. The rest is as in [`ccd`](Self::ccd).
    pub const fn cis(mclk: Hertz) -> Self {
        Self {
            divider: Divider::By2,
            color: ColorMode::Mono(Channel::Green),
            sampling: Sampling::SingleEnded,
            polarity: Polarity::Positive,
            reference_delay: ReferenceDelay::MIN,
            ..Self::ccd(mclk)
        }
    }

    /// With `sensor`'s colour mode, and CDS on or off if its description says which.
    pub(crate) fn reading(self, sensor: &LineSensor) -> Self {
        let color = sensor.only_input().map_or(ColorMode::Color, ColorMode::Mono);
        Self { color, sampling: sensor.sampling().unwrap_or(self.sampling), ..self }
    }

    /// Checks the MCLK limit and the divide-by rules (§9.6, §10.2).
    ///
    /// # Errors
    /// One is broken.
    pub fn validate(&self) -> Result<(), ConfigError> {
        ConfigError::check_range("mclk", self.mclk.0, 1, FASTEST_MCLK.0)?;
        let divider = self.divider as u32;
        if self.color == ColorMode::Color && divider < 6 {
            return Err(ConfigError::needs("divider", divider, "to be 6 or 8 for colour"));
        }
        ConfigError::check_range(
            "reference_delay",
            self.reference_delay.get().into(),
            1,
            (divider - 1).min(4),
        )
    }

    /// Pixel periods a second; each has three samples in colour.
    pub const fn pixel_rate(&self) -> Hertz {
        Hertz(self.mclk.0 / self.divider as u32)
    }

    /// What a calibration depends on.
    pub fn mode(&self) -> Mode {
        let mut mode = Mode::new(9823, 16, self.color.pattern());
        mode.polarity = self.polarity;
        mode.sampling = self.sampling;
        mode.mclk = self.mclk;
        let window = u8::from(self.clamp_window == ClampWindow::ReferenceToSignal);
        mode.timing = u32::from_le_bytes([self.divider as u8, self.reference_delay.get() as u8, window, 0]);
        mode
    }
}
