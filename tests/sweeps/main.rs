//! Calibration on every corner and on 1,000 seeded parts of every chip and mode, and the LM9811's
//! serial port in every state.
//!
//! `cargo test --release -p lm981x-tests --test sweeps -- --nocapture` prints the lines used.

mod faults;

use lm981x_core::calibration::{CalibrationError, Setting};
use lm981x_core::{Channel, Rgb};
use lm981x_model::{Part, SensorSpec};
use lm981x_rigs::{ChipName, SensorModel, Setup, lm9810};
use lm981x_tests::Rig;
use lm981x_tests::control_byte::{Case, check_address_order};
use lm981x_tests::convergence::{converge, dark_and_white, limits, range};
use lm981x_tests::ready;
use lm9810_serial::{Chip, ColorMode, TenBit, TwelveBit};
use lm9811_spi::AddressOrder::{A0First, A2First};

const PIXELS: usize = 48;

/// Whether some gain and offset put an LM9812's black within its subtractor's range, its white under
/// the target, and its dimmest pixel within its multiplier's reach.
fn lm9812_can_correct(rig: &mut dyn Rig, channel: Channel) -> bool {
    (0..=limits(rig, channel).0).any(|step| {
        (-31..=31).rev().step_by(2).any(|offset| {
            let mut settings = Rgb::splat(Setting::new(0, 0));
            settings[channel] = Setting::new(step, offset);
            let [dark, white] = dark_and_white(rig, &settings, 1);
            let ((darkest, black, palest), (dimmest, _, brightest)) =
                (range(&dark, channel), range(&white, channel));
            // A code or two of margin, since noise decides the cases on the edge.
            darkest > 2.0 && palest < 250.0 && brightest < 935.0 && (dimmest - black) * 2.9 > 941.0
        })
    })
}

/// Each corner meets a CCD and a CIS. Typical and seeded parts meet many sensors, at 70% to 110% of the light.
fn setups() -> impl Iterator<Item = Setup> {
    let both = |part| {
        [SensorSpec::ccd(PIXELS), SensorSpec::cis(PIXELS)].map(|sensor| Setup {
            part,
            sensor,
            ..Setup::ideal(PIXELS)
        })
    };
    let seeded = move |seed: u64| {
        let mut setup = both(Part::Seeded(seed))[seed as usize % 2].clone();
        setup.sensor.seed = seed;
        setup.sensor.white_volts =
            setup.sensor.white_volts.map(|volts| volts * (0.7 + 0.005 * (seed % 80) as f64));
        setup
    };
    let typical = (0..160).map(move |seed| Setup { part: Part::Typical, ..seeded(seed) });
    typical.chain(Part::corners().flat_map(both)).chain((0..1000).map(seeded))
}

fn sweep(name: &str, build: impl Fn(&Setup) -> Box<dyn Rig>) {
    let (mut typical, mut worst, mut refused) = (0, 0, 0);
    for setup in setups() {
        let (mut rig, case) = (build(&setup), format!("{name} {:?} {:?}", setup.part, setup.sensor.kind));
        match converge(&mut *rig, &case) {
            Ok(lines) => {
                let most = if setup.part == Part::Typical { &mut typical } else { &mut worst };
                *most = lines.max(*most);
                assert!(lines <= 24, "{case}: {lines} lines");
            }
            Err(CalibrationError::OffsetOutOfRange { channel, .. })
                if rig.mode().chip == 9812 && matches!(setup.part, Part::Corner(_)) =>
            {
                assert!(
                    !lm9812_can_correct(&mut *rig, channel),
                    "{case}: refused, but {channel} can be corrected"
                );
                refused += 1;
            }
            Err(error) => panic!("{case}: {error}"),
        }
    }
    println!("{name}: {typical} lines on a typical part, {worst} at worst, {refused} corner cases refused");
}

fn sweep_color_modes<C: Chip + 'static>() {
    use ColorMode::*;
    for mode in [
        LineRate,
        SingleInput,
        Mono(Channel::Red),
        Mono(Channel::Green),
        Mono(Channel::Blue),
        Bayer,
        GreenStripe,
    ] {
        sweep(&format!("LM{} {mode:?}", C::PART), |setup| {
            let mut config = lm9810::config(setup);
            config.color = mode;
            let mut rig = Box::new(lm9810::station::<C>(setup, config).unwrap());
            rig.init().unwrap();
            rig
        });
    }
}

#[test]
fn lm9810_converges_in_every_color_mode() {
    sweep_color_modes::<TenBit>();
}

#[test]
fn lm9820_converges_in_every_color_mode() {
    sweep_color_modes::<TwelveBit>();
}

#[test]
fn lm9811_converges() {
    sweep("LM9811", |setup| ready(ChipName::Lm9811, setup));
}

#[test]
fn lm9812_converges_or_names_the_cause() {
    sweep("LM9812", |setup| ready(ChipName::Lm9812, setup));
}

#[test]
fn lm9823_converges_in_color_and_grey() {
    sweep("LM9823 colour", |setup| ready(ChipName::Lm9823, setup));
    sweep("LM9823 grey", |setup| ready(ChipName::Lm9823, &Setup { color: false, ..setup.clone() }));
}

#[test]
fn the_lm9811_is_never_trusted_on_any_wiring_layout_or_slip() {
    Case::all().for_each(Case::check);
}

#[test]
fn the_lm9811_s_address_order_is_proved_on_every_part() {
    for setup in setups() {
        let setup = Setup { model: SensorModel::Clocked, ..setup };
        [A0First, A2First].into_iter().for_each(|real| check_address_order(&setup, real, A0First));
    }
}
