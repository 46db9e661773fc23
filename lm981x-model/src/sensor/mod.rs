//! A line sensor with its lamp, white strip and document.

mod faults;
mod spec;

pub use faults::Fault;
pub use spec::{Color, Document, Outputs, Profile, SensorKind, SensorSpec};

use crate::part::Dice;

/// What the sensor looks at.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scene {
    /// The white strip, moving a little from line to line. Its reflectance is 1.
    Strip,
    /// This row of the document; past its ends, the nearest row.
    Row(usize),
}

/// One photosite: its volts in the dark, and its further volts on the white strip.
#[derive(Debug, Clone, Copy)]
struct Site {
    dark: f64,
    response: f64,
}

/// A CCD or contact image sensor. Its elements are the dummy pixels, then the optical-black ones,
/// then the image.
#[derive(Debug, Clone)]
pub struct Sensor {
    spec: SensorSpec,
    sites: [Vec<Site>; 3],
    document: Option<Document>,
    scene: Scene,
    lit: bool,
    exposure: [f64; 3],
    mosaic_row: usize,
    selected: Color,
    history: faults::History,
    /// The light and the black level of the line being read.
    light: f64,
    black_shift: f64,
    clamped: Vec<usize>,
    dice: Dice,
}

impl Sensor {
    /// A sensor over the white strip, with its lamp on.
    pub fn new(spec: SensorSpec) -> Self {
        let mut dice = Dice::new(spec.seed ^ 0x5E75);
        let sites = Color::ALL.map(|color| {
            let mut sites: Vec<_> =
                (0..spec.first_image() + spec.pixels).map(|at| spec.site(color, at, &mut dice)).collect();
            faults::spoil(&spec, color, &mut sites);
            sites
        });
        Self {
            spec,
            sites,
            document: None,
            scene: Scene::Strip,
            lit: true,
            exposure: [1.0; 3],
            mosaic_row: 0,
            selected: Color::Green,
            history: faults::History::default(),
            light: 1.0,
            black_shift: 0.0,
            clamped: Vec::new(),
            dice,
        }
    }

    /// What it was built from.
    pub fn spec(&self) -> &SensorSpec {
        &self.spec
    }

    /// Switches the lamp, from the next line on.
    pub fn set_lamp(&mut self, lit: bool) {
        if lit != self.lit {
            self.history.since_switch = 0;
        }
        self.lit = lit;
    }

    /// Whether the lamp is on.
    pub fn is_lit(&self) -> bool {
        self.lit
    }

    /// Scales one colour's light, as its exposure or LED time would. It starts at 1.
    pub fn set_exposure(&mut self, color: Color, factor: f64) {
        self.exposure[color as usize] = factor;
    }

    /// Lays a document on the glass.
    pub fn load(&mut self, document: Document) {
        self.document = Some(document);
    }

    /// Moves the sensor.
    pub fn look_at(&mut self, scene: Scene) {
        self.scene = scene;
    }

    /// Chooses the row of an [`Outputs::Mosaic`] that is read.
    pub fn select_mosaic_row(&mut self, row: usize) {
        self.mosaic_row = row;
    }

    /// Sets the multiplexer in front of an LM9811. It starts at green.
    pub fn select_output(&mut self, color: Color) {
        self.selected = color;
    }

    /// The lines begun so far.
    pub fn lines(&self) -> u64 {
        self.history.lines
    }

    /// The elements that the chip clamped on in the latest line.
    pub fn clamped_elements(&self) -> &[usize] {
        &self.clamped
    }

    pub(crate) fn selected(&self) -> Color {
        self.selected
    }

    pub(crate) fn start_line(&mut self) {
        self.light = if self.lit { self.history.light(&self.spec) } else { 0.0 };
        self.black_shift = self.history.black_shift(&self.spec);
        self.history.count_line(self.scene);
        self.clamped.clear();
    }

    /// Notes a clamp on `element`, and tells whether that is a dark one.
    pub(crate) fn clamp(&mut self, element: usize) -> bool {
        let in_line = element < self.sites[0].len();
        if in_line {
            self.clamped.push(element);
        }
        !in_line || element < self.spec.first_image()
    }

    fn reflectance(&self, color: Color, column: usize) -> f64 {
        match (self.scene, &self.document) {
            (Scene::Row(row), Some(document)) => {
                document.reflectance(color, column, row.saturating_sub(faults::lag(&self.spec, color)))
            }
            (Scene::Row(_), None) => 0.0,
            (Scene::Strip, _) => faults::strip(&self.spec, column, self.history.lines),
        }
    }

    /// What a chip's sampler makes of pixel period `pixel` on `input`, in volts, where each period
    /// sums `binning` elements.
    pub(crate) fn sample(&mut self, input: Color, pixel: usize, binning: usize, sampler: Sampler) -> f64 {
        let (first, spec) = (self.spec.first_image(), &self.spec);
        let color = spec.outputs.color(input, self.mosaic_row, pixel as isize - (first / binning) as isize);
        let (mut dark, mut signal) = (0.0, 0.0);
        for element in pixel * binning..(pixel + 1) * binning {
            let Some(site) = self.sites[color as usize].get(element) else { continue };
            dark += site.dark;
            signal += element
                .checked_sub(first)
                .map_or(0.0, |column| site.response * self.reflectance(color, column));
        }
        let signal = signal * self.light * self.exposure[color as usize] / binning as f64;
        let white = spec.white_volts[color as usize];
        // Without CDS, a CCD's reset noise stays in.
        let reset_noise = if spec.kind == SensorKind::Ccd && !sampler.correlated { 5.0 } else { 1.0 };
        let variance = (spec.read_noise * reset_noise * white).powi(2)
            + spec.shot_noise.powi(2) * signal.max(0.0) * white;
        let volts =
            dark / binning as f64 + signal + self.black_shift * white + variance.sqrt() * self.dice.normal();
        if sampler.positive == (spec.kind == SensorKind::Cis) { volts } else { -volts }
    }
}

/// How a chip is set to sample.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sampler {
    pub correlated: bool,
    pub positive: bool,
}
