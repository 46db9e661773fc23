//! Lines that come late, or spoilt.

use lm981x_model::{Flaw, Glitch, LinkFault};

use crate::trial::{RIGHT, Trial, each, worst_column};

fn glitches(trial: &mut Trial) -> [Glitch; 5] {
    let (sample, bit) = (trial.count(0..100), trial.count(0..6) as u8);
    [Glitch::Zeros, Glitch::Ones, Glitch::Slip, Glitch::FlippedLine(bit), Glitch::FlippedBit { sample, bit }]
}

#[test]
fn lines_that_are_one_old_do_no_harm() {
    each("stale lines", |trial| {
        trial.setup.link = vec![LinkFault::OneLineOld];
        trial.calibrated().assert_right()
    });
}

#[test]
fn no_one_bad_line_spoils_a_calibration() {
    each("one bad line", |trial| {
        trial.setup.sensor.pixels = 100;
        let report = *trial.calibrated().calibration.report();
        let all = (report.lines.search + report.lines.waiting + report.lines.reference) as usize;
        let mut worst = 0f64;
        for glitch in glitches(trial) {
            // Anywhere, and once among the last lines, which are the white reference.
            for line in [trial.count(0..all), all - trial.count(1..64)] {
                trial.setup.link = vec![LinkFault::Glitch(line as u64, glitch)];
                worst = worst.max(trial.calibrated().assert_no_defects().assert_right());
            }
        }
        worst
    });
}

#[test]
fn the_lines_after_a_bad_one_in_a_page_are_right() {
    each("bad line in a page", |trial| {
        let mut scanner = trial.flaw(Flaw::Drift { even: 0.02, odd: 0.02, lines: 300.0 }).calibrated();
        let (rows, mut worst) = (scanner.rig.mode().pattern.rows(), 0f64);
        for (glitch, bad) in glitches(trial).into_iter().flat_map(|glitch| [(glitch, 0), (glitch, 20)]) {
            let link = scanner.rig.link();
            link.faults = vec![LinkFault::Glitch(link.lines() + bad as u64, glitch)];
            for line in &scanner.scan(0.4, 30)[bad + 1..][..4 * rows] {
                let mean = line.samples.iter().sum::<f64>() / line.samples.len() as f64;
                worst = worst.max((mean - 0.4).abs());
            }
        }
        scanner.rig.link().faults.clear();
        worst = worst.max(worst_column(&scanner.scan(0.4, 64), 0.4));
        scanner.assert_within(worst, RIGHT)
    });
}
