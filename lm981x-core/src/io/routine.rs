//! Drives a [`Calibrator`] with a front end and a scanner. Compiled once blocking and once async.

use super::flavor;
use crate::calibration::{
    AnalogChain, Calibration, CalibrationError, Calibrator, Exposure, Key, Lamp, Mode, Options, Request,
    RunError, Setting,
};
use crate::{LineError, LineShape, Phase, Rgb};

/// A driver, as calibration sees it.
#[flavor(AFIT)]
pub trait FrontEnd {
    /// The driver's error.
    type Error;
    /// The chip's analog path.
    type Chain: AnalogChain;
    /// What [`apply`](Self::apply) and [`engage`](Self::engage) overwrite.
    type Saved;

    /// The chip's analog path.
    fn chain(&self) -> Self::Chain;

    /// The mode that the chip is configured for.
    fn mode(&self) -> Mode;

    /// The settings to go back to if calibration fails.
    fn save(&self) -> Self::Saved;

    /// Goes back to saved settings.
    async fn restore(&mut self, saved: Self::Saved) -> Result<(), Self::Error>;

    /// Sets gains and offsets, and switches off any shading in the chip.
    async fn apply(&mut self, settings: &Rgb<Setting>) -> Result<(), Self::Error>;

    /// Sets the chip up to scan with `calibration`, whose mode has been checked.
    async fn engage(&mut self, calibration: &Calibration<'_>) -> Result<(), Self::Error> {
        self.apply(&calibration.report().settings).await
    }

    /// [`calibrate`], with any stages that this chip adds to it.
    async fn calibrate_in_full<'a, S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        options: &Options,
        line: &mut [u16],
        workspace: &'a mut [u32],
    ) -> Result<Calibration<'a>, RunError<Self::Error, S::Error>>
    where
        Self: Sized,
    {
        calibrate(self, scanner, options, line, workspace).await
    }
}

/// The rest of the scanner: its lamp, and its way of capturing a line through front end `F`.
#[flavor(AFIT)]
pub trait Scanner<F> {
    /// What the scanner's own calls fail with.
    type Error;

    /// Switches the light.
    async fn set_lamp(&mut self, lamp: Lamp) -> Result<(), Self::Error>;

    /// Fills `line` with the next one, and returns its phase. Up to [`Options::discard_lines`] after
    /// a change may be from before it. A sensor also gathers light while it is not read, so each
    /// line must have had the same exposure time.
    /// Moving along the white strip from line to line lets calibration see past dust.
    async fn capture(&mut self, front_end: &mut F, line: &mut [u16]) -> Result<Phase, Self::Error>;

    /// Each colour's exposure and its limits, if the scanner can set them.
    fn exposure(&self) -> Option<Rgb<Exposure>> {
        None
    }

    /// Sets each colour's exposure. Only called if [`exposure`](Self::exposure) gives some.
    async fn set_exposure(&mut self, exposure: Rgb<u16>) -> Result<(), Self::Error> {
        let _ = exposure;
        Ok(())
    }
}

/// Calibrates, and leaves the front end ready to scan and the lamp on.
///
/// `line` holds one captured line, and `workspace` has
/// [`workspace_words`](crate::calibration::workspace_words) words. The result borrows it.
///
/// # Errors
/// See [`RunError`]. The earlier settings and exposure are then put back, as far as the buses
/// allow, and the lamp is left on.
#[flavor]
#[inline(never)]
pub async fn calibrate<'a, F: FrontEnd, S: Scanner<F>>(
    front_end: &mut F,
    scanner: &mut S,
    options: &Options,
    line: &mut [u16],
    workspace: &'a mut [u32],
) -> Result<Calibration<'a>, RunError<F::Error, S::Error>> {
    LineError::check_length(options.shape.samples(), line.len()).map_err(CalibrationError::Line)?;
    let (mode, saved) = (front_end.mode(), front_end.save());
    let frame = options.frame(&mode, workspace)?;
    let mut calibrator =
        Calibrator::unstarted(front_end.chain(), frame, scanner.exposure(), options, workspace);
    calibrator.start();
    let outcome = serve(&mut calibrator, front_end, scanner, line).await;
    conclude(outcome, &mut calibrator, (front_end, saved), scanner).await
}

/// Builds and engages the table, or undoes everything. Apart from `calibrate`, so that the result's
/// copy is not on the stack during the search.
#[flavor]
#[inline(never)]
async fn conclude<'a, F: FrontEnd, S: Scanner<F>>(
    outcome: Result<(), RunError<F::Error, S::Error>>,
    calibrator: &mut Calibrator<'a, '_, F::Chain>,
    (front_end, saved): (&mut F, F::Saved),
    scanner: &mut S,
) -> Result<Calibration<'a>, RunError<F::Error, S::Error>> {
    let error = match outcome {
        Ok(()) => {
            let calibration = calibrator.build();
            match front_end.engage(&calibration).await {
                Ok(()) => return Ok(calibration),
                Err(error) => RunError::FrontEnd(error),
            }
        }
        Err(error) => error,
    };
    undo(front_end, saved, scanner, calibrator.exposure).await;
    Err(error)
}

/// Puts everything back after an error, which explains any further ones.
#[flavor]
pub(super) async fn undo<F: FrontEnd, S: Scanner<F>>(
    front_end: &mut F,
    saved: F::Saved,
    scanner: &mut S,
    exposure: Option<Rgb<Exposure>>,
) {
    let _ = front_end.restore(saved).await;
    if let Some(exposure) = exposure {
        let _ = scanner.set_exposure(exposure.map(Exposure::now)).await;
    }
    let _ = scanner.set_lamp(Lamp::On).await;
}

#[flavor]
async fn serve<F: FrontEnd, S: Scanner<F>>(
    calibrator: &mut Calibrator<'_, '_, F::Chain>,
    front_end: &mut F,
    scanner: &mut S,
    line: &mut [u16],
) -> Result<(), RunError<F::Error, S::Error>> {
    let (mut applied, mut lit) = (None, None);
    while let Some(Request { settings, lamp }) = calibrator.request() {
        if applied.replace(settings) != Some(settings) {
            front_end.apply(&settings).await.map_err(RunError::FrontEnd)?;
            set_exposure(scanner, &settings).await.map_err(RunError::Scanner)?;
        }
        if lit.replace(lamp) != Some(lamp) {
            scanner.set_lamp(lamp).await.map_err(RunError::Scanner)?;
        }
        let phase = scanner.capture(front_end, line).await.map_err(RunError::Scanner)?;
        calibrator.feed(phase, line)?;
    }
    Ok(calibrator.verdict()?)
}

#[flavor]
async fn set_exposure<F, S: Scanner<F>>(scanner: &mut S, settings: &Rgb<Setting>) -> Result<(), S::Error> {
    if settings.red.exposure == 0 || scanner.exposure().is_none() {
        return Ok(());
    }
    scanner.set_exposure(settings.map(|setting| setting.exposure)).await
}

/// Sets the front end and the exposure up for an earlier calibration, to scan lines of `shape`.
///
/// # Errors
/// The calibration is for another mode or shape, and nothing was changed; or a bus failed.
#[flavor]
pub async fn apply_calibration<F: FrontEnd, S: Scanner<F>>(
    front_end: &mut F,
    scanner: &mut S,
    calibration: &Calibration<'_>,
    shape: LineShape,
) -> Result<(), RunError<F::Error, S::Error>> {
    calibration.key().check(&Key::new(front_end.mode(), shape)).map_err(CalibrationError::WrongMode)?;
    front_end.engage(calibration).await.map_err(RunError::FrontEnd)?;
    set_exposure(scanner, &calibration.report().settings).await.map_err(RunError::Scanner)
}
