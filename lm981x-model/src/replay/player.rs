//! The third pass: the model follows the edges, and the frames say what each access was.

use std::iter::Peekable;
use std::vec;

use super::control_byte::Layout;
use super::frames::{Content, Damage, Frame, Traffic};
use super::outputs::{self, Observer};
use super::report::Lapse;
use super::steps::{Item, Step};
use super::survey::Survey;
use super::tallies::{TOLD, Tallies};
use super::{Event, EventKind, Replay, Report};
use crate::analyser::{Analyser, MclkSource, Outcome, Ruling};
use crate::chips::Behaviour;
use crate::wires::Wires;
use crate::{Rule, Sensor, SensorSpec, Signal};

/// Between two of its rises, a captured MCLK counts on by time, but never up to the next.
const NEARLY_ONE: f64 = 0.999;

pub(super) struct Player<'p> {
    replay: &'p Replay,
    survey: &'p Survey,
    chip: Box<dyn Behaviour>,
    wires: Wires,
    sensor: Sensor,
    frames: Peekable<vec::IntoIter<Frame>>,
    layout: Option<Layout>,
    /// MCLK's rises so far, and the time of the last.
    mclk_rises: (u64, u64),
    known: Vec<Option<u8>>,
    observer: Option<Box<dyn Observer>>,
    tallies: Tallies,
    glitches: u64,
    last_content: Option<Content>,
    origin: i64,
    tell: &'p mut dyn FnMut(Event),
}

impl<'p> Player<'p> {
    pub fn new(
        replay: &'p Replay,
        survey: &'p Survey,
        traffic: Traffic,
        origin: i64,
        tell: &'p mut dyn FnMut(Event),
    ) -> Self {
        let Traffic { frames, layout } = traffic;
        let first_write = |wanted| {
            frames.iter().find_map(|frame| match frame.content {
                Content::Write { address, value } if address == wanted => Some(value),
                _ => None,
            })
        };
        let analyser =
            Analyser { sample: survey.sample, mclk: survey.mclk.source, rulings: Vec::new(), stored: None };
        let period = (survey.mclk.period as u64).clamp(1, u32::MAX.into());
        let mut wires = Wires { oscillator: Some(period), analyser: Some(analyser), ..Wires::default() };
        let mut chip = replay.chip.model(layout.as_ref().and_then(|layout| layout.control));
        chip.power_on(&mut wires);
        chip.resume(&replay.chip.lenient_registers(first_write));
        let mut player = Self {
            replay,
            survey,
            known: vec![None; chip.registers().len()],
            chip,
            wires,
            sensor: Sensor::new(SensorSpec::ccd(1)),
            frames: frames.into_iter().peekable(),
            layout,
            mclk_rises: (0, 0),
            observer: outputs::observer(replay.chip, survey, replay.wiring.connected),
            tallies: Tallies::default(),
            glitches: 0,
            last_content: None,
            origin,
            tell,
        };
        player.judge_mclk();
        player
    }

    fn judge_mclk(&mut self) {
        let (lowest, highest) = self.chip.mclk_range();
        if let Some(hertz) =
            self.survey.mclk.hertz().map(f64::from).filter(|hertz| !(lowest..=highest).contains(hertz))
        {
            let ruling =
                Ruling { rule: Rule::MclkFrequency, symbol: None, outcome: Outcome::Broken, timed: None };
            self.tallies.add(ruling, self.origin);
            let [hertz, lowest, highest] = [hertz, lowest, highest].map(|hertz| hertz / 1e6);
            let words = format!("{ruling}: {hertz} MHz, where the limits are {lowest} and {highest} MHz");
            self.tell(0, EventKind::Broken(ruling.rule), words);
        }
    }

    fn tell(&mut self, at: u64, kind: EventKind, words: String) {
        (self.tell)(Event { at_ps: self.origin.saturating_add_unsigned(at), kind, words });
    }

    pub fn take(&mut self, item: Item) {
        match item {
            Item::Step(step) => self.step(&step),
            Item::Glitch { pin, at, width } => {
                self.glitches += 1;
                if self.glitches <= TOLD {
                    let (pin, width) = (self.replay.chip.name_of(pin), Lapse(width));
                    let words = format!(
                        "a pulse of {width} on {pin} is ignored; if it is not the probe's, the chip may have taken it"
                    );
                    self.tell(at, EventKind::Glitch, words);
                }
            }
        }
    }

    fn step(&mut self, step: &Step) {
        self.move_wires(step);
        let frame = self.frames.peek().filter(|frame| frame.first_step <= step.index);
        if !frame.is_some_and(|frame| matches!(frame.content, Content::Unread(_))) {
            self.chip.on_edges(&mut self.wires, &mut self.sensor);
        }
        while let Some(frame) = self.frames.next_if(|frame| frame.last_step <= step.index) {
            self.end_frame(frame.content, step.at);
        }
        while let Some(ruling) = self.analyser().rulings.pop() {
            if self.tallies.add(ruling, self.origin.saturating_add_unsigned(step.at)) {
                self.tell(step.at, EventKind::Broken(ruling.rule), ruling.to_string());
            }
        }
        if let Some(observer) = &mut self.observer {
            observer.step(step, &self.known);
        }
    }

    fn analyser(&mut self) -> &mut Analyser {
        self.wires.analyser.as_mut().expect("a replay's wires keep their analyser")
    }

    fn move_wires(&mut self, step: &Step) {
        if step.rose(Signal::Mclk) {
            self.mclk_rises = (self.mclk_rises.0 + 1, step.at);
        }
        let (rises, last_rise) = self.mclk_rises;
        let since_rise = (step.at - last_rise) as f64 / self.survey.mclk.period;
        let is_counted = self.survey.mclk.source == MclkSource::Channel;
        self.wires.mclks = rises as f64 + if is_counted { since_rise.min(NEARLY_ONE) } else { since_rise };
        self.wires.now = step.at;
        self.wires.levels = step.levels;
        self.wires.changed = step.changed;
    }

    fn end_frame(&mut self, content: Content, at: u64) {
        let (chip, stored) = (self.replay.chip, self.analyser().stored.take());
        let is_repeat = self.last_content.replace(content) == Some(content);
        match content {
            Content::Write { address, value } => {
                let (mut words, register) =
                    (format!("write {}", chip.describe(address, Some(value))), usize::from(address));
                if let Some(known) = self.known.get_mut(register) {
                    *known = (stored == Some(register)).then(|| self.chip.registers()[register]);
                    if known.is_none() {
                        words += "; the chip may not have stored it";
                    }
                }
                self.tell(at, EventKind::Write { address, value }, words);
            }
            Content::Read { address, value } => {
                let mut words = format!("read  {}", chip.describe(address, value));
                if let Some(&Some(written)) =
                    self.known.get(usize::from(address)).filter(|&&known| value.is_some() && known != value)
                {
                    words += &format!("; but {written:02X}h was written");
                }
                self.tell(at, EventKind::Read { address, value }, words);
            }
            Content::Bytes { .. } => {}
            Content::Unread(Damage::UnknownLayout) if is_repeat => {}
            Content::Unread(damage) => self.leave_out(damage, at),
        }
    }

    fn leave_out(&mut self, damage: Damage, at: u64) {
        let mut words = match damage {
            Damage::CutAtStart => "the capture begins in the middle of a frame".into(),
            Damage::CutAtEnd => "the capture ends in the middle of a frame".into(),
            Damage::Short(clocks) => format!("a frame was latched after {clocks} clocks"),
            Damage::Uneven(clocks) => format!("CS was low for {clocks} clocks, which are no whole bytes; a glitch or a cut frame may be the cause"),
            Damage::Runt => "a frame's clock has a glitch, which the chip may have counted".into(),
            Damage::OutOfStep => "up to here it is not clear where the frames begin, after a glitch or a cut frame".into(),
            Damage::UnknownLayout => "frames whose control byte cannot be read, from here on".into(),
            Damage::TooFast => "the register bus is too fast for the sample rate, so none of it is read or judged; sample faster".into(),
        };
        if damage.may_have_written() && self.known.iter().any(Option::is_some) {
            self.known.fill(None);
            words += "; it may have reached any register, so all are unknown again";
        }
        self.tell(at, EventKind::Unread, words);
        self.wires.require(!matches!(damage, Damage::Short(_)), Rule::ShortFrame);
        // The model has missed edges, and must see the levels that they left.
        self.wires.changed = 0;
        self.chip.on_edges(&mut self.wires, &mut self.sensor);
    }

    pub fn finish(self) -> Report {
        let (control_byte, mut findings) =
            self.layout.map_or((None, Vec::new()), |layout| (layout.control, layout.findings));
        findings.extend(self.observer.iter().flat_map(|observer| observer.findings()));
        let mut lines = vec![self.survey.mclk.describe()];
        if self.glitches > TOLD {
            lines.push(format!("glitch: {} in all", self.glitches));
        }
        match self.last_content {
            None => lines.push(
                "the capture has no register access; check the channels, and capture from power-on".into(),
            ),
            Some(Content::Unread(Damage::TooFast)) => lines.push("not judged: the register bus".into()),
            Some(_) => {}
        }
        lines.extend(self.tallies.sum_up(self.replay.chip, self.survey, self.replay.wiring.connected));
        Report {
            registers: self.known,
            mclk_hertz: self.survey.mclk.hertz(),
            mclks_a_pixel: self
                .survey
                .mclks_a_pixel
                .filter(|_| self.replay.chip.mclks_a_conversion().is_none()),
            control_byte,
            findings,
            lines,
        }
    }
}
