//! Units and field types. Expected values are from the LM9823's and LM9810's Table 2.

use lm981x_core::calibration::{AnalogChain, Setting};
use lm981x_core::driver::mul_div;
use lm981x_core::*;

#[test]
fn gains_follow_table_2() {
    let rows = [
        (0x00, 930),
        (0x01, 1_000),
        (0x02, 1_070),
        (0x1D, 2_870),
        (0x1E, 2_930),
        (0x1F, 3_000),
        (0x20, 2_790),
        (0x21, 3_000),
        (0x22, 3_200),
        (0x3D, 8_600),
        (0x3E, 8_800),
        (0x3F, 9_000),
    ];
    for (bits, milli) in rows {
        let pga = Pga::from_bits(0xC0 | bits);
        assert!(pga.gain().to_milli().abs_diff(milli) <= 10, "{bits:02X}");
        assert_eq!((pga.to_bits(), pga.code(), pga.is_boosted()), (bits, bits % 32, bits >= 32));
        assert_eq!(Pga::from_step(pga.step()).gain(), pga.gain());
    }
    assert_eq!(
        (Pga::UNITY.gain(), Pga::new(2).unwrap().gain(), Pga::new(31).unwrap().boosted().to_bits()),
        (Ratio::ONE, Ratio::milli(1_067), 0x3F)
    );
    assert_eq!(Pga::new(32).unwrap_err().to_string(), "PGA code is 32, but must be from 0 to 31");
    assert!(
        (0..61).all(|step| Pga::from_step(step).gain() < Pga::from_step(step + 1).gain())
            && Pga::from_step(255).to_bits() == 0x3F
    );
    let nearest = |milli| Pga::nearest(Ratio::milli(milli)).map(Pga::to_bits).ok();
    assert_eq!(
        [899, 900, 2_030, 2_040, 3_150, 9_100, 9_101].map(nearest),
        [None, Some(0), Some(16), Some(17), Some(0x22), Some(0x3F), None]
    );
}

#[test]
fn offsets_are_sign_and_magnitude() {
    for (bits, steps) in [
        (0x00, 0),
        (0x01, 1),
        (0x02, 2),
        (0x1E, 30),
        (0x1F, 31),
        (0x21, -1),
        (0x22, -2),
        (0x3E, -30),
        (0x3F, -31),
    ] {
        assert_eq!(
            (Offset::<31>::new(steps).unwrap().to_bits(), Offset::from_bits(0xC0 | bits).steps()),
            (bits, steps)
        );
    }
    assert_eq!(
        (Offset::from_bits(0x20), Offset::<15>::MIN.steps(), Offset::<15>::MAX.magnitude()),
        (Offset::ZERO, -15, 15)
    );
    assert!([32, -32, i8::MIN].into_iter().all(|steps| Offset::<31>::new(steps).is_err()));
    let step = Microvolts(9_750);
    let nearest = |millivolts| {
        Offset::<31>::nearest(Microvolts::millivolts(millivolts), step)
            .ok()
            .map(|offset| offset.voltage(step).0)
    };
    assert_eq!(
        [0, 5, -100, 307, 308].map(nearest),
        [Some(0), Some(9_750), Some(-97_500), Some(302_250), None]
    );
}

#[test]
fn bounded_fields_hold_only_their_range() {
    type Field = Bounded<2, 9>;
    assert_eq!(
        [1, 2, 9, 10].map(|value| Field::try_from(value).ok().map(Field::get)),
        [None, Some(2), Some(9), None]
    );
    assert_eq!([0, 5, 70_000].map(|value| Field::nearest(value).get()), [2, 5, 9]);
    let error = Field::named("width", 70_000).unwrap_err();
    assert_eq!(
        (error.field(), error.value(), error.rule(), Field::of::<7>().get()),
        ("width", 70_000, Rule::Range { min: 2, max: 9 }, 7)
    );
    assert_eq!(ConfigError::needs("divider", 2, "more").to_string(), "divider is 2, but needs more");
}

#[test]
fn times_round_as_documented_and_saturate() {
    let mclk = Hertz::mhz(12);
    assert_eq!(
        (mclk, Nanoseconds::micros(2), Ratio::percent(7)),
        (Hertz::khz(12_000), Nanoseconds(2_000), Ratio::milli(70))
    );
    assert_eq!(
        [
            mclk.wait(1),
            mclk.wait(3),
            mclk.half_periods(2),
            mclk.half_periods(1),
            Hertz(0).wait(1),
            Hertz(1).wait(5)
        ]
        .map(|time| time.0),
        [84, 250, 83, 42, u32::MAX, u32::MAX]
    );
    assert_eq!(
        (mclk.half_periods_in(Nanoseconds(500)), Hertz::mhz(5_000), Ratio::of(1, 0).to_milli()),
        (12, Hertz(u32::MAX), u32::MAX)
    );
    assert_eq!(
        (Ratio::of(2, 3).to_string(), Ratio::milli(2_050).to_string(), Ratio::milli(1_500).scale(7)),
        ("0.667".into(), "2.050".into(), 11)
    );
    assert_eq!((mul_div(u32::MAX, u32::MAX - 1, u32::MAX), mul_div(0, 0, 0)), (u32::MAX - 1, u32::MAX));
}

#[test]
fn the_pga_chain_has_its_dac_between_the_boost_and_the_pga() {
    let chain = PgaChain::new(Ratio::milli(20_000));
    let at =
        |step| (chain.gain(Channel::Red, step).to_milli(), chain.offset_step(Channel::Red, step).to_milli());
    assert_eq!([1, 31, 46, 61].map(at), [(1_000, 20_000), (3_000, 60_000), (6_000, 40_000), (9_000, 60_000)]);
    assert_eq!((chain.top_gain_step(Channel::Red), chain.offset_limit(), chain.shading()), (61, 31, None));

    let current = (Rgb::splat(Pga::UNITY), Rgb::splat(Offset::MAX));
    let resolve = |setting| PgaChain::resolve(&Rgb::splat(setting), Pattern::mono(Channel::Blue), current);
    let (gains, offsets) = resolve(Setting::new(32, -2)).unwrap();
    assert_eq!(
        (gains.map(Pga::to_bits), offsets.map(Offset::to_bits)),
        (Rgb::new(1, 1, 0x22), Rgb::new(31, 31, 0x22))
    );
    assert!(resolve(Setting::new(62, 0)).is_err() && resolve(Setting::new(0, 32)).is_err());
}
