//! Laying out a line: its start, its readout, and the clamping that fills the rest of the exposure.

use core::ops::Range;

use super::pixel::{PixelPeriod, Strobe};
use super::{Waveform, Wire};
use crate::clocks::{Edge, Output, Start};
use crate::math::{divide, mul_div};
use crate::scan::LineSensor;
use crate::{ActiveLevel, ConfigError, Hertz, Nanoseconds};

/// The first has no strobe, so that an LM9823 takes up its divide-by mode afresh (§10.2), and the
/// second has one before the first element's.
const LEAST_START_PERIODS: u32 = 2;
/// Twice the latency that is assumed for an LM9823.
const PULSE_PIPELINE_MCLKS: u32 = 48;
/// An LM9810's 8 samples and one MCLK, from within a period.
const CLOCK_PIPELINE_PERIODS: u32 = 10;
/// Without CDS each sample takes this capacitor's charge from the coupling capacitor.
const SAMPLING_PICOFARADS: u32 = 2;
/// The clamp's switch, through which that charge comes back.
const SWITCH_OHMS: u32 = 50;
/// The clamp lasts long enough for black to sink by no more than this share of a line's mean signal.
const SAG_THOUSANDTHS: u32 = 5;
/// With CDS little is taken. This is about two time constants of 0.01 µF behind 1 kΩ.
const CDS_CLAMP: Nanoseconds = Nanoseconds::micros(20);
const NOWHERE: Range<u32> = 0..0;

/// The pulses that begin a line, in MCLKs.
#[derive(Debug, Clone)]
struct Opening {
    /// Where the first element's period begins.
    first_element: u32,
    clock_held: Range<u32>,
    pulse: Range<u32>,
    gate: Range<u32>,
}

/// Where each signal is active, in MCLKs.
#[derive(Debug)]
struct Spans<'p> {
    pixel: &'p PixelPeriod,
    opening: Opening,
    shutter: Range<u32>,
    sampling: [Range<u32>; 2],
    clamp_pin: [Range<u32>; 2],
}

impl PixelPeriod {
    /// The line of `sensor`, at an `mclk` that is in this period's range.
    ///
    /// # Errors
    /// The exposure is out of range, or the sensor cannot be clamped.
    pub fn waveform(
        &self,
        sensor: &LineSensor,
        mclk: Hertz,
        exposure: Nanoseconds,
    ) -> Result<Waveform, ConfigError> {
        let opening = self.opening(mclk);
        let lead_in = sensor.lead_in(sensor.polarity())?;
        let element = |index: u32| opening.first_element.saturating_add(index.saturating_mul(self.mclks));
        let dummy = u32::from(lead_in.dummy);
        let clamped = u32::from(lead_in.clamped);
        let clocked = sensor.elements() + u32::from(self.clocks.extra_pixels);
        let (pipeline, pause) = match self.strobe {
            Strobe::Pulse { .. } => (self.periods(PULSE_PIPELINE_MCLKS), 0),
            Strobe::Clock { pause } => {
                (CLOCK_PIPELINE_PERIODS, self.periods(mclk.periods_covering(pause)).max(1))
            }
        };
        let readout_end = element(sensor.elements() + pipeline);
        // A period after the last element lets the output come to rest. An LM9810 clamps once its
        // line is closed, which takes software as long as opening it.
        let clamp_start = match self.strobe {
            Strobe::Pulse { .. } => clocked + 1,
            Strobe::Clock { .. } => (clocked + 1).max(sensor.elements() + pipeline),
        };
        let clamp_periods = self.clamp_periods(sensor, mclk)?;
        let shortest_line = element(clamp_start.saturating_add(clamp_periods).saturating_add(2 * pause))
            .max(element(clocked.saturating_add(self.periods(mclk.periods_covering(self.clocks.rest)))))
            .max(readout_end);
        let Exposed { line, shutter, exposure } = self.expose(&opening, shortest_line, mclk, exposure)?;

        let pause = line.saturating_sub(pause.saturating_mul(self.mclks))..line;
        let idle_clamp = if clamp_periods > 0 { element(clamp_start)..pause.start } else { NOWHERE };
        let strobe = self.strobe_mclks().start;
        let (sampling, clamp_pin, first_word) = match self.strobe {
            Strobe::Pulse { outputs_early, .. } => {
                let a_period_sooner = |span: Range<u32>| {
                    span.start.saturating_sub(self.mclks)..span.end.saturating_sub(self.mclks)
                };
                let clamp_pin = [element(dummy)..element(dummy + clamped), idle_clamp].map(a_period_sooner);
                ([self.mclks..line, NOWHERE], clamp_pin, element(0) + strobe - u32::from(outputs_early))
            }
            Strobe::Clock { .. } => {
                // The framing leaves out the pixels that a line on plain pins would clamp on.
                let first_read = if clamped == 0 { 0 } else { dummy + clamped };
                ([element(0)..readout_end, idle_clamp], [NOWHERE, NOWHERE], element(first_read) + strobe)
            }
        };
        let mut waveform = Waveform {
            sections: heapless::Vec::new(),
            steps: heapless::Vec::new(),
            readout: first_word..readout_end,
            pause,
            line_time: mclk.half_periods(line.saturating_mul(2)),
            exposure: mclk.half_periods(exposure.saturating_mul(2)),
        };
        let spans = Spans { pixel: self, opening, shutter, sampling, clamp_pin };
        spans
            .tabulate(&mut waveform)
            .ok_or(ConfigError::impossible("clocks", "they have too many edges for a table"))?;
        Ok(waveform)
    }

    /// The whole periods that cover `mclks`.
    fn periods(&self, mclks: u32) -> u32 {
        divide(u64::from(mclks) + u64::from(self.mclks.saturating_sub(1)), self.mclks)
    }

    /// Each limit gets one MCLK more, for the edges of the sensor's heavy inputs.
    fn opening(&self, mclk: Hertz) -> Opening {
        let padded = |time| mclk.periods_covering(time).saturating_add(1);
        let after_start =
            |mclks: u32| self.periods(mclks).max(LEAST_START_PERIODS).saturating_mul(self.mclks);
        let ending_at = |end: u32, length: u32| end.saturating_sub(length)..end;
        match self.clocks.start {
            Start::Transfer { before, width, after, .. } => {
                // A held output's clock must be back at its other level for the first element's edge.
                let return_time = if self.clocks.is_held() { self.mclks - self.last_edge() } else { 0 };
                let [before, width, after] = [before, width, after].map(padded);
                let first_element = after_start(before + width + after + return_time);
                let clock_held = 0..first_element - return_time;
                let pulse = ending_at(clock_held.end - after, width);
                Opening { first_element, clock_held, gate: pulse.clone(), pulse }
            }
            Start::Latched { edge, .. } => {
                // The pulse lasts from the edge before the one that latches it to the edge after.
                let first_element = after_start(0);
                let pulse = if self.clock_is_high(0) == (edge == Edge::Rising) {
                    first_element - self.mclks + self.last_edge()..first_element + self.edge(1)
                } else {
                    first_element..first_element + self.edge(2)
                };
                Opening { first_element, clock_held: NOWHERE, pulse, gate: NOWHERE }
            }
            Start::Gated { lead, longest_lead, width, lag, .. } => {
                let middle = mclk.half_periods_in(Nanoseconds(lead.0.midpoint(longest_lead.0))) / 2;
                let lead = middle.max(mclk.periods_covering(lead));
                let [width, lag] = [width, lag].map(padded);
                let first_element = after_start(lead + width + lag + 1);
                // The gate rises within the clock's first half. Where that is one MCLK they move together.
                let gate_end = first_element + u32::from(self.edge(1) > 1);
                let pulse = ending_at(gate_end - lag, width);
                Opening { first_element, clock_held: NOWHERE, gate: pulse.start - lead..gate_end, pulse }
            }
        }
    }

    /// The periods to clamp on after the readout.
    fn clamp_periods(&self, sensor: &LineSensor, mclk: Hertz) -> Result<u32, ConfigError> {
        let has_clamp_pin = matches!(self.strobe, Strobe::Pulse { .. });
        let time = match self.clocks.output {
            _ if !sensor.is_coupled() => return Ok(0),
            Output::Held { ohms, rests_at_black: true } => {
                // Picofarads times ohms are picoseconds, and a thousand of those make up for the thousandths.
                let picofarads = SAMPLING_PICOFARADS * sensor.elements();
                Nanoseconds(mul_div(picofarads, u32::from(ohms) + SWITCH_OHMS, SAG_THOUSANDTHS))
            }
            _ if has_clamp_pin => return Ok(0),
            Output::ResetLevel { .. } => CDS_CLAMP,
            Output::Held { .. } => {
                return Err(ConfigError::impossible(
                    "output",
                    "it does not rest at black, and this chip clamps only between lines",
                ));
            }
        };
        Ok(divide(mclk.periods_covering(time).into(), self.clamped_mclks()).saturating_add(1))
    }

    fn expose(
        &self,
        opening: &Opening,
        shortest_line: u32,
        mclk: Hertz,
        exposure: Nanoseconds,
    ) -> Result<Exposed, ConfigError> {
        let blind = u32::from(self.clocks.blind_pixels) * self.mclks;
        let without_shutter = shortest_line.saturating_sub(blind);
        let shortest = match self.clocks.start {
            // The shutter's pulse must be over before the next line's opening.
            Start::Gated { shortest_exposure, .. } => {
                mclk.periods_covering(shortest_exposure).max(opening.pulse.end)
            }
            _ => without_shutter,
        };
        self.clocks.check_exposure(exposure, mclk.wait(shortest), Nanoseconds(u32::MAX))?;
        let exposure = (mclk.half_periods_in(exposure) / 2).max(shortest);
        if exposure >= without_shutter {
            // Rounding down keeps it within the sensor's longest.
            let line = (divide(exposure.into(), self.mclks) * self.mclks).saturating_add(blind);
            return Ok(Exposed { line, shutter: NOWHERE, exposure: line - blind });
        }
        // The time from the line's own pulse to the shutter's has the same lower limit.
        let both = exposure.saturating_add(shortest).saturating_add(opening.first_element);
        let line = shortest_line.max(self.periods(both).saturating_mul(self.mclks));
        let sooner = |place: u32| (line - exposure).saturating_add(place);
        Ok(Exposed { line, shutter: sooner(opening.pulse.start)..sooner(opening.pulse.end), exposure })
    }
}

/// In MCLKs.
struct Exposed {
    line: u32,
    shutter: Range<u32>,
    exposure: u32,
}

impl Spans<'_> {
    /// Gives each run of periods in which no span begins or ends a section.
    fn tabulate(&self, waveform: &mut Waveform) -> Option<()> {
        let Opening { clock_held, pulse, gate, .. } = &self.opening;
        let spans =
            [clock_held, pulse, gate, &self.shutter].into_iter().chain(&self.sampling).chain(&self.clamp_pin);
        let changes = spans.flat_map(|span| [span.start, span.end]);
        let period = self.pixel.mclks;
        let line = waveform.mclks();
        let mut start = 0;
        while start < line {
            let next_change = changes.clone().filter(|&change| change > start).min().unwrap_or(line);
            let repeats = (next_change.min(line) - start).checked_div(period)?.max(1);
            waveform
                .push((0..period).map(|within| self.levels(start.saturating_add(within), within)), repeats)?;
            start = start.saturating_add(repeats * period);
        }
        Some(())
    }

    /// At `place` in the line, which is `within` its period.
    fn levels(&self, place: u32, within: u32) -> u8 {
        let pixel = self.pixel;
        let opening = &self.opening;
        let is_in = |spans: &[Range<u32>; 2]| spans.iter().any(|span| span.contains(&place));
        let at = |level: ActiveLevel, is_active: bool| is_active == (level == ActiveLevel::High);
        let is_held = opening.clock_held.contains(&place);
        let (clock, start_level) = match pixel.clocks.start {
            Start::Transfer { clock_level, level, .. } if is_held => (at(clock_level, true), level),
            Start::Transfer { level, .. } => (pixel.clock_is_high(within), level),
            Start::Latched { .. } | Start::Gated { .. } => (pixel.clock_is_high(within), ActiveLevel::High),
        };
        let strobe_level =
            if let Strobe::Pulse { .. } = pixel.strobe { ActiveLevel::High } else { ActiveLevel::Low };
        let is_high = |wire: &Wire| match wire {
            Wire::Sample => at(strobe_level, is_in(&self.sampling) && pixel.strobe_mclks().contains(&within)),
            Wire::Clamp => is_in(&self.clamp_pin),
            Wire::Clock => clock,
            Wire::InverseClock => !clock,
            Wire::Reset => match pixel.clocks.output {
                Output::ResetLevel { level, .. } => at(level, !is_held && within < pixel.reset_mclks()),
                Output::Held { .. } => false,
            },
            Wire::Start => at(start_level, opening.pulse.contains(&place) || self.shutter.contains(&place)),
            Wire::Gate => !opening.gate.contains(&place),
        };
        Wire::ALL.into_iter().filter(is_high).map(Wire::mask).sum()
    }
}
