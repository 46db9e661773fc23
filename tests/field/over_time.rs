//! Whole scanners, from their calibration to the last row of a later page.

use lm981x_core::calibration::{Misfit, MisfitCause};
use lm981x_model::{Flaw, Profile};

use crate::trial::{self, RIGHT};
use crate::whole::{Design, EDGE, FIVE_MINUTES, KINDS, Kind, Whole, each, worst_row};

/// By how much two scans of one page differ in their worst column.
const CHANCE: f64 = 0.003;

/// The same scanner after a restart, with its stored calibration and a further `flaw`.
fn restarted(design: &Design, record: &[u8], flaw: Flaw) -> Whole {
    let mut whole = design.warm();
    whole.name += &format!(" and {flaw:.3?}");
    whole.machine.load(record);
    whole.add_flaw(flaw);
    whole
}

/// A refresh must fail and change nothing. Gives why.
#[track_caller]
fn misfit(whole: &mut Whole) -> Misfit {
    let record = whole.machine.save();
    let Err(misfit) = whole.machine.refresh() else { panic!("{} is accepted", whole.name) };
    assert!(whole.machine.save() == record, "{}", whole.name);
    misfit
}

#[test]
fn a_fresh_calibration_is_right_and_no_worse_than_a_plain_mean() {
    each("fresh", &KINDS, |design| {
        let mut whole = design.build();
        whole.calibrate();
        let error = whole.assert_right();
        let [ours, plain] = whole.beside_plain_mean(design.trial.setup.strip_rows);
        let is_no_worse = ours.iter().zip(plain).all(|(ours, plain)| *ours <= plain + CHANCE);
        assert!(is_no_worse, "{}: {ours:.4?} beside {plain:.4?}", whole.name);
        error
    });
}

#[test]
fn the_same_dirt_spoils_a_page_if_the_head_does_not_move() {
    each("head held still", &[Kind::WhiteLedCcd], |design| {
        design.trial.setup.strip_rows = 1;
        let mut whole = design.build();
        // A speck under the head may also be refused.
        let error = whole.machine.calibrate().map_or(1.0, |()| whole.scan().0);
        assert!(error > RIGHT, "{}", whole.name);
        error
    });
}

#[test]
fn a_page_is_right_five_minutes_later_and_after_standby() {
    each("later", &KINDS, |design| {
        let mut whole = restarted(design, design.record(), Flaw::BlackShift(0.01));
        whole.refresh();
        // The case warms too, which dims the lamp.
        whole.add_flaw(Flaw::Aged([0.03, 0.02, 0.02]));
        whole.machine.bench().sensor().pass_lines(FIVE_MINUTES);
        let later = whole.refresh().assert_right();

        whole.machine.power_down();
        whole.machine.bench().sensor().pass_lines(FIVE_MINUTES);
        later.max(whole.refresh().assert_right())
    });
}

#[test]
fn a_stored_calibration_follows_its_lamp_and_a_dead_one_is_an_error() {
    each("aged lamp", &KINDS, |design| {
        let record = design.record();
        let mut dead = restarted(design, record, Flaw::Aged([1.0; 3]));
        let found = misfit(&mut dead);
        assert!(matches!(found.cause, MisfitCause::Light(share) if share.to_milli() < 20), "{found}");

        let errors = [-0.03, 0.05, 0.2].map(|loss| {
            let mut whole = restarted(design, record, Flaw::Aged([loss, 0.9 * loss, 1.1 * loss]));
            let (unrefreshed, _, report) = whole.scan();
            assert!(unrefreshed > RIGHT && !report.is_checked, "{}", whole.name);
            let error = whole.refresh().assert_right();
            let light = f64::from(whole.scan().2.light.green.to_milli()) / 1_000.0;
            assert!((light - (1.0 - 0.9 * loss)).abs() < RIGHT, "{}: {light}", whole.name);
            error
        });
        errors.into_iter().fold(0.0, f64::max)
    });
}

#[test]
fn a_black_that_has_moved_is_taken_out_unless_it_clips() {
    each("black moved", &KINDS, |design| {
        let record = design.record();
        let shift = 0.02 / design.trial.setup.sensor.white_volts[1];
        let errors = [shift, -shift].map(|shift| {
            let mut whole = restarted(design, record, Flaw::BlackShift(shift));
            if let Err(found) = whole.machine.refresh() {
                let clips = if shift > 0.0 { MisfitCause::WhiteClips } else { MisfitCause::BlackClips };
                assert!(found.cause == clips, "{}: {found}", whole.name);
                whole.calibrate();
            }
            whole.assert_right()
        });
        errors[0].max(errors[1])
    });
}

#[test]
fn a_table_that_no_longer_fits_is_refused_with_the_place() {
    each("misfits, calibrated again", &KINDS, |design| {
        let record = design.record();
        let column = design.trial.size(0.1..0.9) * design.trial.setup.sensor.pixels as f64;
        let (depth, sigma) = (design.trial.across(0.03..0.3), design.trial.size(1.0..3.0));
        let mut dusty = restarted(design, record, Flaw::OpticsDust { column, depth, sigma });
        let found = misfit(&mut dusty);
        let is_there = (found.start..found.end).contains(&(column.round() as u16));
        assert!(found.cause == MisfitCause::Shadow && is_there, "{}: {found}", dusty.name);

        let mut apart = restarted(design, record, Flaw::ChipBlacks { pixels: 16, size: 0.015 });
        let found = misfit(&mut apart);
        let is_black = matches!(found.cause, MisfitCause::BlackUneven | MisfitCause::BlackClips);
        assert!(is_black && found.end - found.start >= 4, "{}: {found}", apart.name);

        design.trial.setup.sensor.seed += 100;
        let mut other = restarted(design, record, Flaw::Aged([0.0; 3]));
        assert!(misfit(&mut other).cause != MisfitCause::Shadow, "{}", other.name);
        other.calibrate();
        other.assert_right()
    });
}

#[test]
fn a_white_edge_takes_out_a_sinking_lamp_and_mains_ripple() {
    each("white edge", &KINDS, |design| {
        let trial = &mut design.trial;
        let sink = Flaw::Sink { depth: trial.across(0.01..0.1), lines: trial.size(150.0..600.0) };
        if trial.seed % 4 != 3 {
            // A line of 2 to 5 ms, against 100 or 120 Hz.
            let ripple = Flaw::Flicker { depth: trial.across(0.01..0.05), lines: trial.size(2.1..5.0) };
            trial.flaw(ripple);
        }
        trial.flaw(sink);
        design.has_edge = true;
        let mut whole = design.calibrated();
        let (error, page, report) = whole.refresh().scan();
        let banding = worst_row(&page);
        assert!(error.max(banding) <= RIGHT, "{}: {error} {banding}; {report}", whole.name);
        error.max(banding)
    });
}

#[test]
fn a_shadow_on_the_edge_does_not_stripe_the_page() {
    each("shadow on the edge", &KINDS, |design| {
        let (depth, first) = (design.trial.across(0.04..0.9), design.trial.count(100..130));
        let record = design.record();
        design.has_edge = true;
        let mut whole = restarted(design, record, Flaw::Sink { depth: 0.03, lines: 600.0 });
        // First a corner of the page covers all of the edge, and then a crease half of it.
        whole.lay_page(|column, row| match row.checked_sub(first) {
            Some(0..20) => 1.0 - depth,
            Some(25..) if column >= EDGE.len() / 2 => 1.0 - depth,
            _ => 1.0,
        });
        let (error, page, report) = whole.refresh().scan();
        let banding = worst_row(&page);
        assert!(error.max(banding) <= RIGHT, "{}: {error} {banding}; {report}", whole.name);
        assert!((19..30).contains(&report.lines_in_shadow), "{}: {report}", whole.name);
        error.max(banding)
    });
}

#[test]
fn a_spectrum_of_12_to_1_is_refused_by_its_spread() {
    trial::each("spectrum", |trial| {
        let (peak, width) = (trial.size(0.3..0.7), trial.size(0.08..0.12));
        let bell = |place: i32| (-0.5 * ((f64::from(place) / 1_000.0 - peak) / width).powi(2)).exp();
        let white: Vec<_> = (0..1_000).map(|place| 1.2 + 11.0 * bell(place)).collect();
        trial.setup.sensor.pixels += 600;
        trial.setup.sensor.profile =
            Profile::new([(); 3].map(|()| vec![0.2; 1_000]), [(); 3].map(|()| white.clone()));
        let message = trial.refusal().to_string();
        let spread =
            message.split("a spread of ").nth(1).and_then(|rest| rest.split(':').next()?.parse().ok());
        assert!(spread.is_some_and(|spread| (11.0..13.5).contains(&spread)), "{}: {message}", trial.name());
        0.0
    });
}
