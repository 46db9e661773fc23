//! The light that each element gets, and the volts that it makes of it.

use super::moods::Moods;
use super::{BadBlack, Color, Document, Flaw, MarginPixel, Outputs, Scene, SensorSpec, faults, flaws};
use crate::part::Dice;

/// One photosite: its volts in the dark, and its further volts on the white strip.
#[derive(Debug, Clone, Copy)]
pub(super) struct Site {
    pub dark: f64,
    pub response: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Photosites {
    pub spec: SensorSpec,
    sites: [Vec<Site>; 3],
    pub document: Option<Document>,
    pub scene: Scene,
    pub strip_row: usize,
    pub lit: bool,
    pub lightings: u64,
    pub led: Color,
    moods: Moods,
    pub exposure: [f64; 3],
    pub mosaic_row: usize,
    pub history: faults::History,
    /// The light and the black level of the line being read.
    pub line_light: f64,
    black_shift: f64,
    pub clamped: Vec<usize>,
    pub dice: Dice,
}

impl Photosites {
    pub fn new(spec: SensorSpec) -> Self {
        let mut dice = Dice::new(spec.seed ^ 0x5E75);
        let start = dice.clone();
        let sites = Color::ALL.map(|color| {
            if spec.outputs == Outputs::Leds {
                // The same photosites see every colour.
                dice = start.clone();
            }
            let mut sites: Vec<_> = (0..spec.elements()).map(|at| spec.site(color, at, &mut dice)).collect();
            faults::spoil(&spec, color, &mut sites);
            spec.flaws.iter().for_each(|flaw| flaws::spoil(&spec, flaw, color, &mut sites));
            sites
        });
        Self {
            moods: Moods::new(&spec),
            lightings: 0,
            led: Color::Green,
            spec,
            sites,
            document: None,
            scene: Scene::Strip,
            strip_row: 0,
            lit: true,
            exposure: [1.0; 3],
            mosaic_row: 0,
            history: faults::History::default(),
            line_light: 1.0,
            black_shift: 0.0,
            clamped: Vec::new(),
            dice,
        }
    }

    pub fn add_flaw(&mut self, flaw: Flaw) {
        for (color, sites) in Color::ALL.into_iter().zip(&mut self.sites) {
            flaws::spoil(&self.spec, &flaw, color, sites);
        }
        self.spec.flaws.push(flaw);
    }

    /// The lamp's light now, as a share of its usual.
    pub fn light(&self) -> f64 {
        let shines = self.shines();
        self.moods.light(&self.spec, &self.history, shines)
            * if shines { self.history.light(&self.spec) } else { 1.0 }
    }

    fn shines(&self) -> bool {
        self.lit || self.spec.flaws.contains(&Flaw::LampStaysOn) || flaws::black_strip(&self.spec).is_some()
    }

    pub fn start_line(&mut self) {
        self.line_light = self.light();
        self.black_shift = self.history.black_shift(&self.spec);
        let shines = self.shines();
        self.moods.start_line(&self.spec, &self.history, shines);
        let duty = |color: Color| {
            let is_lit = shines && (self.spec.outputs != Outputs::Leds || color == self.led);
            f64::from(is_lit) * self.exposure[color as usize].min(1.0)
        };
        self.moods.heat_leds(&self.spec, Color::ALL.map(duty));
        self.history.count_line(self.scene);
        self.clamped.clear();
    }

    /// Notes a clamp on `element`, and tells whether that is a dark one.
    pub fn clamp(&mut self, element: usize) -> bool {
        if element < self.spec.elements() && self.clamped.last() != Some(&element) {
            self.clamped.push(element);
        }
        match self.spec.margin_pixel(element) {
            Some((pixel, _)) => pixel == MarginPixel::Lit(0.0),
            None => !(self.spec.first_image()..self.spec.elements()).contains(&element),
        }
    }

    /// The colour of the photosite that is `element` on `input`.
    pub fn color(&self, input: Color, element: usize) -> Color {
        if self.spec.outputs == Outputs::Leds {
            return self.led;
        }
        self.spec.outputs.color(input, self.mosaic_row, element as isize - self.spec.first_image() as isize)
    }

    /// The volts of an element in the dark.
    pub fn dark(&self, color: Color, element: usize) -> f64 {
        let own = self.sites[color as usize].get(element).map_or(0.0, |site| site.dark);
        let (white, shift) =
            (self.spec.white_volts[color as usize], self.black_shift + self.moods.black_shift(element));
        match flaws::bad_black(&self.spec, element) {
            Some(BadBlack::Stuck(level)) => level * white,
            Some(BadBlack::Hot(extra)) => own + (shift + extra) * white,
            Some(BadBlack::Unstable(extra)) if self.moods.is_unstable_high(element) => {
                own + (shift + extra) * white
            }
            _ => own + shift * white,
        }
    }

    /// Its further volts from the present scene, in the usual light.
    pub fn signal(&self, color: Color, element: usize) -> f64 {
        let Some(site) = self.sites[color as usize].get(element) else { return 0.0 };
        if self.spec.outputs == Outputs::Leds && color != self.led {
            return 0.0;
        }
        let gain = site.response * self.exposure[color as usize] * self.moods.tint[color as usize];
        match self.spec.margin_pixel(element) {
            Some((MarginPixel::Lit(share), column)) => return gain * share * self.reflectance(color, column),
            Some((MarginPixel::Test, _)) => return 0.0,
            None => {}
        }
        let seen = match (element.checked_sub(self.spec.first_image()), flaws::bad_black(&self.spec, element))
        {
            (Some(column), _) => flaws::response(&self.spec, column, self.reflectance(color, column)),
            (None, Some(BadBlack::Lit(share))) => share * self.reflectance(color, 0),
            (None, _) => 0.0,
        };
        gain * seen
    }

    /// What a photosite gives for `volts` of light.
    pub fn output(&self, color: Color, volts: f64) -> f64 {
        flaws::output(&self.spec, color, volts)
    }

    fn reflectance(&self, color: Color, column: usize) -> f64 {
        match (self.scene, &self.document) {
            (Scene::Row(row), Some(document)) => {
                let lag = self.spec.row_distance * color as usize
                    + faults::lag(&self.spec, color)
                    + flaws::lag(&self.spec, column);
                document.reflectance(color, column, row.saturating_sub(lag))
            }
            (Scene::Row(_), None) => 0.0,
            (Scene::Strip, _) => match flaws::black_strip(&self.spec).filter(|_| !self.lit) {
                Some(black) => black[color as usize],
                None => {
                    let line = self.history.lines;
                    faults::strip(&self.spec, column, line)
                        * flaws::strip(&self.spec, color, column, self.strip_row, line)
                }
            },
        }
    }

    /// A draw of the shot noise on `signal`, and of `read_factor` times the read noise.
    pub fn noise(&mut self, color: Color, signal: f64, read_factor: f64) -> f64 {
        let (spec, white) = (&self.spec, self.spec.white_volts[color as usize]);
        let variance = (spec.read_noise * read_factor * white).powi(2)
            + spec.shot_noise.powi(2) * signal.max(0.0) * white;
        variance.sqrt() * self.dice.normal()
    }
}
