//! A line sensor with its lamp, white strip and document.

mod circuit;
mod clocked;
mod faults;
mod flaws;
mod generic;
mod lag;
mod moods;
mod output;
mod parts;
mod photosites;
mod spec;
mod wells;

pub use circuit::{Circuit, Glue, Shifting};
pub use faults::Fault;
pub use flaws::{BadBlack, Flaw};
pub(crate) use output::InputStage;
pub use parts::SensorPart;
pub use spec::{Color, Document, MarginPixel, Outputs, Profile, SensorKind, SensorSpec};

use crate::Rule;
use crate::wires::Wires;
use clocked::Clocked;
use lag::Charges;
use photosites::{Photosites, Site};

/// Without CDS, an ideal CCD's reset noise makes its read noise this many times as large.
const UNCORRELATED_NOISE: f64 = 5.0;

/// What the sensor looks at.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scene {
    /// The white strip, whose reflectance is 1. See also [`Sensor::move_on_strip`].
    Strip,
    /// This row of the document; past its ends, the nearest row.
    Row(usize),
}

/// A CCD or contact image sensor. Its elements are the dummy pixels, then the optical-black ones,
/// then the image between any margins.
#[derive(Debug, Clone)]
pub struct Sensor {
    sites: Photosites,
    selected: Color,
    charges: Charges,
    clocked: Option<Clocked>,
}

impl Sensor {
    /// An ideal sensor over the white strip, with its lamp on. It needs no clocks: each sample
    /// that the chip takes is the next finished pixel, whatever the timing.
    pub fn new(spec: SensorSpec) -> Self {
        Self {
            sites: Photosites::new(spec),
            selected: Color::Green,
            charges: Charges::default(),
            clocked: None,
        }
    }

    /// The same sensor, driven by φ1, RS and TR1 and sampled as a waveform. A line shows the light
    /// between the transfer pulse that begins it and the one before.
    pub fn clocked(spec: SensorSpec, circuit: Circuit) -> Self {
        Self { clocked: Some(Clocked::new(circuit, &spec)), ..Self::new(spec) }
    }

    /// What it was built from.
    pub fn spec(&self) -> &SensorSpec {
        &self.sites.spec
    }

    /// Its circuit, if it is clocked.
    pub fn circuit(&self) -> Option<&Circuit> {
        self.clocked.as_ref().map(|clocked| &clocked.circuit)
    }

    /// The photosites, for a change that the light so far must not see.
    fn changing_light(&mut self) -> &mut Photosites {
        if let Some(clocked) = &mut self.clocked {
            clocked.expose(&mut self.sites);
        }
        &mut self.sites
    }

    /// Switches the lamp: at once for a clocked sensor, and from the next line on for an ideal one.
    pub fn set_lamp(&mut self, lit: bool) {
        let sites = self.changing_light();
        if lit != sites.lit {
            sites.history.since_switch = 0;
        }
        sites.lightings += u64::from(lit && !sites.lit);
        sites.lit = lit;
    }

    /// Whether the lamp is on.
    pub fn is_lit(&self) -> bool {
        self.sites.lit
    }

    /// How often the lamp has been switched on.
    pub fn lightings(&self) -> u64 {
        self.sites.lightings
    }

    /// Chooses the LED of an [`Outputs::Leds`] sensor that shines while the lamp is on. It starts at green.
    pub fn select_led(&mut self, color: Color) {
        self.changing_light().led = color;
    }

    /// Scales one colour's light, as its exposure or LED time would. It starts at 1.
    pub fn set_exposure(&mut self, color: Color, factor: f64) {
        self.changing_light().exposure[color as usize] = factor;
    }

    /// Lays a document on the glass.
    pub fn load(&mut self, document: Document) {
        self.changing_light().document = Some(document);
    }

    /// Puts the sensor there at once, and ends any step of the motor.
    pub fn look_at(&mut self, scene: Scene) {
        self.changing_light().scene = scene;
        if let Some(clocked) = &mut self.clocked {
            clocked.wells.steps.clear();
        }
    }

    /// Chooses the row of the strip that [`Scene::Strip`] shows, with its grain and specks. It starts at 0.
    pub fn move_on_strip(&mut self, row: usize) {
        self.changing_light().strip_row = row;
    }

    /// Spoils it from now on, as age or dust would.
    pub fn add_flaw(&mut self, flaw: Flaw) {
        self.changing_light().add_flaw(flaw);
    }

    /// Lets the lamp warm or cool, and black drift, for `lines` that nobody reads. The bench's
    /// clock does not move.
    pub fn pass_lines(&mut self, lines: u64) {
        let sites = self.changing_light();
        (0..lines).for_each(|_| sites.start_line());
    }

    /// Chooses the row of an [`Outputs::Mosaic`] that is read.
    pub fn select_mosaic_row(&mut self, row: usize) {
        self.sites.mosaic_row = row;
    }

    /// Sets the multiplexer in front of an LM9811. It starts at green.
    pub fn select_output(&mut self, color: Color) {
        self.selected = color;
    }

    /// The lines begun so far.
    pub fn lines(&self) -> u64 {
        self.sites.history.lines
    }

    /// The elements that the chip clamped on in the latest line.
    pub fn clamped_elements(&self) -> &[usize] {
        &self.sites.clamped
    }

    /// Moves on by one row `during` those picoseconds.
    pub(crate) fn step(&mut self, wires: &mut Wires, during: std::ops::Range<u64>) {
        let Some(Clocked { wells, .. }) = &mut self.clocked else {
            self.sites.scene = self.sites.scene.next();
            return;
        };
        let free_from = wells.steps.back().map_or(0, |last| last.end);
        wires.require(during.start >= free_from, Rule::StepTooSoon);
        let start = during.start.max(free_from).max(wires.now);
        wells.steps.push_back(start..during.end.max(start + 1));
    }

    pub(crate) fn selected(&self) -> Color {
        self.selected
    }
}

/// What the board and the chips call for a clocked sensor. An ideal one ignores it.
impl Sensor {
    pub(crate) fn on_edges(&mut self, wires: &mut Wires) {
        if let Some(clocked) = &mut self.clocked {
            clocked.on_edges(&mut self.sites, wires);
        }
    }

    pub(crate) fn catch_up(&mut self, wires: &mut Wires) {
        if let Some(clocked) = &mut self.clocked {
            clocked.catch_up(&mut self.sites, wires);
        }
    }

    pub(crate) fn set_clamp(&mut self, wires: &mut Wires, input: InputStage, closed: bool) {
        self.catch_up(wires);
        if let Some(clocked) = &mut self.clocked {
            clocked.set_clamp(input, closed);
        }
    }

    /// The volts on the chip's three inputs now.
    pub(crate) fn sample_waveform(&mut self, wires: &mut Wires, input: InputStage) -> Option<[f64; 3]> {
        self.catch_up(wires);
        Some(self.clocked.as_mut()?.sample(&self.sites, input, wires))
    }
}

/// What the chips tell an ideal sensor, which has no pins to learn it from. A clocked one ignores it.
impl Sensor {
    pub(crate) fn start_ideal_line(&mut self) {
        if self.clocked.is_none() {
            self.sites.start_line();
            self.charges.gather(&self.sites);
        }
    }

    pub(crate) fn clamp_ideal(&mut self, element: usize, wires: &mut Wires) {
        if self.clocked.is_none() {
            wires.require(self.sites.clamp(element), Rule::ClampOnImage);
        }
    }

    /// How far the mean of `elements` on `input` lies above the output's rest, in volts.
    pub(crate) fn ideal_volts(
        &mut self,
        input: Color,
        elements: std::ops::Range<usize>,
        correlated: bool,
    ) -> f64 {
        let sites = &mut self.sites;
        let (first_color, count) = (sites.color(input, elements.start), elements.len() as f64);
        let (mut dark, mut signal) = (0.0, 0.0);
        for element in elements {
            let color = sites.color(input, element);
            dark += sites.dark(color, element) / count;
            signal += sites.output(color, self.charges.read(sites, color, element)) / count;
        }
        let is_ccd = sites.spec.kind == SensorKind::Ccd;
        let read_factor = if is_ccd && !correlated { UNCORRELATED_NOISE } else { 1.0 };
        let volts = dark + signal + sites.noise(first_color, signal, read_factor);
        if is_ccd { -volts } else { volts }
    }
}
