//! Every driver with its pixel paths, calibration, shading, storage and finishing. The check finds no panic
//! path and no soft-float routine in it.
#![no_std]
#![no_main]

use core::hint::black_box;

use footprint::buffer;
use lm981x_core::blocking::{PageScanner, ScannerChip};
use lm981x_core::calibration::{
    Calibration, Lamp, Options, PlainReferences, RecordReader, RecordWriter, SentReferences, find_shape,
};
use lm981x_core::finish::{ColorMatrix, Finisher, Finishing, InPlaceFinisher, Scale, Tone};
use lm981x_core::scan::{Colors, LineSensor, ScanOnly};
use lm981x_core::waveform::{Player, Wire};
use lm981x_core::{
    Channel, Clocking, Hertz, LineShape, Nanoseconds, Phase, PinClock, Realigner, Rgb, SensorPins,
};
use stubs::Stub;

fn shape() -> LineShape {
    black_box(LineShape::new(0))
}

fn sensor() -> SensorPins<Stub> {
    let mut sensor = SensorPins::ccd(Stub, Stub, Stub, black_box(Clocking::Standard));
    black_box(&sensor.transfer(black_box(Nanoseconds(0)), &mut Stub));
    sensor
}

/// What every driver has, ending with a calibration.
macro_rules! exercise {
    ($afe:ident, $framing:ident, $decoder:ty) => {{
        black_box(&($afe.power_down(), $afe.power_up(), $afe.write_register(black_box(0), black_box(0))));
        let mut decoder = <$decoder>::new(&$framing).ok()?;
        black_box(&(decoder.feed(buffer(), buffer()), decoder.finish()));
        let calibration =
            $afe.calibrate(&mut Stub, black_box(&Options::new(shape())), buffer(), buffer()).ok()?;
        black_box(&$afe.apply_calibration(&mut Stub, &calibration, shape()));
        black_box(&$afe.corrector(&calibration).ok()?.correct(black_box(Phase::First), buffer()));
        (decoder, calibration)
    }};
}

fn lm9823() -> Option<()> {
    use lm9823_serial::*;
    let mut afe = footprint::lm9823();
    let framing = black_box(Framing::new(afe.config(), shape()));
    let (decoder, calibration) = exercise!(afe, framing, Decoder);
    black_box(&afe.set_gain(Channel::Red, Pga::nearest(black_box(Ratio::ONE)).ok()?));
    black_box(&Config::from_registers(black_box([0; 11]), black_box(Hertz(0)), black_box(Divider::By2)));
    let mut bring_up = BringUp::new(afe.config(), &framing);
    black_box(&(black_box(&mut bring_up).request(), bring_up.feed(buffer()), bring_up.finish()));
    let (mut mclk, mut capture) =
        (PinClock::new(Stub, Stub, black_box(Hertz(0))), Capture::new(Stub, Stub, Stub, decoder));
    black_box(&(
        capture.start(&mut mclk),
        nb::block!(capture.poll_clocking(&mut mclk, &mut sensor(), buffer())),
    ));
    black_box(&Lm9823::new(Pins::new(Stub, Stub, Stub, Stub), mclk, *afe.config()).init());
    black_box(&calibrate_leds(&mut afe, &mut Stub, black_box(&Options::new(shape())), buffer(), buffer()));
    black_box(&find_shape(black_box(&afe.mode()), black_box(&[]), black_box(&[])));
    keep(&calibration)
}

fn lm9810() -> Option<()> {
    use lm9810_serial::*;
    let mclk = PinClock::new(Stub, Stub, black_box(Hertz(0)));
    let mut afe = Lm9810::new(Pins::new(Stub, Stub), mclk, *footprint::lm9810().config());
    let framing = black_box(Framing::new(afe.config(), shape(), WordRate::PerMclk));
    let mut capture = Capture::new(Stub, exercise!(afe, framing, Decoder<TenBit>).0).ok()?;
    let mut line = afe.prepare_line().ok()?;
    black_box(&(capture.start(), nb::block!(capture.poll_clocking(&mut line, &mut sensor(), buffer()))));
    Some(())
}

fn lm9811() -> Option<()> {
    use lm9811_spi::*;
    let mut afe = footprint::lm9811();
    let framing = black_box(Framing::new(afe.config(), shape()));
    let (decoder, calibration) = exercise!(afe, framing, Decoder);
    black_box(&(afe.detect(), afe.config().timing(), fill_coefficients(&calibration, &framing, buffer())));
    black_box(&afe.find_address_order(&mut Stub, shape(), buffer()));
    black_box(&Config::from_registers(black_box([0; 8]), black_box(Hertz(0))));
    let mut capture = Capture::new(
        SyncControl::new(Stub, Stub, afe.config().mclk),
        Stub,
        Stub,
        RdTiedToEoc(Stub),
        decoder,
        black_box(0),
    );
    black_box(&(capture.start(), nb::block!(capture.poll(buffer(), buffer()))));
    Some(())
}

fn lm9812() -> Option<()> {
    use lm9812_parallel::*;
    let mut afe = footprint::lm9812();
    let framing = black_box(Framing::new(afe.config(), shape()));
    let (decoder, calibration) = exercise!(afe, framing, Decoder);
    black_box(&(
        afe.measure_offsets(&mut Stub, shape(), buffer()),
        fill_coefficients(&calibration, &framing, buffer()),
    ));
    black_box(&(
        afe.config().end_of_line_for(afe.config().line_period()),
        Config::from_registers(black_box([0; 29]), black_box(Hertz(0))),
    ));
    let periods = black_box(Nanoseconds(0)..=Nanoseconds(0));
    let options = black_box(Options::new(shape()));
    black_box(&afe.calibrate_with_line_period(&mut Stub, &options, periods, buffer(), buffer()));
    black_box(&mut afe.config().clone()).fit_timing();
    let mut capture = Capture::new(Stub, Stub, Stub, decoder, black_box(0));
    black_box(&(
        capture.start(afe.pixel_lines()),
        afe.start(),
        nb::block!(capture.poll(afe.pixel_lines(), buffer())),
        afe.stop(),
    ));
    Some(())
}

fn keep(calibration: &Calibration<'_>) -> Option<()> {
    let mut reader = RecordReader::new(buffer());
    reader.feed(RecordWriter::new(calibration).next_piece(buffer())?).ok()?;
    black_box(&reader.finish(calibration.key()).ok()?.copy_into(buffer()));
    black_box(&Calibration::in_place(buffer(), calibration.key()));
    let mut plain = PlainReferences::new(calibration.key(), black_box(0), buffer()).ok()?;
    black_box(&(plain.feed(black_box(Phase::First), buffer()), plain.finish()));
    for sent in SentReferences::all_in(buffer()).ok()? {
        black_box(&(
            sent.known_defects().last(),
            sent.calibrate(&sent.options(buffer()), buffer(), buffer()),
        ));
    }
    let mut realigner = Realigner::new(black_box(0), black_box(Rgb::splat(0)), buffer()).ok()?;
    let planes = Rgb::new(buffer(), buffer(), buffer());
    black_box(&lm981x_core::split(
        calibration.key().mode().pattern,
        Phase::First,
        realigner.push(buffer()).ok()??,
        planes,
    ));
    Some(())
}

fn page(chip: impl ScannerChip) -> Option<()> {
    let sensor = black_box(LineSensor::ccd(0, Colors::Leds));
    let mut scanner = PageScanner::new(chip, Stub, &sensor, buffer()).ok()?;
    black_box(&(scanner.set_options(black_box(*scanner.options())), scanner.calibrate(), scanner.verify()));
    black_box(&scanner.save(buffer(), |piece| black_box(piece.first().map(drop).ok_or(()))));
    black_box(&scanner.load(buffer(), |piece| black_box(Ok::<_, ()>(piece.len()))));
    black_box(&scanner.start_raw_lines(
        black_box(Lamp::On),
        black_box(Channel::Red),
        black_box(&Rgb::default()),
    ));
    black_box(&scanner.next_raw_line());
    black_box(&(scanner.refresh(), scanner.refresh_grey()));
    black_box(&(scanner.start_raw_page(), scanner.start_grey_page(), scanner.start_page()));
    black_box(&scanner.page_report());
    let (matrix, tone) = (ColorMatrix::milli(black_box([[0; 3]; 3])).ok()?, Tone::table(buffer()).ok()?);
    let scale = Scale::new(black_box(0), black_box(0));
    let finishing = black_box(Finishing::new().with_scale(scale).with_matrix(matrix).with_tone(tone));
    let mut finisher = Finisher::new(finishing, scanner.row_format(), buffer()).ok()?;
    black_box(&(finisher.push(scanner.next_row().ok()?), finishing.rows_from(black_box(0))));
    let mut finisher = InPlaceFinisher::new(finishing, scanner.row_format(), buffer()).ok()?;
    black_box(&finisher.push(scanner.next_row().ok()?));
    scanner.power_down().ok()
}

fn borrowing() -> Option<()> {
    let sensor = black_box(LineSensor::ccd(0, Colors::Leds));
    let mut scanner = PageScanner::new(footprint::lm9823(), Stub, &sensor, ScanOnly::new(buffer())).ok()?;
    black_box(
        &scanner.send_references(black_box(&Rgb::default()), |bytes| {
            black_box(bytes).first().map(drop).ok_or(())
        }),
    );
    black_box(&(scanner.borrow_record(buffer()), scanner.refresh(), scanner.start_page()));
    black_box(&scanner.next_row());
    Some(())
}

fn pages() -> [Option<()>; 4] {
    [
        page(footprint::lm9810()),
        page(footprint::lm9811()),
        page(footprint::lm9812()),
        page(footprint::lm9823()),
    ]
}

fn setups() -> Option<()> {
    let (sensor, exposure) = black_box((lm981x_core::sensors::TCD1304, Nanoseconds(0)));
    black_box(&lm9810_serial::SensorSetup::new(&sensor, *footprint::lm9810().config(), exposure));
    black_box(&lm9811_spi::SensorSetup::new(&sensor, *footprint::lm9811().config(), exposure));
    black_box(&lm9812_parallel::SensorSetup::new(&sensor, *footprint::lm9812().config(), exposure));
    let setup = lm9823_serial::SensorSetup::new(&sensor, *footprint::lm9823().config(), exposure).ok()?;
    black_box(setup.waveform.steps().last());
    let mut player = Player::new(setup.waveform).with_pin(black_box(Wire::Clock), Stub);
    player.play_until(black_box(0), &mut PinClock::new(Stub, Stub, black_box(Hertz(0)))).ok()
}

footprint::firmware!((lm9810(), lm9811(), lm9812(), lm9823(), pages(), borrowing(), setups()));
