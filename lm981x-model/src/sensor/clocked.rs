//! A sensor that knows only its pins: from light, through its wells and its shift register, to its
//! output nodes (LM9823 §2.0, LM9811 §4.4).

use super::generic::Generic;
use super::output::{InputStage, Output};
use super::parts::{Action, Logic, PartLogic, Pins, SensorInputs};
use super::wells::Wells;
use super::{Circuit, Color, Outputs, Photosites, SensorKind, SensorSpec};
use crate::Rule;
use crate::wires::Wires;

#[derive(Debug, Clone)]
enum Clocking {
    Generic(Generic),
    Part(PartLogic),
}

#[derive(Debug, Clone)]
pub(super) struct Clocked {
    pub circuit: Circuit,
    inputs: SensorInputs,
    clocking: Clocking,
    /// What the latest edges have asked for. It is kept for its memory alone.
    actions: Vec<Action>,
    pub wells: Wells,
    /// Each colour's charge on its way out, in volts at the output, and the LED that most is from.
    register: [Vec<f64>; 3],
    led: Color,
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
    pub fn new(circuit: Circuit, spec: &SensorSpec) -> Self {
        let elements = spec.elements();
        Self {
            inputs: SensorInputs::default(),
            clocking: match circuit.part {
                Some(part) => Clocking::Part(PartLogic::new(part)),
                None => Clocking::Generic(Generic::new(spec, &circuit)),
            },
            actions: Vec::new(),
            wells: Wells::new(elements),
            register: std::array::from_fn(|_| vec![0.0; elements]),
            led: Color::Green,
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
    pub fn expose(&mut self, sites: &mut Photosites) {
        self.wells.expose(&self.circuit, sites, self.now);
    }

    pub fn on_edges(&mut self, sites: &mut Photosites, wires: &mut Wires) {
        if wires.changed & SensorInputs::WIRES == 0 {
            return;
        }
        let mut actions = std::mem::take(&mut self.actions);
        while self.inputs.follow(&self.circuit, wires) {
            let logic: &mut dyn Logic = match &mut self.clocking {
                Clocking::Generic(generic) => generic,
                Clocking::Part(part) => part.as_logic(),
            };
            logic.on_edges(&mut Pins { inputs: &self.inputs, wires }, &mut actions);
        }
        for action in actions.drain(..) {
            self.catch_up(sites, wires);
            match action {
                Action::Transfer => self.transfer(sites),
                Action::Drain => {
                    self.expose(sites);
                    self.wells.drain();
                }
                Action::Reset(resetting) => self.reset(sites, resetting),
                Action::Show(element) => self.shift(sites, element, None),
                Action::Add { element, share } => self.shift(sites, element, Some(share)),
                Action::Rest => {
                    (self.nodes, self.charged) = ([0.0; 3], false);
                    self.drive_output();
                }
            }
        }
        self.actions = actions;
    }

    fn transfer(&mut self, sites: &mut Photosites) {
        self.expose(sites);
        // What was not clocked out of a CCD is still in its register, further along.
        let stays = sites.spec.kind == SensorKind::Ccd;
        let lag = self.circuit.lag + super::flaws::charge_left(&sites.spec);
        for (register, wells) in self.register.iter_mut().zip(&mut self.wells.volts) {
            for (element, well) in wells.iter_mut().enumerate() {
                let left = register.get(element + self.shifted).filter(|_| stays).unwrap_or(&0.0);
                let lagging = *well * lag;
                register[element] = (*well - lagging + left).min(self.circuit.full_well_volts);
                *well = lagging;
            }
        }
        self.led = self.wells.take_main_led();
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

    /// Adds that `share` of `element`'s charge to the output, or with `None` puts all of it there alone.
    fn shift(&mut self, sites: &mut Photosites, element: usize, share: Option<f64>) {
        self.shifted = element + 1;
        if self.resetting {
            // The reset transistor drains the charge as it arrives.
            return;
        }
        let sign = if sites.spec.kind == SensorKind::Ccd { -1.0 } else { 1.0 };
        for input in Color::ALL {
            let volts = sign * self.volts_of(sites, input, element);
            let node = &mut self.nodes[input as usize];
            *node = share.map_or(volts, |share| *node + share * volts);
        }
        self.charged = true;
        self.drive_output();
    }

    /// What `element` gives on `input`, with a new draw of its noise.
    fn volts_of(&self, sites: &mut Photosites, input: Color, element: usize) -> f64 {
        if element >= self.register[0].len() {
            return 0.0;
        }
        let (color, charge) = if sites.spec.outputs == Outputs::Leds {
            // One photosite has gathered the light of every LED.
            (self.led, self.register.iter().map(|charges| charges[element]).sum())
        } else {
            let color = sites.color(input, element);
            (color, self.register[color as usize][element])
        };
        let signal = sites.output(color, charge.min(self.circuit.full_well_volts));
        sites.dark(color, element) + signal + sites.noise(color, signal, 1.0)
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
