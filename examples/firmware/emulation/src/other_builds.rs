//! The other four sensors' firmware. Each run also has some of what only needs trying once.

use std::process::Command;

use anyhow::{Context, Result, ensure};
use lm981x_model::{Flaw, Scene, SensorPart};

use crate::Job;
use crate::carriage::STEPS_PER_ROW;
use crate::host::Host;
use crate::pico::Pico;
use crate::setup::Setup;
use crate::talk::{self, ask, expect, scan, send};

const ROWS: usize = 8;

fn expect_framing(pico: &mut Pico, setup: &Setup) -> Result<String> {
    expect(pico, &[&format!("found the framing: latency={} ", setup.latency), "defects: 0\n"])
}

/// The README's way, on a head that starts over the page and under a lamp that fills the sensor.
pub fn tcd1304_with_home_switch(job: &Job) -> Result<()> {
    let setup = Setup::new(SensorPart::Tcd1304, 3_000, 17);
    let mut pico = setup.boot(job.flash()?)?;
    pico.has_home_switch = true;
    pico.carriage.position = 50 * STEPS_PER_ROW + 1;
    expect_framing(&mut pico, &setup)?;
    ensure!(
        pico.carriage.position == 0,
        "the head is {} steps from the strip's start",
        pico.carriage.position
    );

    let folder = tempfile::tempdir()?;
    let [dark, lit] = ["dark", "lit"].map(|kind| folder.path().join(format!("{kind}.png")));
    for (kind, file) in [("dark", &dark), ("lit", &lit)] {
        let mut host = Host::start(
            &job.program("grab"),
            file,
            &format!("--raw {kind} --rows 8 --gain 3 --exposure 3000"),
        )?;
        pico.run_until(|pico| host.carry(pico))?;
    }
    let shade =
        Command::new(job.program("shade")).arg("--dark").arg(dark).arg("--white").arg(lit).output()?;
    let verdict = String::from_utf8_lossy(&[shade.stdout, shade.stderr].concat()).into_owned();
    eprintln!("shade on the TCD1304's raw lines:\n{verdict}");
    ensure!(shade.status.success(), "shade refuses the raw lines");

    job.show_quality(scan(&mut pico, &setup, ROWS)?);
    pico.board.check(4)
}

/// It calibrates along the strip, and by itself again when dust has settled.
pub fn ilx511_with_slow_clock(job: &Job) -> Result<()> {
    let setup = Setup::new(SensorPart::Ilx511, 3_000, 30);
    let mut pico = setup.boot(job.flash()?)?;
    expect_framing(&mut pico, &setup)?;
    let seen = &pico.carriage.strip_rows_seen;
    ensure!(seen.iter().copied().eq(0..32), "the head has been over these rows of the strip: {seen:?}");
    job.show_quality(scan(&mut pico, &setup, ROWS)?);

    pico.board.bench.sensor().add_flaw(Flaw::OpticsDust { column: 900.0, depth: 0.3, sigma: 30.0 });
    scan(&mut pico, &setup, ROWS).context("with new dust")?;
    ask(&mut pico, "status", &["warning: it had to calibrate again: "])?;
    pico.board.check(6)
}

pub fn lsh3008(job: &Job) -> Result<()> {
    let setup = Setup::new(SensorPart::Lsh3008, 2_000, 21);
    let mut pico = setup.boot(job.flash()?)?;
    expect_framing(&mut pico, &setup)?;
    job.show_quality(scan(&mut pico, &setup, ROWS)?);
    pico.board.check(12)
}

/// Its lines are short, so it has every latency, and the settings.
pub fn tsl1401(job: &Job) -> Result<()> {
    let mut least_decibels = f64::INFINITY;
    for latency in 17..=30 {
        let setup = Setup::new(SensorPart::Tsl1401, 1_000, latency);
        let mut pico = setup.boot(job.flash()?)?;
        expect_framing(&mut pico, &setup)?;
        least_decibels =
            scan(&mut pico, &setup, ROWS).context(format!("latency {latency}"))?.min(least_decibels);
        pico.board.check(12)?;
    }
    job.show_quality(least_decibels);
    check_settings(job)
}

/// A board whose lamp is dead at first.
fn check_settings(job: &Job) -> Result<()> {
    let setup = Setup::new(SensorPart::Tsl1401, 200, 19);
    let mut unlit = setup.clone();
    unlit.spec.flaws.push(Flaw::Aged([1.0; 3]));
    let mut pico = unlit.boot(job.flash()?)?;
    expect(&mut pico, &["error: the framing was not found: the lamp makes no difference"])?;
    ask(&mut pico, "status", &["there is no calibration", "warning: the framing was not found"])?;
    ask(&mut pico, "set exposure=20", &["error: this sensor's shortest exposure is"])?;
    ask(&mut pico, "set order=bgr", &["error: the order is found with the latency"])?;
    ask(&mut pico, "set exposure=200 latency=19", &["settings: exposure=200 latency=19"])?;
    ask(&mut pico, "scan rows=2", &["error: ", "no signal"])?;
    let steps = pico.carriage.steps;
    ask(&mut pico, "scan rows=35080", &["error: the head would pass its end"])?;
    ensure!(pico.carriage.steps == steps, "the head has moved for a page that is too long");

    let mut pico = setup.boot(pico.flash)?;
    let report = expect(&mut pico, &["defects: 0\n"])?;
    ensure!(!report.contains("found the framing"), "the latency that was set has not been kept");
    ask(&mut pico, "set baud=1000000", &[])?;
    let status = ask(&mut pico, "status", &["defects: 0\n"])?;
    ensure!(status.contains("exposure=200 latency=19 order=rgb first=red baud=1000000"), "{status}");
    ask(&mut pico, "set exposure=300", &[])?;
    let mut pico = setup.boot(pico.flash)?;
    expect(&mut pico, &["defects: 0\n"]).context("a calibration from before a new exposure")?;
    scan(&mut pico, &setup, ROWS)?;
    pico.board.check(12)
}

/// A spectrometer, whose faint light cannot be switched off.
pub fn tsl1401_with_no_motor(job: &Job) -> Result<()> {
    const PIXELS: usize = 128;
    let mut setup = Setup::new(SensorPart::Tsl1401, 200_000, 23);
    setup.spec.flaws = vec![Flaw::LampStaysOn];
    let mut pico = setup.boot(job.flash()?)?;
    ensure!(talk::reply(&mut pico)?.is_empty(), "it has calibrated on whatever was in view");
    let mut mean = |command: &str| {
        send(&mut pico, command);
        let (bytes, status) = talk::picture(&mut pico, &format!("P5 {PIXELS} 1 65535\n"), 2 * PIXELS)?;
        ensure!(status.starts_with("ok"), "{status}");
        let codes = bytes.as_chunks().0.iter().map(|&pair| f64::from(u16::from_be_bytes(pair)));
        Ok(codes.sum::<f64>() / PIXELS as f64)
    };
    let at_1_ms = mean("raw lit lines=1")?;
    let half = mean("raw lit lines=1 exposure=50500")? - at_1_ms;
    let whole = mean("raw lit lines=1 exposure=100000")? - at_1_ms;
    ensure!(
        half > 5_000.0 && (whole / half - 2.0).abs() < 0.02,
        "100 ms add {whole:.0} codes, and half of that {half:.0}"
    );
    let doubled = mean("raw lit lines=1 exposure=50500 gain=2")? - mean("raw lit lines=1 gain=2")?;
    ensure!((doubled / half - 2.0).abs() < 0.1, "a gain of 2 makes {half:.0} codes {doubled:.0}");
    ask(&mut pico, "status", &["warning: the pixels may be out of place with latency=23,"])?;
    ask(&mut pico, "scan rows=2", &["error: there is no calibration"])?;

    // As a line camera, it is calibrated on a white card.
    let mut setup = Setup::new(SensorPart::Tsl1401, 1_000, 23);
    setup.spec.flaws.clear();
    let mut pico = setup.boot(job.flash()?)?;
    talk::reply(&mut pico)?;
    ask(&mut pico, "calibrate", &["found the framing: latency=23 "])?;
    pico.board.bench.sensor().look_at(Scene::Row(0));
    scan(&mut pico, &setup, 1)?;
    ensure!(pico.carriage.steps == 0, "STEP has moved");
    check_moving_scene(&mut setup.boot(pico.flash)?, &setup).context("a moving scene after a restart")
}

/// What a line camera sees is never steady, so it must not wait for that.
fn check_moving_scene(pico: &mut Pico, setup: &Setup) -> Result<()> {
    const MS_A_ROW: u64 = 7;
    const LONGEST_MS: u64 = 400;
    expect(pico, &["the calibration is from flash"])?;
    send(pico, "scan rows=1");
    let start_ms = pico.now_ms();
    pico.run_until(|pico| {
        ensure!(pico.now_ms() < start_ms + LONGEST_MS, "it is waiting for the scene");
        pico.board.bench.sensor().look_at(Scene::Row((pico.now_ms() / MS_A_ROW) as usize % 23));
        Ok(!pico.printed.is_empty())
    })?;
    talk::rows(pico, setup, 1)?;
    pico.board.bench.sensor().look_at(Scene::Row(0));
    scan(pico, setup, 1)?;
    pico.board.check(12)
}
