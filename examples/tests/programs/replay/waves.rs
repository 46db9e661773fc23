//! A board's waveforms, what an analyser makes of them, and the files that it saves.

use std::fmt::Write as _;
use std::io::{self, Cursor, Write as _};
use std::path::Path;

use lm981x_examples::logic::Recording;
use lm981x_model::replay::{Capture, ChipType, Event, EventKind, Replay, Report};
use zip::write::{SimpleFileOptions, ZipWriter};

pub const NS: u64 = 1_000;

/// Times are picoseconds.
#[derive(Debug, Clone, PartialEq)]
pub struct Waves {
    pub channels: Vec<String>,
    pub changes: Vec<(u64, u64)>,
    pub end: u64,
    pub hertz: u64,
}

impl Capture for Waves {
    fn channels(&self) -> &[String] {
        &self.channels
    }

    fn sample_ps(&self) -> u64 {
        1_000_000_000_000u64.div_ceil(self.hertz)
    }

    fn play(&mut self, change: &mut dyn FnMut(u64, u64)) -> io::Result<u64> {
        self.changes.iter().for_each(|&(time, levels)| change(time, levels));
        Ok(self.end)
    }
}

impl Waves {
    pub fn read(path: &Path) -> Self {
        let (mut recording, mut changes) = (Recording::open(path, None).unwrap(), Vec::new());
        let end = recording.play(&mut |time, levels| changes.push((time, levels))).unwrap();
        let hertz = (1e12 / recording.sample_ps() as f64).round() as u64;
        Self { channels: recording.channels().into(), changes, end, hertz }
    }

    /// A model's trace, which is exact to a nanosecond.
    pub fn read_trace(path: &Path) -> Self {
        Self { hertz: 1_000_000_000, ..Self::read(path) }
    }

    pub fn mask(&self, channel: &str) -> u64 {
        1 << self.channels.iter().position(|name| name == channel).unwrap()
    }

    pub fn levels_at(&self, time: u64) -> u64 {
        self.changes[self.changes.partition_point(|&(then, _)| then <= time).max(1) - 1].1
    }

    /// The times at which `channel` goes to that level.
    pub fn edges(&self, channel: &str, to_high: bool) -> Vec<u64> {
        let mask = self.mask(channel);
        let is_edge =
            |pair: &&[(u64, u64)]| (pair[0].1 ^ pair[1].1) & mask != 0 && (pair[1].1 & mask != 0) == to_high;
        self.changes.windows(2).filter(is_edge).map(|pair| pair[1].0).collect()
    }

    /// The waves that have `levels` at each of `times`, and at their own.
    fn redrawn(&self, times: impl IntoIterator<Item = u64>, levels: impl Fn(u64) -> u64) -> Self {
        let mut times: Vec<_> = times.into_iter().chain(self.changes.iter().map(|&(time, _)| time)).collect();
        times.sort_unstable();
        let mut changes: Vec<_> = times.into_iter().map(|time| (time, levels(time))).collect();
        changes.dedup_by_key(|(_, levels)| *levels);
        Self { changes, ..self.clone() }
    }

    /// With `channel` inverted `during` that time.
    pub fn flipped(&self, channel: &str, during: std::ops::Range<u64>) -> Self {
        let mask = self.mask(channel);
        self.redrawn([during.start, during.end], |time| {
            self.levels_at(time) ^ if during.contains(&time) { mask } else { 0 }
        })
    }

    /// With the channels of `mask` later by `delay`.
    pub fn delayed(&self, mask: u64, delay: u64) -> Self {
        let later = self.changes.iter().map(|(time, _)| time + delay);
        self.redrawn(later, |time| {
            self.levels_at(time) & !mask | self.levels_at(time.saturating_sub(delay)) & mask
        })
    }

    pub fn between(&self, start: u64, end: u64) -> Self {
        let inside = self.changes.iter().filter(|(time, _)| (start + 1..end).contains(time));
        let changes = [(0, self.levels_at(start))]
            .into_iter()
            .chain(inside.map(|&(time, levels)| (time - start, levels)));
        Self { changes: changes.collect(), end: end - start, ..self.clone() }
    }

    pub fn without(&self, channel: &str) -> Self {
        let mut waves = self.clone();
        waves.channels[self.mask(channel).ilog2() as usize] = "unused".into();
        waves
    }

    /// As an analyser of that rate sees them.
    pub fn sampled(&self, hertz: u64) -> Self {
        let sample_time = |time: u64| {
            let sample = (u128::from(time) * u128::from(hertz)).div_ceil(1_000_000_000_000);
            ((sample * 1_000_000_000_000 + u128::from(hertz / 2)) / u128::from(hertz)) as u64
        };
        let mut changes: Vec<(u64, u64)> = Vec::new();
        for &(time, levels) in &self.changes {
            changes.pop_if(|last| last.0 == sample_time(time));
            if changes.last().is_none_or(|last| last.1 != levels) {
                changes.push((sample_time(time), levels));
            }
        }
        Self { changes, end: sample_time(self.end), hertz, channels: self.channels.clone() }
    }

    pub fn replay(&self, chip: ChipType, mclk: Option<u32>) -> Replayed {
        let mut events = Vec::new();
        let replay = Replay::new(chip, self, &[]).unwrap().with_mclk(mclk.unwrap_or(0));
        let report = replay.run(&mut self.clone(), |event| events.push(event)).unwrap();
        Replayed { events, report }
    }

    /// Logic 2's, whose times begin at `origin`.
    pub fn saleae_csv(&self, origin: f64) -> String {
        let mut text = format!("Time [s],{}\n", self.channels.join(","));
        for &(time, levels) in &self.changes {
            let cells: String =
                (0..self.channels.len()).map(|channel| format!(",{}", levels >> channel & 1)).collect();
            writeln!(text, "{:.9}{cells}", origin + time as f64 / 1e12).unwrap();
        }
        text
    }

    /// Two bytes for each sample.
    pub fn samples(&self) -> Vec<u8> {
        let index = |time: u64| (time as f64 * self.hertz as f64 / 1e12).round() as usize;
        let ends = self.changes.iter().skip(1).map(|&(time, _)| time).chain([self.end]);
        let runs =
            self.changes.iter().zip(ends).map(|(&(start, levels), end)| {
                (levels as u16).to_le_bytes().repeat(index(end) - index(start))
            });
        runs.collect::<Vec<_>>().concat()
    }

    /// A sigrok session of these channels and this rate.
    pub fn session<'c>(&self, chunks: impl Iterator<Item = &'c [u8]>) -> Vec<u8> {
        let (mut zip, options) = (
            ZipWriter::new(Cursor::new(Vec::new())),
            SimpleFileOptions::default().compression_level(Some(1)),
        );
        zip.start_file("metadata", options).unwrap();
        writeln!(
            zip,
            "[device 1]\ncapturefile=logic-1\nsamplerate={} MHz\nunitsize=2",
            self.hertz as f64 / 1e6
        )
        .unwrap();
        for (probe, name) in (1..).zip(&self.channels) {
            writeln!(zip, "probe{probe}={name}").unwrap();
        }
        for (number, chunk) in (1..).zip(chunks) {
            zip.start_file(format!("logic-1-{number}"), options).unwrap();
            zip.write_all(chunk).unwrap();
        }
        zip.finish().unwrap().into_inner()
    }
}

pub struct Replayed {
    pub events: Vec<Event>,
    pub report: Report,
}

impl Replayed {
    pub fn writes(&self) -> Vec<(u8, u8)> {
        let write = |event: &Event| match event.kind {
            EventKind::Write { address, value } => Some((address, value)),
            _ => None,
        };
        self.events.iter().filter_map(write).collect()
    }

    /// The lines that begin with `start`.
    pub fn lines(&self, start: &str) -> Vec<String> {
        let report = self.report.to_string();
        let lines = self.events.iter().map(Event::to_string).chain(report.lines().map(String::from));
        lines.filter(|line| line.starts_with(start)).collect()
    }

    #[track_caller]
    pub fn assert_line(&self, start: &str, words: &str) {
        assert!(
            self.lines(start).iter().any(|line| line.contains(words)),
            "no {start:?} with {words:?} in {:#?}",
            self.lines("")
        );
    }

    #[track_caller]
    pub fn assert_lawful(&self) {
        assert_eq!(self.lines("broken:"), [""; 0]);
    }
}
