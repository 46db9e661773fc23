//! A sensor that knows only its pins: from light, through its wells and its shift register, to its
//! output nodes (LM9823 §2.0, LM9811 §4.4).

use super::output::{InputStage, Output};
use super::{Circuit, Color, Photosites, SensorKind, Shifting};
use crate::wires::{NS, Wires};
use crate::{Rule, Signal};

const PINS: u64 = Signal::Phi1.mask() | Signal::Rs.mask() | Signal::Tr1.mask();

#[derive(Debug, Clone)]
pub(super) struct Clocked {
    pub circuit: Circuit,
    /// Each colour's charge, in volts at the output: building up, and on its way out.
    wells: [Vec<f64>; 3],
    register: [Vec<f64>; 3],
    /// The picoseconds of the present light that are not yet in the wells.
    unexposed: u64,
    /// The elements shifted out since the transfer.
    shifted: usize,
    /// Each output node's volts from its rest, and whether an element's charge is among them.
    nodes: [f64; 3],
    charged: bool,
    resetting: bool,
    output: Output,
    now: u64,
}

impl Clocked {
    pub fn new(circuit: Circuit, elements: usize) -> Self {
        Self {
            wells: std::array::from_fn(|_| vec![0.0; elements]),
            register: std::array::from_fn(|_| vec![0.0; elements]),
            unexposed: 0,
            shifted: elements,
            nodes: [0.0; 3],
            charged: false,
            resetting: false,
            output: Output::new(&circuit),
            now: 0,
            circuit,
        }
    }

    /// Lives through the time since the last call, in which no pin has moved.
    pub fn catch_up(&mut self, sites: &mut Photosites, wires: &mut Wires) {
        let elapsed = wires.now - std::mem::replace(&mut self.now, wires.now);
        if elapsed == 0 {
            return;
        }
        self.unexposed += elapsed;
        self.output.pass(&self.circuit, elapsed);
        if self.output.clamped {
            wires.require(!self.is_in_ccd_reset(sites), Rule::ClampOnReset);
            // A reset level is dark, and belongs to the element that comes next.
            let dark = sites.clamp(self.shifted - usize::from(self.charged));
            wires.require(dark || !self.charged, Rule::ClampOnImage);
        }
    }

    fn is_in_ccd_reset(&self, sites: &Photosites) -> bool {
        self.resetting && sites.spec.kind == SensorKind::Ccd
    }

    /// Puts the light so far in the wells. Call it before the light or the scene changes.
    pub fn expose(&mut self, sites: &Photosites) {
        if self.unexposed == 0 {
            return;
        }
        let exposures = std::mem::take(&mut self.unexposed) as f64 / (self.circuit.exposure_ns * NS) as f64;
        let light = sites.light() * exposures;
        for (color, wells) in Color::ALL.into_iter().zip(&mut self.wells) {
            for (element, well) in wells.iter_mut().enumerate() {
                *well = (*well + light * sites.signal(color, element)).min(self.circuit.full_well_volts);
            }
        }
    }

    pub fn on_edges(&mut self, sites: &mut Photosites, wires: &mut Wires) {
        if wires.changed & PINS == 0 {
            return;
        }
        self.catch_up(sites, wires);
        let edge = |pin| wires.moved(pin).then(|| wires.is_high(pin) != self.circuit.inverted.contains(&pin));
        let [transfer, reset, phi1] = [Signal::Tr1, Signal::Rs, Signal::Phi1].map(edge);
        let shifting = self.circuit.shifting;
        let reset = reset.filter(|_| sites.spec.kind == SensorKind::Ccd || shifting == Shifting::ResetOnly);
        if let Some(resetting) = reset {
            self.reset(sites, resetting);
        }
        let shifts = match shifting {
            Shifting::Standard => phi1 == Some(true),
            Shifting::EvenOdd => phi1.is_some(),
            Shifting::ResetOnly => reset == Some(false),
        };
        if shifts {
            self.shift(sites);
        }
        if transfer == Some(true) {
            self.transfer(sites);
        }
    }

    fn transfer(&mut self, sites: &mut Photosites) {
        self.expose(sites);
        // What was not clocked out of a CCD is still in its register, further along.
        let stays = sites.spec.kind == SensorKind::Ccd;
        for (register, wells) in self.register.iter_mut().zip(&mut self.wells) {
            for (element, well) in wells.iter_mut().enumerate() {
                let left = register.get(element + self.shifted).filter(|_| stays).unwrap_or(&0.0);
                register[element] = (std::mem::take(well) + left).min(self.circuit.full_well_volts);
            }
        }
        (self.shifted, self.charged) = (0, false);
        sites.start_line();
    }

    fn reset(&mut self, sites: &mut Photosites, resetting: bool) {
        (self.resetting, self.charged) = (resetting, false);
        self.nodes = if resetting {
            [self.circuit.feedthrough_volts; 3]
        } else {
            sites.spec.white_volts.map(|white| self.circuit.reset_noise * white * sites.dice.normal())
        };
        self.drive_output();
    }

    fn shift(&mut self, sites: &mut Photosites) {
        let element = self.shifted;
        self.shifted += 1;
        if self.resetting {
            // The reset transistor drains the charge as it arrives.
            return;
        }
        for (input, node) in Color::ALL.into_iter().zip(&mut self.nodes) {
            let color = sites.color(input, element);
            let volts = self.register[color as usize].get(element).map_or(0.0, |&charge| {
                let signal = sites.output(color, charge);
                sites.dark(color, element) + signal + sites.noise(color, signal, 1.0)
            });
            *node = if sites.spec.kind == SensorKind::Ccd { *node - volts } else { volts };
        }
        self.charged = true;
        self.drive_output();
    }

    fn drive_output(&mut self) {
        self.output.head_for(self.nodes.map(|node| self.circuit.rest_volts + node));
    }

    pub fn set_clamp(&mut self, input: InputStage, closed: bool) {
        (self.output.input, self.output.clamped) = (input, closed);
    }

    pub fn sample(&mut self, sites: &Photosites, input: InputStage, wires: &mut Wires) -> [f64; 3] {
        let usable = self.output.is_settled(&self.circuit) && !self.is_in_ccd_reset(sites);
        wires.require(usable, Rule::SampleNotSettled);
        self.output.input = input;
        self.output.sample(&self.circuit)
    }
}
