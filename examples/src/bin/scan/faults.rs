//! What `--fault` can name, each in a size that real scanners show.

use clap::ValueEnum;
use lm981x_model::{self as model, BadBlack, Flaw, Glitch, LinkFault};
use lm981x_rigs::{CLAMPED, Setup};

#[derive(Debug, Clone, Copy, ValueEnum)]
pub enum Fault {
    /// The first lines read low.
    Settling,
    /// Specks on the white strip.
    Dust,
    /// Dead, hot and weak pixels.
    DeadPixels,
    /// The lamp is still brightening.
    WarmUp,
    /// The lamp is still dimming.
    Dimming,
    /// Black rises during the page.
    BlackDrift,
    /// Odd and even pixels differ.
    OddEven,
    /// The colour rows are four lines apart.
    LineDistance,
    /// Odd pixels are two lines behind even ones.
    Stagger,
    /// Pixel gains are within 15%.
    UnevenPixels,
    /// Rod lenses ripple by 10%.
    Ripple,
    /// The sensor's chips are within 10%.
    ChipSteps,
    /// Dark levels are within 5% of white.
    UnevenDark,
    /// A tube that is 30% low when cold, with a time constant of 600 lines.
    ColdTube,
    /// A tube that takes too long to warm. Refused.
    SlowTube,
    /// The light dips by 5% after every switch-on.
    Dip,
    /// The lamp glows on after it is switched off.
    Afterglow,
    /// The light flickers by 3%. The table is right for its mean, and the page shows bands.
    Flicker,
    /// A PWM beats with the lines by 2%, likewise.
    PwmBeat,
    /// The sensor fills before the ADC, and the exposure can be set.
    Saturation,
    /// Blue has a fifth of its light.
    DimBlue,
    /// Each captured line is one old.
    StaleLines,
    /// Some lines of the calibration are all zeros, all ones or slipped.
    BadLines,
    /// Optical-black pixels that are lit, hot and unstable.
    BadBlack,
    /// The optical black lies 4% under the image's dark.
    LowBlack,
    /// Odd and even black drift apart during the page.
    SplitDrift,
    /// The clamp adds 0.3% of noise to each line.
    ClampNoise,
    /// A blurred speck on the glass over the strip.
    BlurredSpeck,
    /// A hair that never moves. Refused.
    Hair,
    /// The signal falls with light. Refused.
    Inverted,
    /// The lamp cannot be switched off. Refused.
    LampStaysOn,
    /// The sensor has fewer pixels than the firmware thinks. Refused.
    WrongPixelCount,
}

impl Fault {
    pub fn inflict(self, setup: &mut Setup) {
        let Setup { sensor, link, exposure_control, .. } = setup;
        let (faults, flaws, pixels) = (&mut sensor.faults, &mut sensor.flaws, sensor.pixels);
        let black = |place, kind| Flaw::BadBlack { element: sensor.dummy + CLAMPED + place, kind };
        match self {
            Self::Settling => faults.push(model::Fault::Settling),
            Self::Dust => faults.push(model::Fault::Dust),
            Self::DeadPixels => faults.push(model::Fault::DeadPixels),
            Self::WarmUp => faults.push(model::Fault::WarmUp),
            Self::Dimming => faults.push(model::Fault::Dimming),
            Self::BlackDrift => faults.push(model::Fault::BlackDrift),
            Self::OddEven => faults.push(model::Fault::OddEven),
            Self::LineDistance => faults.push(model::Fault::LineDistance),
            Self::Stagger => flaws.push(Flaw::Stagger(2)),
            Self::UnevenPixels => sensor.gain_variation = 0.15,
            Self::Ripple => flaws.push(Flaw::Ripple { depth: 0.1, pixels: 12.0 }),
            Self::ChipSteps => flaws.push(Flaw::ChipSteps { pixels: 64, gain: 0.1 }),
            Self::UnevenDark => (sensor.dark, sensor.dark_variation) = (0.025, 0.025),
            Self::ColdTube => flaws.push(Flaw::Tube { low: 0.3, lines: 600.0 }),
            Self::SlowTube => flaws.push(Flaw::Dip { depth: 0.6, lines: 200_000.0 }),
            Self::Dip => flaws.push(Flaw::Dip { depth: 0.05, lines: 500.0 }),
            Self::Afterglow => {
                flaws.extend([
                    Flaw::Afterglow { share: 0.6, lines: 1.0 },
                    Flaw::Afterglow { share: 0.02, lines: 150.0 },
                ]);
            }
            Self::Flicker => flaws.push(Flaw::Flicker { depth: 0.03, lines: 7.3 }),
            Self::PwmBeat => flaws.push(Flaw::Beat { depth: 0.02, lines: 90.0 }),
            Self::Saturation => {
                flaws.push(Flaw::FullWell(0.8));
                *exposure_control = true;
            }
            Self::DimBlue => sensor.white_volts[2] = 0.2 * sensor.white_volts[1],
            Self::StaleLines => link.push(LinkFault::OneLineOld),
            Self::BadLines => {
                let glitches = [Glitch::Zeros, Glitch::Ones, Glitch::Slip].into_iter().cycle();
                link.extend(
                    (30..400).step_by(50).zip(glitches).map(|(line, glitch)| LinkFault::Glitch(line, glitch)),
                );
            }
            Self::BadBlack => {
                flaws.extend([
                    black(1, BadBlack::Hot(0.2)),
                    black(4, BadBlack::Unstable(0.05)),
                    black(11, BadBlack::Lit(0.5)),
                ]);
            }
            Self::LowBlack => flaws.push(Flaw::BlackUnderImage(0.04)),
            Self::SplitDrift => flaws.push(Flaw::Drift { even: 0.02, odd: -0.008, lines: 80.0 }),
            Self::ClampNoise => flaws.push(Flaw::ClampNoise(0.003)),
            Self::BlurredSpeck => {
                flaws.push(Flaw::Speck { column: pixels as f64 * 0.4, depth: 0.3, sigma: 1.5 })
            }
            Self::Hair => flaws.push(Flaw::Mark { columns: pixels / 3..pixels / 3 + 16, depth: 0.4 }),
            Self::Inverted => flaws.push(Flaw::Inverted),
            Self::LampStaysOn => flaws.push(Flaw::LampStaysOn),
            Self::WrongPixelCount => flaws.push(Flaw::UnlitEnds { start: 0, end: pixels / 4 }),
        }
    }
}
