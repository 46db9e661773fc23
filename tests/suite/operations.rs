//! Random sequences of operations, some of which fail, leave the cache equal to the model.

use lm981x_core::{Bounded, Channel, Offset, Pga};
use lm981x_model::Moment;
use lm981x_rigs::{Setup, lm9810, lm9811, lm9812, lm9823};
use lm981x_tests::Rig;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Which operation, its argument, and the call at which it fails, if it gets that far.
type Step = (u8, u8, u64, bool);

fn steps() -> impl Strategy<Value = Vec<Step>> {
    vec((0..5u8, any::<u8>(), prop_oneof![0..3u64, 0..60u64, Just(u64::MAX)], any::<bool>()), 1..24)
}

/// After every step that succeeds, the chip holds the config, although only differences were written.
macro_rules! run {
    ($steps:expr, $station:expr, |$afe:ident, $config:ident, $channel:ident, $byte:ident| $gain:expr, $offset:expr, $change:expr) => {{
        let mut station = $station.unwrap();
        station.init().unwrap();
        for (operation, $byte, calls, after) in $steps {
            let (bench, $afe, $channel) =
                (&station.board.bench, &mut station.afe, Channel::ALL[usize::from($byte % 3)]);
            bench.fail_after(calls, if after { Moment::Midway } else { Moment::Before });
            let outcome = match operation {
                0 => $gain,
                1 => $offset,
                2 => $afe.power_down(),
                3 => $afe.power_up(),
                _ => {
                    let mut $config = *$afe.config();
                    $change;
                    $afe.configure(&$config)
                }
            };
            prop_assert_eq!(bench.cancel_failure(), outcome.is_err());
            prop_assert!(
                outcome.is_err() || bench.registers() == $afe.config().to_registers(),
                "{:?}",
                $channel
            );
        }
    }};
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(98), failure_persistence: None, cases: 64, ..ProptestConfig::default() })]

    #[test]
    fn lm9823_cache(steps in steps()) {
        let setup = Setup::new(4);
        run!(steps, lm9823::station(&setup, lm9823::config(&setup)), |afe, config, channel, byte|
            afe.set_gain(channel, Pga::from_bits(byte)), afe.set_offset(channel, Offset::from_bits(byte)),
            config.color = lm9823_serial::ColorMode::Mono(channel));
    }

    #[test]
    fn lm9810_cache(steps in steps()) {
        let setup = Setup::new(4);
        run!(steps, lm9810::station::<lm9810_serial::TenBit>(&setup, lm9810::config(&setup)), |afe, config, channel, byte|
            afe.set_gain(channel, Pga::from_bits(byte)), afe.set_offset(channel, Offset::from_bits(byte)),
            config.color = lm9810_serial::ColorMode::Mono(channel));
    }

    #[test]
    fn lm9811_cache(steps in steps()) {
        let setup = Setup::new(4);
        run!(steps, lm9811::station(&setup, lm9811::config(&setup)), |afe, config, channel, byte|
            afe.set_gain(lm9811_spi::Vga::new(byte % 16).unwrap()), afe.set_offset(Offset::from_sign_magnitude(byte > 127, byte)),
            config.black_pixels = Bounded::nearest(byte.into()));
    }

    #[test]
    fn lm9812_cache(steps in steps()) {
        let setup = Setup::new(4);
        run!(steps, lm9812::station(&setup, lm9812::config(&setup)), |afe, config, channel, byte|
            afe.set_gain(channel, Pga::from_bits(byte % 32)), afe.set_offset(channel, Offset::from_bits(byte)),
            config.sampling.reference = Bounded::nearest(u32::from(byte % 4) + 28));
    }
}
