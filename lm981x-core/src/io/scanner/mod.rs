//! The owner of a driver, a scan head and their memory. Compiled once blocking and once async.

mod page;
mod storage;

use core::fmt;

use page::Page;

use super::chip::{FramingOf, ScannerChip};
use super::flavor;
use super::head::{Lines, ScanErrorOf, ScanHead};
use super::leds::{LedScanner, calibrate_one};
use super::routine::Scanner;
use crate::ConfigError;
use crate::calibration::{Calibration, Key, Lamp, Options};
use crate::finish::RowFormat;
use crate::scan::{Decode, LineSensor, Pass, Plan, ReadBack, Refused, ScanError, Shelf};

/// A whole scanner: chip `F`, scan head `H`, and memory `M` of the driver's `memory_words`.
///
/// [`calibrate`](Self::calibrate) over the white strip or [`load`](Self::load) a calibration, then
/// [`start_page`](Self::start_page) and take each [`next_row`](Self::next_row). It starts and wakes
/// the chip as needed, also after an error or a dropped future. The [`scan`](crate::scan) module has
/// an example.
///
/// It borrows nothing. With `&'static mut [u32]` as its memory it can go into a `static` or a task.
pub struct PageScanner<F: ScannerChip, H, M> {
    chip: F,
    lines: Lines<H, F::Decoder>,
    memory: M,
    plan: Plan,
    options: Options,
    shelf: Shelf,
    readiness: Readiness,
    page: Option<Page<F>>,
}

/// How far the scanner has come since it was switched on, the earliest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Readiness {
    /// Nothing is known of the chip.
    Unknown,
    Standby,
    /// The clamp may still be charging, and the lamp warming.
    Awake,
    Settled,
}

#[flavor]
impl<F: ScannerChip, H: ScanHead<F>, M: AsRef<[u32]> + AsMut<[u32]>> PageScanner<F, H, M> {
    /// Fits `chip`'s colour mode and pixel counts to `sensor`. Its clocks and timing stay as they
    /// are configured. Does no I/O.
    ///
    /// # Errors
    /// The chip cannot read that sensor, or the memory is too short. The error gives the parts back.
    pub fn new(mut chip: F, head: H, sensor: &LineSensor, memory: M) -> Result<Self, Refused<F, H, M>> {
        let plan = Plan::new(sensor, F::INPUTS);
        let fitted = ConfigError::check_memory(memory.as_ref(), plan.memory_words())
            .and_then(|()| Self::fit(&mut chip, &head, sensor));
        let decoder = match fitted {
            Ok(decoder) => decoder,
            Err(error) => return Err(Refused { error, parts: (chip, head, memory) }),
        };
        let mut options = Options::new(plan.shape);
        options.discard_lines = options.discard_lines.max(head.lines_late());
        let shelf = Shelf::new(plan.tables(memory.as_ref()).len(), plan.passes.len());
        Ok(Self {
            chip,
            lines: Lines { head, decoder },
            memory,
            plan,
            options,
            shelf,
            readiness: Readiness::Unknown,
            page: None,
        })
    }

    /// Sets `chip` up for `sensor` and `head`, and gives the decoder of its lines.
    fn fit(chip: &mut F, head: &H, sensor: &LineSensor) -> Result<F::Decoder, ConfigError> {
        let mut framing = chip.fit(sensor)?;
        head.adjust_framing(&mut framing);
        let decoder = F::Decoder::new(&framing)?;
        if decoder.shape() != sensor.shape(F::INPUTS) {
            return Err(ConfigError::needs(
                "framing",
                decoder.shape().samples() as u32,
                "the sensor's shape",
            ));
        }
        chip.set_shaded_by(head.shaded_by());
        Ok(decoder)
    }

    /// How it calibrates and waits. To change that, give a changed copy to
    /// [`set_options`](Self::set_options).
    pub const fn options(&self) -> &Options {
        &self.options
    }

    /// Replaces the options. The calibration stays.
    ///
    /// # Errors
    /// One is out of range, their shape differs from the sensor's by more than a mark, fewer lines
    /// are dropped than come late, or the memory cannot list as many defects. Nothing has changed then.
    pub fn set_options(&mut self, options: Options) -> Result<(), ScanErrorOf<F, H>> {
        if options.shape.with_mark(0..0) != self.plan.shape {
            return Err(
                ConfigError::needs("shape", options.shape.samples() as u32, "to be the sensor's").into()
            );
        }
        let late = self.lines.head.lines_late().into();
        ConfigError::check_range("discard_lines", options.discard_lines.into(), late, u8::MAX.into())?;
        options.check(&self.chip.mode(), self.plan.parts(self.memory.as_mut()).scratch)?;
        ConfigError::check_memory(self.memory.as_ref(), self.plan.words_with(&options))?;
        self.options = options;
        Ok(())
    }

    /// Starts the chip afresh, and ends any page. The calibration stays.
    ///
    /// # Errors
    /// As the driver's `init`.
    pub async fn init(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        self.readiness = Readiness::Unknown;
        self.power_up().await
    }

    /// Wakes the chip if it is not awake, and ends any page.
    ///
    /// # Errors
    /// The driver failed.
    pub async fn power_up(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        self.page = None;
        let before = core::mem::replace(&mut self.readiness, Readiness::Unknown);
        if before == Readiness::Unknown {
            self.chip.init().await.map_err(ScanError::Chip)?;
        }
        if before < Readiness::Awake {
            self.chip.power_up().await.map_err(ScanError::Chip)?;
        }
        self.readiness = before.max(Readiness::Awake);
        Ok(())
    }

    /// Switches the lamp off and puts the chip in standby, which ends any page.
    ///
    /// # Errors
    /// The head or the driver failed.
    pub async fn power_down(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        self.page = None;
        let before = core::mem::replace(&mut self.readiness, Readiness::Unknown);
        Scanner::<F>::set_lamp(&mut self.lines, Lamp::Off).await?;
        self.chip.power_down().await.map_err(ScanError::Chip)?;
        self.readiness = before.min(Readiness::Standby);
        Ok(())
    }

    /// Reads the chip's registers back, where it can be read.
    ///
    /// # Errors
    /// They differ, as after a loss of power, or the bus failed. That ends any page.
    pub async fn verify(&mut self) -> Result<ReadBack, ScanErrorOf<F, H>> {
        let outcome = self.chip.verify().await.map_err(ScanError::Chip);
        self.after(outcome)
    }

    /// Calibrates, with the sensor over the white strip, and leaves the lamp on. Call it again to
    /// recalibrate.
    ///
    /// # Errors
    /// The signal cannot be calibrated, or the driver or the head failed. The earlier calibration
    /// then stays; where the colours take turns, it does from the colour that failed on.
    pub async fn calibrate(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        self.power_up().await?;
        // Each pass switches the lamp, and a failed one leaves it cold.
        self.readiness = Readiness::Awake;
        for &pass in self.plan.passes {
            let outcome = self.calibrate_pass(pass).await;
            self.after(outcome)?;
        }
        self.readiness = Readiness::Settled;
        Ok(())
    }

    async fn calibrate_pass(&mut self, pass: Pass) -> Result<(), ScanErrorOf<F, H>> {
        let (chip, lines, parts) = (&mut self.chip, &mut self.lines, self.plan.parts(self.memory.as_mut()));
        Self::select(chip, lines, pass).await?;
        let outcome = match pass {
            Pass::Led(led) => calibrate_one(chip, lines, led, &self.options, parts.line, parts.scratch).await,
            _ => chip.calibrate(lines, &self.options, parts.line, parts.scratch).await,
        };
        let mut calibration = outcome.map_err(ScanError::from_run)?;
        calibration.set_framing(lines.decoder.signature());
        Ok(self.shelf.put(pass, &calibration, parts.tables)?)
    }

    /// The calibration, with its report and its defects: none yet, or one, or where the colours take
    /// turns, red's, green's and blue's.
    pub fn calibrations(&self) -> impl Iterator<Item = Calibration<'_>> {
        let tables = self.plan.tables(self.memory.as_ref());
        self.plan.passes.iter().filter_map(move |&pass| self.shelf.get(pass, tables))
    }

    /// Whether a page can be started.
    pub fn is_calibrated(&self) -> bool {
        self.shelf.has_all(self.plan.passes)
    }

    /// What each row is like.
    pub const fn row_format(&self) -> RowFormat {
        self.plan.format
    }

    /// Where a line lies among the bus words.
    pub fn framing(&self) -> &FramingOf<F> {
        self.lines.decoder.framing()
    }

    /// The driver, for its config.
    pub const fn chip(&self) -> &F {
        &self.chip
    }

    /// The scan head.
    pub const fn head(&self) -> &H {
        &self.lines.head
    }

    /// The scan head, for such moves as going home.
    pub const fn head_mut(&mut self) -> &mut H {
        &mut self.lines.head
    }

    /// Gives back the driver, the head and the memory. Does no I/O.
    pub fn release(self) -> (F, H, M) {
        (self.chip, self.lines.head, self.memory)
    }

    /// Notes a failure, after which no page goes on, nor is a failed chip trusted.
    fn after<V>(&mut self, outcome: Result<V, ScanErrorOf<F, H>>) -> Result<V, ScanErrorOf<F, H>> {
        if let Err(error) = &outcome {
            self.page = None;
            if matches!(error, ScanError::Chip(_)) {
                self.readiness = Readiness::Unknown;
            }
        }
        outcome
    }

    /// Switches to `pass`'s colour, if it has one.
    async fn select(
        chip: &mut F,
        lines: &mut Lines<H, F::Decoder>,
        pass: Pass,
    ) -> Result<(), ScanErrorOf<F, H>> {
        if let Pass::Multiplexer(colour) = pass {
            chip.set_channel(colour);
        }
        match pass.colour() {
            Some(colour) => LedScanner::<F>::select_led(lines, colour).await,
            None => Ok(()),
        }
    }

    /// What `pass`'s calibration must have been made for.
    fn key(&self, pass: Pass) -> Key {
        let mut mode = self.chip.mode();
        mode.framing = self.lines.decoder.signature();
        if let Pass::Multiplexer(colour) = pass {
            mode.pattern = crate::Pattern::mono(colour);
        }
        Key::new(mode, self.options.shape)
    }
}

impl<F: ScannerChip, H, M> fmt::Debug for PageScanner<F, H, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PageScanner")
            .field("plan", &self.plan)
            .field("readiness", &self.readiness)
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "defmt")]
impl<F: ScannerChip, H, M> defmt::Format for PageScanner<F, H, M> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "PageScanner of {}", self.plan.format);
    }
}
