//! The TCD2905D's firmware: the figures, `grab`, and what can happen during a page.

use anyhow::{Context, Result, ensure};
use lm981x_model::{Flaw, Profile, SensorPart};

use crate::Job;
use crate::board::SYSTEM_MHZ;
use crate::host::Host;
use crate::pico::Pico;
use crate::setup::{Setup, page};
use crate::talk::{self, LEAST_DECIBELS, ask, expect, scan, send};
use crate::workload::Workload;

const PIXELS: usize = 2_700;
const ROW_BYTES: usize = 3 * PIXELS;
/// With the margins that follow the clamped pixels.
const LINE_SAMPLES: f64 = 3.0 * (PIXELS + 6 + 1 + 4) as f64;
const DEFECTS: usize = 64;
const RAM_BYTES: usize = 264 * 1_024;
const LONG_PAGE_ROWS: usize = RAM_BYTES / ROW_BYTES + 2;
/// Ten bits at 3 Mbaud.
const CYCLES_A_BYTE: f64 = SYSTEM_MHZ as f64 * 10.0 / 3.0;
/// Several times what a row takes on the UART.
const STILL_MS: u64 = 100;

fn dead_pixel(number: usize) -> usize {
    100 + 39 * number
}

/// Dead pixels in each colour in turn, and a black that moves by 3% and 1% of white during a page. Its lamp
/// is too bright for the first exposure.
fn worn_sensor() -> Setup {
    let mut setup = Setup::new(SensorPart::Tcd2905d300Dpi, 1_450, 27);
    let mut white = [(); 3].map(|()| vec![1.0; PIXELS]);
    (0..DEFECTS).for_each(|number| white[number % 3][dead_pixel(number)] = 0.0);
    setup.spec.profile = Profile::new([(); 3].map(|()| vec![0.0; PIXELS]), white);
    setup.spec.flaws.push(Flaw::Drift { even: 0.03, odd: 0.01, lines: 200.0 });
    setup
}

pub fn run(job: &Job) -> Result<()> {
    let setup = worn_sensor();
    let mut pico = setup.boot(job.flash()?)?;
    expect(&mut pico, &["found the framing: latency=27 order=rgb\n", &format!("defects: {DEFECTS}\n")])?;
    measure(&mut pico, &setup, job)?;
    grab_long_page(&mut pico, &setup, job).context("a long page")?;
    check_line_art(&mut pico)?;
    check_button(&mut pico).context("the button")?;
    check_delays(&mut pico, &setup)?;
    let status = ask(&mut pico, "status", &["last page: "])?;
    ensure!(!status.contains("exposure=4000"), "the exposure was not shortened: {status}");
    pico.board.check(6)?;

    let mut restarted = setup.boot(pico.flash)?;
    ensure!(
        talk::reply(&mut restarted)? == b"the calibration is from flash\n",
        "the calibration was not kept"
    );
    // One from start-up must not count.
    flag_stall(&mut restarted);
    scan(&mut restarted, &setup, 3).context("after a restart")?;
    let status = ask(&mut restarted, "status", &["latency=27 order=rgb"])?;
    ensure!(!status.contains("calibrate again"), "{status}");
    restarted.board.check(6)
}

/// A bus that has blue first, and a lamp that is too dim for the first exposure.
pub fn with_no_motor(job: &Job) -> Result<()> {
    let mut setup = Setup { color_slots: [4, 2, 0], ..Setup::new(SensorPart::Tcd2905d300Dpi, 50_000, 22) };
    setup.spec.flaws.clear();
    let mut pico = setup.boot(job.flash()?)?;
    talk::reply(&mut pico)?;
    let report = ask(&mut pico, "calibrate", &["found the framing: latency=22 order=bgr\n", "defects: 0\n"])?;
    let status = ask(&mut pico, "status", &[])?;
    ensure!(!report.contains("green is dim") && !status.contains("exposure=4000"), "{status}");
    pico.board.bench.sensor().look_at(lm981x_model::Scene::Row(0));
    job.show_quality(scan(&mut pico, &setup, 1)?);
    pico.board.check(6)
}

/// The UART's time counts from the first row's first byte to the last row's last.
fn measure(pico: &mut Pico, setup: &Setup, job: &Job) -> Result<()> {
    const ROWS: usize = 12;
    let header = format!("P6 {PIXELS} {ROWS} 255\n").len();
    pico.workload = Some(Workload::new(&job.firmware)?);
    send(pico, &format!("scan rows={ROWS}"));
    let mut pass = |bytes: usize| {
        pico.run_until(|pico| {
            Ok(pico.printed.len() >= header + bytes || pico.printed.ends_with(b"\nready\n"))
        })?;
        anyhow::Ok((pico.emulator.cycles() as f64, pico.printed.len() as f64))
    };
    let (start, bytes_before) = pass(1)?;
    let (end, bytes) = pass(ROWS * ROW_BYTES)?;
    job.show_quality(talk::check_page(pico, setup, ROWS)?);
    job.figure(
        "link-idle-percent",
        (100.0 - 100.0 * (bytes - bytes_before) * CYCLES_A_BYTE / (end - start)).max(0.0),
    );
    let most = pico.workload.take().context("it was put there")?.most;
    job.figure("cycles-per-sample", most.correcting as f64 / LINE_SAMPLES);
    job.figure("realign-cycles-per-sample", most.realigning as f64 / LINE_SAMPLES);
    Ok(())
}

/// A page larger than the RAM, whose reader stops for long enough to halt the motor.
fn grab_long_page(pico: &mut Pico, setup: &Setup, job: &Job) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("page.png");
    let mut host = Host::start(&job.program("grab"), &file, &format!("--rows {LONG_PAGE_ROWS}"))?;
    pico.run_until(|pico| Ok(host.carry(pico)? || host.delivered > RAM_BYTES / 3))?;

    host.set_stalled(true)?;
    let (mut steps, mut moved_at_ms) = (pico.carriage.steps, pico.now_ms());
    pico.run_until(|pico| {
        host.carry(pico)?;
        if std::mem::replace(&mut steps, pico.carriage.steps) != steps {
            moved_at_ms = pico.now_ms();
        }
        Ok(pico.now_ms() - moved_at_ms > STILL_MS)
    })?;
    ensure!(
        (1..LONG_PAGE_ROWS as i64).contains(&pico.carriage.page_row()),
        "the motor did not wait for the reader"
    );
    host.set_stalled(false)?;
    pico.run_until(|pico| host.carry(pico))?;
    pico.set_host_full(false);

    let picture = image::open(file)?.into_rgb8().into_raw();
    let decibels = setup.decibels(&picture);
    ensure!(picture.len() == LONG_PAGE_ROWS * ROW_BYTES && decibels >= LEAST_DECIBELS, "{decibels:.1} dB");
    let printed = host.printed()?;
    ensure!(printed.contains(&format!("defects: {DEFECTS}\n")), "grab has not shown the report: {printed}");
    Ok(())
}

fn check_line_art(pico: &mut Pico) -> Result<()> {
    const WIDTH: usize = PIXELS / 2;
    send(pico, "scan rows=4 scale=1/2 depth=1");
    let (bits, status) = talk::picture(pico, &format!("P4 {WIDTH} 2\n"), 2 * WIDTH.div_ceil(8))?;
    let grey = |row, pixel| -> f64 {
        [0.2126, 0.7152, 0.0722]
            .iter()
            .enumerate()
            .map(|(color, weight)| weight * page(row, pixel, color))
            .sum()
    };
    let is_wrong = |&(row, pixel): &(usize, usize)| {
        let level = (grey(2 * row, 2 * pixel) + grey(2 * row + 1, 2 * pixel)) / 2.0;
        let is_black = bits[row * WIDTH.div_ceil(8) + pixel / 8] << (pixel % 8) >= 0x80;
        // A bridged pixel on the edge of a patch is neither side's.
        let is_bridged = (0..DEFECTS).any(|number| dead_pixel(number) / 2 == pixel);
        !is_bridged && (level - 0.5).abs() > 0.05 && (level < 0.5) != is_black
    };
    let wrong = (0..2 * WIDTH).map(|at| (at / WIDTH, at % WIDTH)).filter(is_wrong).count();
    ensure!(wrong == 0 && status.starts_with("ok"), "{wrong} pixels of line art are wrong; {status}");
    Ok(())
}

/// The button starts the default page, and a command ends it.
fn check_button(pico: &mut Pico) -> Result<()> {
    pico.set_button(true);
    talk::wait_for_page(pico)?;
    pico.set_button(false);
    send(pico, "nonsense");
    pico.run_until(|pico| Ok(pico.printed.ends_with(b"ping NUMBER\nready\n")))?;
    expect(pico, &[&format!("P6 {PIXELS} 3508 255\n"), "\nerror: cancelled\nready\n"]).map(drop)
}

/// A processor that is held up only costs time. A PIO that is held up spoils its line, and that is reported.
fn check_delays(pico: &mut Pico, setup: &Setup) -> Result<()> {
    send(pico, "scan rows=3");
    talk::wait_for_page(pico)?;
    pico.run_until(|pico| Ok(pico.emulator.bus.dma_channel(0).busy))?;
    flag_stall(pico);
    let (_, status) = talk::rows(pico, setup, 3)?;
    ensure!(status.starts_with("error: Overrun"), "a stall of the PIO went unreported: {status}");

    send(pico, "scan rows=3");
    talk::wait_for_page(pico)?;
    for run_ms in 0..8 {
        pico.stall(7)?;
        pico.run_for(run_ms)?;
    }
    talk::check_page(pico, setup, 3).map(drop).context("a processor that is held up")
}

/// Sets the reader's RXSTALL, as a PIO does when DMA keeps it waiting. The emulator's never does.
fn flag_stall(pico: &mut Pico) {
    const FDEBUG: u32 = 0x008;
    const SET_BITS: u32 = 2;
    pico.emulator.bus.pio[0].write32(FDEBUG, 1 << 1, SET_BITS);
}
