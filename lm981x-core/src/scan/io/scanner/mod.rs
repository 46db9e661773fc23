//! The owner of a driver, a scan head and their memory. Compiled once blocking and once async.
//!
//! The larger operations are never inlined, or the caller's frame would hold the stack of them all at once.
//! Without any one of those attributes, `stack-whole` or `stack-scan-only` grows by 0.4 to 3 KB.
//! A `Calibration` is borrowed where it is returned, since each `?` would copy its 300 bytes.

mod calibrate;
mod page;
mod passes;
mod raw;
mod refresh;
mod send;
mod storage;
mod strip;

use core::fmt;

use page::Page;

use super::chip::{FramingOf, ScannerChip};
use super::flavor;
use super::head::{ScanErrorOf, ScanHead};
use super::lines::Lines;
use super::routine::Scanner;
use crate::calibration::{Calibration, CalibrationError, Key, Lamp, Options};
use crate::finish::RowFormat;
use crate::scan::{
    Decode, LineSensor, MemoryMap, Pace, Pass, Plan, ReadBack, Refused, ScanError, ScannerMemory, Schedule,
    Tables, Trims,
};
use crate::{ConfigError, LineShape};

/// A whole scanner: chip `F`, scan head `H`, and memory `M` of the driver's `memory_words`.
///
/// [`calibrate`](Self::calibrate) over the white strip or [`load`](Self::load) a calibration. For each
/// page, [`refresh`](Self::refresh) over the strip, [`start_page`](Self::start_page), and take each
/// [`next_row`](Self::next_row). It starts and wakes the chip as needed, also after an error or a
/// dropped future. The [`scan`](crate::scan) module has an example.
///
/// A small board can have its memory [`ScanOnly`](crate::scan::ScanOnly), and leave calibration to a host.
///
/// It borrows nothing. With `&'static mut [u32]` as its memory it can go into a `static` or a task.
pub struct PageScanner<F: ScannerChip, H, M> {
    chip: F,
    lines: Lines<H, F::Decoder>,
    memory: M,
    map: MemoryMap,
    plan: Plan,
    options: Options,
    tables: Tables,
    trims: Trims,
    readiness: Readiness,
    activity: Activity<F>,
}

#[allow(clippy::large_enum_variant, reason = "there is no allocator to box a page with")]
enum Activity<F: ScannerChip> {
    Idle,
    Page(Page<F>),
    RawLines,
}

/// More lines of a long strip would add nothing to the white reference.
const MOST_STRIP_LINES: u16 = 128;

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
impl<F: ScannerChip, H: ScanHead<F>, M: ScannerMemory> PageScanner<F, H, M> {
    /// Fits `chip`'s colour mode and pixel counts to `sensor`. Its clocks and timing stay as they
    /// are configured. Does no I/O.
    ///
    /// # Errors
    /// The chip cannot read that sensor, or the memory is too short. The error gives the parts back.
    #[inline(never)]
    pub fn new(mut chip: F, head: H, sensor: &LineSensor, memory: M) -> Result<Self, Refused<F, H, M>> {
        let plan = Plan::new(sensor, F::INPUTS);
        let map = MemoryMap::new(&plan, M::ROLE);
        let mut options = plan.completed(&Options::new(plan.shape));
        let fitted = ConfigError::check_memory(memory.words(), map.words(&plan, &options))
            .and_then(|()| Self::fit(&mut chip, &head, sensor, plan.shape));
        let decoder = match fitted {
            Ok(decoder) => decoder,
            Err(error) => return Err(Refused { error, parts: (chip, head, memory) }),
        };
        options.strip_rows = head.strip_rows();
        options.white_lines = options.white_lines.max(options.strip_rows.min(MOST_STRIP_LINES));
        options.discard_lines = head.lines_late().saturating_add(1);
        Ok(Self {
            chip,
            lines: Lines { head, decoder, walk: None },
            memory,
            map,
            plan,
            options,
            tables: Tables::EMPTY,
            trims: Trims::new(false),
            readiness: Readiness::Unknown,
            activity: Activity::Idle,
        })
    }

    /// Sets `chip` up for `sensor` and `head`, and gives the decoder of its lines, which must have that `shape`.
    fn fit(chip: &mut F, head: &H, sensor: &LineSensor, shape: LineShape) -> Result<F::Decoder, ConfigError> {
        let mut framing = chip.fit(sensor)?;
        head.adjust_framing(&mut framing);
        let decoder = F::Decoder::new(&framing)?;
        if decoder.shape() != shape {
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
    /// The sensor's own line of delay is dropped on top of those that come late, whatever
    /// `discard_lines` is. Only zero, for a head that does not run freely, says that there is none.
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
        let options = self.plan.completed(&options);
        let late = self.lines.head.lines_late().into();
        ConfigError::check_range("discard_lines", options.discard_lines.into(), late, u8::MAX.into())?;
        options.check_for(&self.key(Pass::Only).mode()).map_err(CalibrationError::Config)?;
        ConfigError::check_memory(self.memory.words(), self.map.words(&self.plan, &options))?;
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

    /// Wakes the chip if it is not awake, and ends any page. Since its supply may have been cut, its
    /// registers are then read back, and written again unless that proves them.
    ///
    /// # Errors
    /// The driver failed.
    pub async fn power_up(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        self.activity = Activity::Idle;
        self.lines.walk = None;
        let mut before = core::mem::replace(&mut self.readiness, Readiness::Unknown);
        let read_back = if before == Readiness::Unknown { None } else { self.read_back().await? };
        if read_back.is_none() {
            before = Readiness::Unknown;
        }
        if before < Readiness::Awake {
            self.trims.doubt();
        }
        let is_proved = read_back == Some(ReadBack::Matches);
        if !is_proved {
            self.lines.head.stop_sampling().await.map_err(ScanError::Head)?;
            self.chip.init().await.map_err(ScanError::Chip)?;
        }
        if !is_proved || before == Readiness::Standby {
            self.chip.power_up().await.map_err(ScanError::Chip)?;
        }
        if self.plan.pattern.phase_count() > 1 {
            // A grey page has kept the chip on one input.
            self.chip.stay_on_input(None).await.map_err(ScanError::Chip)?;
        }
        self.readiness = before.max(Readiness::Awake);
        Ok(())
    }

    /// `None` if the chip has lost its registers.
    async fn read_back(&mut self) -> Result<Option<ReadBack>, ScanErrorOf<F, H>> {
        match self.chip.verify_after_pause().await {
            Err(error) if F::is_bus_failure(&error) => Err(ScanError::Chip(error)),
            outcome => Ok(outcome.ok()),
        }
    }

    /// Switches the lamp off and puts the chip in standby, which ends any page.
    ///
    /// # Errors
    /// The head or the driver failed.
    pub async fn power_down(&mut self) -> Result<(), ScanErrorOf<F, H>> {
        self.activity = Activity::Idle;
        let before = core::mem::replace(&mut self.readiness, Readiness::Unknown);
        Scanner::<F>::set_lamp(&mut self.lines, Lamp::Off).await?;
        self.lines.head.stop_sampling().await.map_err(ScanError::Head)?;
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

    /// The calibration, with its report and its defects: none yet, or one, or where the colours take
    /// turns, red's, green's and blue's.
    pub fn calibrations(&self) -> impl Iterator<Item = Calibration<'_>> {
        self.plan.passes.iter().filter_map(|&pass| self.calibration(pass).ok())
    }

    fn calibration(&self, pass: Pass) -> Result<Calibration<'_>, ScanErrorOf<F, H>> {
        self.tables.get(pass, self.memory.table_memory(&self.map)).ok_or(ScanError::NotCalibrated)
    }

    /// Where the next calibration goes until it is whole.
    fn draft(&self) -> Tables {
        let words = self.memory.table_memory(&self.map).len();
        let needed = self.map.table_words(&self.plan, &self.options);
        self.tables.successor(words, self.plan.passes.len(), needed)
    }

    /// Scans with these calibrations from now on.
    fn adopt(&mut self, tables: Tables) {
        self.tables = tables;
        self.trims = Trims::new(false);
    }

    /// Whether a page can be started.
    pub fn is_calibrated(&self) -> bool {
        self.tables.has_all(self.plan.passes)
    }

    /// What each row is like: the sensor's own format, unless a grey page is under way.
    pub const fn row_format(&self) -> RowFormat {
        match &self.activity {
            Activity::Page(page) => page.plan.format,
            Activity::Idle | Activity::RawLines => self.plan.format,
        }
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
            self.activity = Activity::Idle;
            if matches!(error, ScanError::Chip(_)) {
                self.readiness = Readiness::Unknown;
            }
        }
        outcome
    }

    /// The lines after a change that may be from before it.
    fn stale_lines(&self) -> u8 {
        match (self.lines.head.pace(), self.options.discard_lines) {
            (Pace::Unknown, 0) => 0,
            (_, asked) => asked.max(Scanner::<F>::stale_lines(&self.lines)),
        }
    }

    /// For the rows of `plan`, from their first capture on.
    fn schedule(&self, plan: &Plan) -> Schedule {
        Schedule::new(plan, self.lines.head.pace(), self.stale_lines(), self.lines.head.lines_late())
    }

    /// Switches the lamp, and drops lines until those of the schedule will show that.
    async fn lead_in(&mut self, plan: &Plan, lamp: Lamp) -> Result<Schedule, ScanErrorOf<F, H>> {
        Scanner::<F>::set_lamp(&mut self.lines, lamp).await?;
        let schedule = self.schedule(plan);
        self.drop_lines(schedule.lead_in).await?;
        Ok(schedule)
    }

    async fn drop_lines(&mut self, count: u8) -> Result<(), ScanErrorOf<F, H>> {
        for _ in 0..count {
            self.lines.capture(&mut self.chip, self.memory.parts(&self.map).line).await?;
        }
        Ok(())
    }

    /// What `pass`'s calibration must have been made for.
    fn key(&self, pass: Pass) -> Key {
        let mut mode = self.chip.mode();
        mode.framing = self.lines.decoder.signature();
        if let Pass::Multiplexer(color) = pass {
            mode.pattern = crate::Pattern::mono(color);
        } else if self.plan.pattern.phase_count() > 1 {
            mode.pattern = self.plan.pattern;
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
