//! Finding where a line lies among the LM9823's bus bytes, which its datasheet's text does not say.
//!
//! Dark lines at several offsets show which bytes are which colour's. The edge between the black
//! elements and the lit ones then shows which pixel each is.

use core::fmt;

use lm9823_serial::calibration::Setting;
use lm9823_serial::{BringUp, BringUpError, Channel, Config, Framing, Lamp, Rgb};

use crate::sensors::Sensor;
use crate::settings::MOST_LATENCY;

/// At the lowest gain, this lifts any part's black clear of zero.
pub const SAFE_OFFSET: i8 = 19;
/// Under this many codes, about 60 mV, noise could pass for an edge.
const LEAST_LIGHT: i32 = 2_048;
/// The first lit element may get only part of the light, and a black one some stray light.
const LIT_PART: i32 = 8;
/// The pixels that the edge may be at: those of the longest latency, and one for a later colour.
const CANDIDATES: usize = MOST_LATENCY as usize / 6 + 2;
/// The pixels after those, whose median is the light.
const LIT_PIXELS: usize = 5;

/// A board that can read lines as they are.
pub trait BusLines {
    type Error;

    /// The bus bytes of a line that has had that light and those settings, from its first VSMP on.
    fn bus_line(&mut self, lamp: Lamp, settings: &Rgb<Setting>) -> Result<&[u8], Self::Error>;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NoFraming {
    Bytes(BringUpError),
    NoLight(Channel),
    NoEdge(Channel),
}

impl fmt::Display for NoFraming {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the framing was not found: ")?;
        match self {
            Self::Bytes(error) => error.fmt(f),
            Self::NoLight(input) => write!(
                f,
                "the lamp makes no difference to the {input} input's first pixels; light the white strip to its \
                 end, check the sensor's clocks, or set latency="
            ),
            Self::NoEdge(input) => write!(
                f,
                "the light on the {input} input does not begin near the sensor's first pixel; check that this is \
                 the sensor that the firmware is for, or set latency="
            ),
        }
    }
}

/// `guess`, with each colour's bytes right, but maybe whole pixels off. It needs no light.
pub fn find_bytes<B: BusLines<Error: From<NoFraming>>>(
    board: &mut B,
    config: &Config,
    guess: &Framing,
) -> Result<Framing, B::Error> {
    let mut bring_up = BringUp::new(config, guess);
    while let Some(request) = bring_up.request() {
        let bytes =
            board.bus_line(Lamp::Off, &request.offsets.map(|offset| Setting::new(0, offset.steps())))?;
        // What follows the sensor's last element may have another level.
        let of_sensor = bytes.len().saturating_sub(MOST_LATENCY.into());
        bring_up.feed(&bytes[..of_sensor]).map_err(NoFraming::Bytes)?;
    }
    Ok(bring_up.finish().map_err(NoFraming::Bytes)?)
}

/// Corrects what [`find_bytes`] gave by whole pixels, over the white strip.
pub fn find_pixels<B: BusLines<Error: From<NoFraming>>>(
    board: &mut B,
    sensor: &Sensor,
    rough: &Framing,
) -> Result<Framing, B::Error> {
    let period = sensor.divider as usize;
    let phases = rough.slots.map(|slot| (usize::from(rough.latency) + usize::from(slot)) % period);
    let mut light = light_from(board, sensor.first_lit, period, &phases)?;
    // The elements before the image may be shielded after all.
    if sensor.inputs().iter().any(|&input| level(&light[input]) < LEAST_LIGHT) {
        light = light_from(board, sensor.first_image, period, &phases)?;
    }
    let mut delays = Rgb::splat(usize::MAX);
    for &input in sensor.inputs() {
        delays[input] = phases[input] + period * edge(&light[input], input)?;
    }
    let latency = delays.red.min(delays.green).min(delays.blue);
    let mut framing = *rough;
    framing.latency = latency as u16;
    for &input in sensor.inputs() {
        framing.slots[input] = (delays[input] - latency) as u8;
        if delays[input] - latency >= period || framing.latency > MOST_LATENCY {
            return Err(NoFraming::NoEdge(input).into());
        }
    }
    Ok(framing)
}

/// Lit less dark, for the samples that are on the bus from one element's VSMP on.
type Light = [i32; CANDIDATES + LIT_PIXELS];

fn light_from<B: BusLines>(
    board: &mut B,
    element: usize,
    period: usize,
    phases: &Rgb<usize>,
) -> Result<Rgb<Light>, B::Error> {
    let mut codes = |lamp| {
        let bytes = board.bus_line(lamp, &Rgb::splat(Setting::new(0, SAFE_OFFSET)))?;
        let code = |at: usize| i32::from(u16::from_be_bytes([bytes[at], bytes[at + 1]]));
        Ok(phases
            .map(|phase| -> Light { core::array::from_fn(|pixel| code((element + pixel) * period + phase)) }))
    };
    let dark = codes(Lamp::Off)?;
    let lit = codes(Lamp::On)?;
    Ok(Rgb::from_fn(|input| core::array::from_fn(|pixel| lit[input][pixel] - dark[input][pixel])))
}

fn level(light: &Light) -> i32 {
    let mut light = *light;
    let lit = &mut light[CANDIDATES..];
    lit.sort_unstable();
    lit[LIT_PIXELS / 2]
}

/// The first lit sample. The best fit of a step sees past a dead pixel, and past the bytes that are on
/// the bus while VSMP pauses between two lines.
fn edge(light: &Light, input: Channel) -> Result<usize, NoFraming> {
    let level = level(light);
    if level < LEAST_LIGHT {
        return Err(NoFraming::NoLight(input));
    }
    let misfits = |edge: usize| {
        light
            .iter()
            .enumerate()
            .filter(|&(pixel, &light)| (light > level / LIT_PART) != (pixel >= edge))
            .count()
    };
    let best = (0..CANDIDATES).rev().min_by_key(|&edge| misfits(edge));
    best.filter(|&edge| edge > 0).ok_or(NoFraming::NoEdge(input))
}
