//! A contact image sensor lit by three LEDs in turn. Compiled once blocking and once async.

use super::flavor;
use super::routine::{Earlier, FrontEnd, Scanner, apply_calibration, calibrate};
use crate::calibration::{
    Calibration, CalibrationError, Exposure, Lamp, Light, Options, RunError, Stage, workspace_words,
};
use crate::{Channel, LineError, Phase, Rgb};

/// A scanner whose colour comes from its light. Its exposures are those of the three LEDs.
#[flavor(AFIT)]
pub trait LedScanner<F>: Scanner<F> {
    /// Makes `led` the one that is lit while the lamp is on.
    ///
    /// # Errors
    /// The scanner's own.
    async fn select_led(&mut self, led: Channel) -> Result<(), Self::Error>;
}

/// The scanner under one LED, whose exposure is that of the chip's `input` and moves all inputs.
struct OneLed<'s, S> {
    scanner: &'s mut S,
    led: Channel,
    input: Channel,
}

impl<'s, S> OneLed<'s, S> {
    fn new(front_end: &impl FrontEnd, scanner: &'s mut S, led: Channel) -> Self {
        Self { scanner, led, input: front_end.mode().pattern.channel(Phase::First, 0) }
    }
}

#[flavor(AFIT)]
impl<F, S: Scanner<F>> Scanner<F> for OneLed<'_, S> {
    type Error = S::Error;

    async fn set_lamp(&mut self, lamp: Lamp) -> Result<(), S::Error> {
        self.scanner.set_lamp(lamp).await
    }

    async fn capture(&mut self, front_end: &mut F, line: &mut [u16]) -> Result<Phase, S::Error> {
        self.scanner.capture(front_end, line).await
    }

    async fn begin_stage(&mut self, stage: Stage) -> Result<(), S::Error> {
        self.scanner.begin_stage(stage).await
    }

    fn exposure(&self) -> Option<Rgb<Exposure>> {
        let own = self.scanner.exposure()?[self.led];
        let mut all = Rgb::splat(Exposure::new(own.now(), own.now(), own.now()));
        all[self.input] = own;
        Some(all)
    }

    async fn set_exposure(&mut self, exposure: Rgb<u16>) -> Result<(), S::Error> {
        let Some(all) = self.scanner.exposure() else { return Ok(()) };
        let mut all = all.map(Exposure::now);
        all[self.led] = exposure[self.input];
        self.scanner.set_exposure(all).await
    }
}

/// Calibrates under each LED in turn, with a gain, offset and exposure for each. Then call
/// [`switch_led`] before each line, and correct it with a corrector for that LED's calibration. A
/// [`PageScanner`](super::PageScanner) does all of that for [`Colors::Leds`](crate::scan::Colors::Leds).
/// It also lights the LEDs in turn while it calibrates; here each stays lit, and warms.
///
/// Configure the chip for the one input that the sensor is on. An LM9812 converts all three, so tie
/// them together and keep one. `workspace` has three times [`workspace_words`] words.
///
/// # Errors
/// As the driver's `calibrate`, naming the LED's colour. The earlier settings and exposures are then
/// put back.
#[flavor]
pub async fn calibrate_leds<'a, F: FrontEnd, S: LedScanner<F>>(
    front_end: &mut F,
    scanner: &mut S,
    options: &Options,
    line: &mut [u16],
    workspace: &'a mut [u32],
) -> Result<Rgb<Calibration<'a>>, RunError<F::Error, S::Error>> {
    let words = workspace_words(front_end.mode().pattern, options.shape, options.averaging);
    let found = workspace.len();
    let too_short = CalibrationError::Line(LineError::Length { expected: words.saturating_mul(3), found });
    let (red, rest) = workspace.split_at_mut_checked(words).ok_or(too_short)?;
    let (green, blue) =
        rest.split_at_mut_checked(words).filter(|(_, blue)| blue.len() >= words).ok_or(too_short)?;
    LineError::check_length(options.shape.samples(), line.len()).map_err(CalibrationError::Line)?;
    options.check(&front_end.mode(), red)?;

    let earlier = Earlier::of(front_end, scanner);
    let outcome = calibrate_each(front_end, scanner, options, line, Rgb::new(red, green, blue)).await;
    if outcome.is_err() {
        earlier.put_back(front_end, scanner).await;
    }
    outcome
}

#[flavor]
async fn calibrate_each<'a, F: FrontEnd, S: LedScanner<F>>(
    front_end: &mut F,
    scanner: &mut S,
    options: &Options,
    line: &mut [u16],
    Rgb { red, green, blue }: Rgb<&'a mut [u32]>,
) -> Result<Rgb<Calibration<'a>>, RunError<F::Error, S::Error>> {
    Ok(Rgb {
        red: calibrate_one(front_end, scanner, Channel::Red, options, line, red).await?,
        green: calibrate_one(front_end, scanner, Channel::Green, options, line, green).await?,
        blue: calibrate_one(front_end, scanner, Channel::Blue, options, line, blue).await?,
    })
}

#[flavor]
pub(super) async fn calibrate_one<'a, F: FrontEnd, S: LedScanner<F>>(
    front_end: &mut F,
    scanner: &mut S,
    led: Channel,
    options: &Options,
    line: &mut [u16],
    workspace: &'a mut [u32],
) -> Result<Calibration<'a>, RunError<F::Error, S::Error>> {
    scanner.select_led(led).await.map_err(RunError::Scanner)?;
    let options = Options {
        white_reflectance: Rgb::splat(options.white_reflectance[led]),
        dark_reflectance: Rgb::splat(options.dark_reflectance[led]),
        ..*options
    };
    let mut scanner = OneLed::new(front_end, scanner, led);
    let outcome = calibrate(front_end, &mut scanner, &options, line, workspace).await;
    let mut calibration = outcome.map_err(|error| match error {
        RunError::Calibration(error) => RunError::Calibration(error.in_color(led)),
        other => other,
    })?;
    calibration.report.origin.light = Light::Led(led);
    Ok(calibration)
}

/// Lights `led`, and sets the front end and that LED's exposure up for its `calibration`. A chip
/// that shades also needs that calibration's coefficients. Drop the
/// [stale lines](Scanner::stale_lines) that follow.
///
/// # Errors
/// The calibration is for another mode, and nothing was changed; or a bus failed.
#[flavor]
pub async fn switch_led<F: FrontEnd, S: LedScanner<F>>(
    front_end: &mut F,
    scanner: &mut S,
    led: Channel,
    calibration: &Calibration<'_>,
) -> Result<(), RunError<F::Error, S::Error>> {
    let mut one = OneLed::new(front_end, &mut *scanner, led);
    apply_calibration(front_end, &mut one, calibration, calibration.key().shape()).await?;
    scanner.select_led(led).await.map_err(RunError::Scanner)
}
