//! Calibrates with a front end and a scanner. Compiled once blocking and once async.

use super::flavor;
use crate::calibration::{
    AnalogChain, Calibration, CalibrationError, Controls, Exposure, Groundwork, Key, Lamp, Mode, Options,
    Procedure, RunError, Session, Setting, Stage,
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

    /// The chip's own stage before the search, if it has one. The buffers have been checked.
    ///
    /// # Errors
    /// As [`calibrate`], which then puts the earlier settings back.
    async fn lay_groundwork<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        options: &Options,
        line: &mut [u16],
    ) -> Result<Groundwork, RunError<Self::Error, S::Error>>
    where
        Self: Sized,
    {
        let _ = (scanner, options, line);
        Ok(Groundwork::default())
    }

    /// The chip's own stage after the table is built, if it has one, with the lamp on and the final
    /// settings applied. It may keep what it finds as the calibration's chip data.
    ///
    /// # Errors
    /// As [`calibrate`], which then puts the earlier settings back.
    async fn complete<S: Scanner<Self>>(
        &mut self,
        scanner: &mut S,
        options: &Options,
        line: &mut [u16],
        groundwork: &Groundwork,
        calibration: &mut Calibration<'_>,
    ) -> Result<(), RunError<Self::Error, S::Error>>
    where
        Self: Sized,
    {
        let _ = (scanner, options, line, groundwork, calibration);
        Ok(())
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
    async fn capture(&mut self, front_end: &mut F, line: &mut [u16]) -> Result<Phase, Self::Error>;

    /// Hears what the next lines are for. Moving a row along the strip for each line of the
    /// [`Stage::WhiteReference`] lets calibration see past dust and grain: see [`Options::strip_rows`].
    async fn begin_stage(&mut self, stage: Stage) -> Result<(), Self::Error> {
        let _ = stage;
        Ok(())
    }

    /// The lines after a change that may be from before it, for routines that take no [`Options`]. The
    /// default allows for one in the sensor and one in double-buffered DMA.
    fn stale_lines(&self) -> u8 {
        2
    }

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

/// Calibrates, with any stages of the chip's own, and leaves the front end ready to scan and the lamp on.
///
/// `line` holds one captured line, and `workspace` has
/// [`workspace_words`](crate::calibration::workspace_words) words. The result borrows it.
///
/// # Errors
/// See [`RunError`]. The earlier settings and exposure are then put back, as far as the buses
/// allow, and the lamp is left on.
#[flavor]
pub async fn calibrate<'a, F: FrontEnd, S: Scanner<F>>(
    front_end: &mut F,
    scanner: &mut S,
    options: &Options,
    line: &mut [u16],
    workspace: &'a mut [u32],
) -> Result<Calibration<'a>, RunError<F::Error, S::Error>> {
    LineError::check_length(options.shape.samples(), line.len()).map_err(CalibrationError::Line)?;
    options.check(&front_end.mode(), workspace)?;
    let mut session = Session::new(&front_end.mode(), options, workspace);
    let earlier = Earlier::of(front_end, scanner);
    let mut run = Run { front_end, scanner, line, groundwork: Groundwork::default() };
    let outcome = run.take_references(&mut session).await;
    run.conclude(outcome, &mut session, earlier).await
}

/// What every stage of one calibration works with.
struct Run<'r, F, S> {
    front_end: &'r mut F,
    scanner: &'r mut S,
    line: &'r mut [u16],
    groundwork: Groundwork,
}

type Outcome<V, F, S> = Result<V, RunError<<F as FrontEnd>::Error, <S as Scanner<F>>::Error>>;

#[flavor]
impl<F: FrontEnd, S: Scanner<F>> Run<'_, F, S> {
    async fn take_references(&mut self, session: &mut Session<'_, '_>) -> Outcome<(), F, S> {
        self.scanner.begin_stage(Stage::Settling).await.map_err(RunError::Scanner)?;
        self.groundwork = self.front_end.lay_groundwork(self.scanner, session.options, self.line).await?;
        self.serve(session).await?;
        self.scanner.begin_stage(Stage::Finishing).await.map_err(RunError::Scanner)
    }

    async fn serve(&mut self, session: &mut Session<'_, '_>) -> Outcome<(), F, S> {
        let chain = self.front_end.chain();
        let exposure = self.scanner.exposure();
        // `Controls` is not `Send`, so none is kept across an await.
        let exposure = exposure.as_ref();
        let least_floor = self.groundwork.black_floor;
        let mut procedure = Procedure::NEW;
        procedure.start(session, &Controls { chain: &chain, exposure, least_floor });
        let mut has_new_settings = true;
        let mut lit = None;
        let mut stage = Stage::Settling;
        while let Some(lamp) = procedure.lamp() {
            if core::mem::replace(&mut stage, procedure.stage()) != stage {
                self.scanner.begin_stage(stage).await.map_err(RunError::Scanner)?;
            }
            if has_new_settings {
                self.apply(&session.report.settings).await?;
            }
            if lit.replace(lamp) != Some(lamp) {
                self.scanner.set_lamp(lamp).await.map_err(RunError::Scanner)?;
            }
            let phase = self.scanner.capture(self.front_end, self.line).await.map_err(RunError::Scanner)?;
            let line = session.layout().line(phase, self.line).map_err(CalibrationError::Line)?;
            has_new_settings =
                procedure.feed(session, &Controls { chain: &chain, exposure, least_floor }, &line)?;
        }
        Ok(procedure.verdict()?)
    }

    async fn apply(&mut self, settings: &Rgb<Setting>) -> Outcome<(), F, S> {
        self.front_end.apply(settings).await.map_err(RunError::FrontEnd)?;
        set_exposure(self.scanner, settings).await.map_err(RunError::Scanner)
    }

    async fn conclude<'a>(
        &mut self,
        references: Outcome<(), F, S>,
        session: &mut Session<'a, '_>,
        earlier: Earlier<F>,
    ) -> Outcome<Calibration<'a>, F, S> {
        let error = match references {
            Ok(()) => {
                let mut calibration = session.build();
                let Err(error) = self.engage(session.options, &mut calibration).await else {
                    return Ok(calibration);
                };
                error
            }
            Err(error) => error,
        };
        earlier.put_back(self.front_end, self.scanner).await;
        Err(error)
    }

    async fn engage(&mut self, options: &Options, calibration: &mut Calibration<'_>) -> Outcome<(), F, S> {
        self.front_end.complete(self.scanner, options, self.line, &self.groundwork, calibration).await?;
        self.front_end.engage(calibration).await.map_err(RunError::FrontEnd)
    }
}

/// The settings from before a calibration.
pub(super) struct Earlier<F: FrontEnd> {
    saved: F::Saved,
    exposure: Option<Rgb<Exposure>>,
}

#[flavor]
impl<F: FrontEnd> Earlier<F> {
    pub(super) fn of(front_end: &F, scanner: &impl Scanner<F>) -> Self {
        Self { saved: front_end.save(), exposure: scanner.exposure() }
    }

    /// For after an error, which explains any further ones.
    pub(super) async fn put_back(self, front_end: &mut F, scanner: &mut impl Scanner<F>) {
        let _ = front_end.restore(self.saved).await;
        if let Some(exposure) = self.exposure {
            let _ = scanner.set_exposure(exposure.map(Exposure::now)).await;
        }
        let _ = scanner.set_lamp(Lamp::On).await;
    }
}

#[flavor]
pub(super) async fn set_exposure<F, S: Scanner<F>>(
    scanner: &mut S,
    settings: &Rgb<Setting>,
) -> Result<(), S::Error> {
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
