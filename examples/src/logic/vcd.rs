//! Value change dumps.

use std::collections::BTreeMap;
use std::io::{self, BufRead, ErrorKind, Read};
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use vcd::{Command, IdCode, Parser, ReferenceIndex, Value, VarType};

use super::{End, Format, Header, MOST_CHANNELS, Sink, Ticks, is_sigrok_note, open_text, parse_hertz};

pub struct Dump {
    header_bytes: u64,
    header_lines: u64,
    /// Each variable's channels, with the last bit of its value first.
    variables: BTreeMap<IdCode, Vec<Range<usize>>>,
}

pub fn open(head: &[u8]) -> Result<(Dump, Header)> {
    let find = |word: &[u8], from: usize| {
        head[from..].windows(word.len()).position(|there| there == word).map(|at| from + at + word.len())
    };
    let end = find(b"$enddefinitions", 0)
        .and_then(|at| find(b"$end", at))
        .context("the VCD is cut short in its header, or that is over 256 KiB")?;
    let text = String::from_utf8_lossy(&head[..end]);
    let tidy: String = text.lines().map(|line| join_name(line) + "\n").collect();

    let mut dump = Dump {
        header_bytes: end as u64,
        header_lines: text.lines().count() as u64 - 1,
        variables: BTreeMap::new(),
    };
    let (mut channels, mut tick_ps, mut rate) = (Vec::new(), None, None);
    for command in Parser::new(tidy.as_bytes()) {
        match command.context("the VCD's header is damaged")? {
            Command::Timescale(count, unit) => {
                tick_ps = Some(f64::from(count) * 1e12 / unit.divisor() as f64).filter(|&ps| ps > 0.0)
            }
            Command::Comment(words) if words.starts_with("Acquisition with") => {
                rate = words.split_once(" at ").and_then(|(_, rate)| parse_hertz(rate).ok())
            }
            Command::VarDef(VarType::Real | VarType::String | VarType::Event, ..) => {}
            Command::VarDef(_, size, code, name, index) => {
                let first = channels.len();
                ensure!(first + size as usize <= MOST_CHANNELS, "it has more than {MOST_CHANNELS} channels");
                channels.extend(bit_names(&name, size, index));
                dump.variables.entry(code).or_default().push(first..channels.len());
            }
            _ => {}
        }
    }
    Ok((
        dump,
        Header { channels, ticks: Ticks::Picoseconds(tick_ps.context("the VCD has no timescale")?), rate },
    ))
}

/// sigrok leaves the spaces in a channel's name, which the format does not allow.
fn join_name(line: &str) -> String {
    match line.split_whitespace().collect::<Vec<_>>()[..] {
        _ if is_sigrok_note(line) => String::new(),
        ["$var", kind, size, code, ref name @ .., last, "$end"]
            if !last.starts_with('[') && !name.contains(&"$end") =>
        {
            format!("$var {kind} {size} {code} {} $end", [name, &[last]].concat().join("_"))
        }
        _ => line.into(),
    }
}

/// A bus `D [7:0]` is the channels D0 to D7.
fn bit_names(name: &str, size: u32, index: Option<ReferenceIndex>) -> Vec<String> {
    let (name, index) = match name.find('[').and_then(|at| Some((&name[..at], name[at..].parse().ok()?))) {
        Some((name, index)) => (name, Some(index)),
        None => (name, index),
    };
    let (last, step) = match index {
        None if size == 1 => return vec![name.into()],
        None => (0, 1),
        Some(ReferenceIndex::BitSelect(bit)) => (bit, 1),
        Some(ReferenceIndex::Range(first, last)) => (last, if first < last { -1 } else { 1 }),
    };
    (0..size).map(|bit| format!("{name}{}", i64::from(last) + step * i64::from(bit))).collect()
}

impl Dump {
    /// An unknown or undriven bit keeps its level.
    fn change(&self, code: IdCode, value: &[Value], levels: &mut u64) {
        for channels in self.variables.get(&code).into_iter().flatten() {
            let fill = value.first().copied().filter(|&first| first != Value::V1).unwrap_or(Value::V0);
            for (channel, bit) in
                channels.clone().zip(value.iter().rev().copied().chain(std::iter::repeat(fill)))
            {
                match bit {
                    Value::V0 => *levels &= !(1 << channel),
                    Value::V1 => *levels |= 1 << channel,
                    Value::X | Value::Z => {}
                }
            }
        }
    }
}

impl Format for Dump {
    fn read(&self, path: &Path, sink: Sink<'_>) -> Result<End> {
        let mut text = open_text(path)?;
        io::copy(&mut (&mut text).take(self.header_bytes), &mut io::sink())?;
        let mut parser = Parser::new(text);
        // The time whose changes are being read, and whether it has had any.
        let (mut tick, mut levels, mut is_pending) = (0, 0, false);
        while let Some(command) = parser.next() {
            let line = self.header_lines + parser.line();
            match command {
                Ok(Command::Timestamp(next)) => {
                    let next = i64::try_from(next)
                        .ok()
                        .filter(|&next| next >= tick)
                        .with_context(|| format!("the time in line {line} is out of order"))?;
                    if next > tick && std::mem::take(&mut is_pending) {
                        sink(tick, levels)?;
                    }
                    tick = next;
                    continue;
                }
                Ok(Command::ChangeScalar(code, value)) => self.change(code, &[value], &mut levels),
                Ok(Command::ChangeVector(code, value)) => {
                    self.change(code, &value.iter().collect::<Vec<_>>(), &mut levels)
                }
                Ok(_) => continue,
                // Its last changes may lack some that came with them.
                Err(error)
                    if error.kind() == ErrorKind::UnexpectedEof || parser.reader().fill_buf()?.is_empty() =>
                {
                    return Ok(End { tick, cut: Some(format!("it is cut short in line {line}")) });
                }
                Err(error) => {
                    let cause = error
                        .downcast::<vcd::ParseError>()
                        .map_or_else(|error| error.to_string(), |error| error.kind().to_string());
                    anyhow::bail!("line {line} of the VCD is damaged: {cause}");
                }
            }
            is_pending = true;
        }
        if is_pending {
            sink(tick, levels)?;
        }
        Ok(End { tick, cut: None })
    }
}
