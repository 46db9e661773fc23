//! The scan head: its light, its motor and its lines.

use core::ops::{Range, RangeInclusive};

use embedded_hal::digital::OutputPin;
use lm981x_pico::motor::{MotorError, STRIP_ROWS};
use lm981x_pico::settings::Settings;
use lm9823_serial::calibration::Exposure;
use lm9823_serial::{Channel, Decoder, Framing, Lamp, Pace, Readout, Rgb, ScanHead, Selection};

use crate::board::{Chip, Motor, Output, show_busy};
use crate::features::SENSOR;
use crate::stream::{Stream, StreamError};
use crate::timing::{PERIOD, Table, Variant};

/// The scanner's exposures have 16 bits, and must reach 100 ms.
const EXPOSURE_UNIT_US: u32 = 2;

#[derive(Debug, Clone, Copy)]
pub enum HeadError {
    Stream(StreamError),
    Motor(MotorError),
}

/// The line of one exposure.
#[derive(Clone)]
pub struct Timing {
    exposure_us: u32,
    pub table: Table,
    readout: Range<usize>,
}

impl Timing {
    pub fn new(exposure_us: u32) -> Self {
        let waveform = SENSOR.setup(exposure_us).expect("the exposure is in range").waveform;
        let readout = waveform.readout().start as usize..waveform.readout().end as usize;
        Self { exposure_us, table: Table::new(&waveform), readout }
    }
}

pub struct Head {
    /// The framing that a scanner takes from it.
    pub settings: Settings,
    pub exposures_us: RangeInclusive<u32>,
    stream: Stream,
    timings: Rgb<Timing>,
    /// The LED that is chosen, or green.
    color: Channel,
    /// `None` where the table switches LEDs.
    lamp: Option<Output>,
    is_lit: bool,
    /// Since VSMP and CLMP began to be played.
    pub lines_sampled: u32,
    motor: Option<Motor>,
    /// Where the head is, or is to go as the next line starts.
    row: u32,
    is_move_due: bool,
}

impl Head {
    pub fn new(stream: Stream, lamp: Option<Output>, motor: Option<Motor>, settings: Settings) -> Self {
        let timing = Timing::new(settings.exposure_us);
        Self {
            settings,
            exposures_us: SENSOR.exposures(),
            stream,
            timings: Rgb::from_fn(|_| timing.clone()),
            color: Channel::Green,
            lamp,
            is_lit: false,
            lines_sampled: 0,
            motor,
            row: 0,
            is_move_due: false,
        }
    }

    /// Gives every colour that exposure, which must be in range.
    pub fn expose_for(&mut self, exposure_us: u32) {
        self.set_exposures_us(Rgb::splat(exposure_us));
    }

    pub fn last_line(&self) -> &[u8] {
        self.stream.line()
    }

    pub fn go_to(&mut self, row: u32) -> Result<(), HeadError> {
        self.drive(row, |motor| motor.go_to(row))
    }

    pub fn go_home(&mut self) -> Result<(), HeadError> {
        self.drive(0, Motor::go_home)
    }

    /// A step takes much of a line, so the line that it blurs is left out.
    fn drive(
        &mut self,
        row: u32,
        go: impl FnOnce(&mut Motor) -> Result<(), MotorError>,
    ) -> Result<(), HeadError> {
        self.row = row;
        self.is_move_due = false;
        let Some(motor) = &mut self.motor else { return Ok(()) };
        let outcome = go(motor);
        self.stream.skip_present_exposure();
        outcome.map_err(HeadError::Motor)
    }

    fn set_exposures_us(&mut self, exposures_us: Rgb<u32>) {
        let colors: &[_] = if SENSOR.has_leds() { &Channel::ALL } else { &[Channel::Green] };
        for &color in colors {
            if self.timings[color].exposure_us != exposures_us[color] {
                self.timings[color] = Timing::new(exposures_us[color]);
            }
        }
    }

    fn read_line(&mut self, is_sampled: bool, aligned: usize) -> Result<(), HeadError> {
        let Timing { table, readout, .. } = &self.timings[self.color];
        let led = (SENSOR.has_leds() && self.is_lit).then_some(self.color);
        let table = table.with(Variant { is_sampled, led });
        self.stream.begin_line(table, readout.clone(), aligned).map_err(HeadError::Stream)?;
        self.lines_sampled = if is_sampled { self.lines_sampled.saturating_add(1) } else { 0 };
        let moved = if self.is_move_due { self.go_to(self.row) } else { Ok(()) };
        self.stream.finish_line().map_err(HeadError::Stream).and(moved)
    }
}

impl ScanHead<Chip> for Head {
    type Error = HeadError;

    fn pace(&self) -> Pace {
        Pace::Free
    }

    fn set_lamp(&mut self, lamp: Lamp) -> Result<(), HeadError> {
        self.is_lit = lamp == Lamp::On;
        if let Some(pin) = &mut self.lamp {
            let Ok(()) = pin.set_state(self.is_lit.into());
        }
        Ok(())
    }

    fn capture(&mut self, _: &mut Chip, line: &mut Readout<'_, Decoder>) -> Result<(), HeadError> {
        show_busy(false);
        // The decoder is fastest if the first byte that it keeps begins a word.
        let Framing { latency, dummy_pixels, clamped_pixels, .. } = *line.framing();
        self.read_line(true, usize::from(latency) + PERIOD * usize::from(dummy_pixels + clamped_pixels))?;
        show_busy(true);
        line.feed(self.stream.line());
        Ok(())
    }

    fn advance(&mut self) -> Result<(), HeadError> {
        self.row += 1;
        self.is_move_due = true;
        Ok(())
    }

    fn strip_rows(&self) -> u16 {
        if self.motor.is_some() { STRIP_ROWS } else { 1 }
    }

    fn move_on_strip(&mut self, row: u16) -> Result<(), HeadError> {
        if self.row.abs_diff(row.into()) > 1 {
            return self.go_to(row.into());
        }
        self.row = row.into();
        self.is_move_due = true;
        Ok(())
    }

    fn stop_sampling(&mut self) -> Result<(), HeadError> {
        if self.lines_sampled > 0 { self.read_line(false, 0) } else { Ok(()) }
    }

    fn select_color(&mut self, color: Channel) -> Result<Selection, HeadError> {
        self.color = color;
        Ok(Selection::Made)
    }

    /// The scanner would give each of a CCD's three rows its own, and they share one pulse.
    fn exposure(&self) -> Option<Rgb<Exposure>> {
        let shortest = self.exposures_us.start().div_ceil(EXPOSURE_UNIT_US) as u16;
        let longest = (self.exposures_us.end() / EXPOSURE_UNIT_US) as u16;
        let of = |color| {
            let now = self.timings[color].exposure_us.div_ceil(EXPOSURE_UNIT_US) as u16;
            Exposure::new(now, shortest, longest)
        };
        (!SENSOR.has_three_rows()).then(|| Rgb::from_fn(of))
    }

    fn set_exposure(&mut self, exposure: Rgb<u16>) -> Result<(), HeadError> {
        let (&shortest, &longest) = (self.exposures_us.start(), self.exposures_us.end());
        self.set_exposures_us(
            exposure.map(|units| (u32::from(units) * EXPOSURE_UNIT_US).clamp(shortest, longest)),
        );
        Ok(())
    }

    fn adjust_framing(&self, framing: &mut Framing) {
        self.settings.adjust(framing);
    }
}
