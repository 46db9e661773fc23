//! NumPy arrays: of pixels, of lines by pixels, or of lines by pixels by colours.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use npyz::half::f16;
use npyz::{DType, Deserialize, NpyFile, Order, TypeChar};

use super::{Capture, Direction, check_size};

pub const SIGNATURE: &[u8] = b"\x93NUMPY";

/// A plain array's header has two. Its parser takes twice as long for each one that is nested.
const MOST_BRACKETS: usize = 8;

type Array = NpyFile<BufReader<File>>;

pub fn read(path: &Path, head: &[u8], pixels: Option<Direction>) -> Result<Capture> {
    check_header(head)?;
    let is_down = pixels == Some(Direction::Down);
    let array = NpyFile::new(BufReader::new(File::open(path)?))?;
    let [height, width, channels] = match *array.shape() {
        [width] | [width, 1] => [1, width, 1],
        [rows, 3] if pixels.is_none() => {
            bail!(
                "{rows} x 3 may be one colour line or lines of three pixels; save it with three axes, or give --pixels down for three grey lines"
            )
        }
        [height, width] => [height, width, 1],
        [height, width, channels @ (1 | 3)] => [height, width, channels],
        ref shape => bail!("its shape is {shape:?}, and not lines x pixels x 1 or 3 colours, or fewer axes"),
    };
    let has_two_axes = array.shape().len() == 2 && height > 1;
    if has_two_axes && is_down { check_size(height, width) } else { check_size(width, height) }?;
    let ([height, width, channels], order) =
        ([height, width, channels].map(|size| size as usize), array.order());

    let DType::Plain(kind) = array.dtype() else { bail!("it holds records, and not integers or floats") };
    let (mut samples, container_top) = match (kind.type_char(), kind.size_field()) {
        (TypeChar::Uint, 1) => (values::<u8>(array, f32::from)?, Some(u8::MAX.into())),
        (TypeChar::Uint, 2) => (values::<u16>(array, f32::from)?, Some(u16::MAX.into())),
        (TypeChar::Uint, 4) => (values::<u32>(array, |value| value as f32)?, None),
        (TypeChar::Uint, 8) => (values::<u64>(array, |value| value as f32)?, None),
        (TypeChar::Int, 1) => (values::<i8>(array, f32::from)?, None),
        (TypeChar::Int, 2) => (values::<i16>(array, f32::from)?, None),
        (TypeChar::Int, 4) => (values::<i32>(array, |value| value as f32)?, None),
        (TypeChar::Int, 8) => (values::<i64>(array, |value| value as f32)?, None),
        (TypeChar::Float, 2) => (values::<f16>(array, f32::from)?, None),
        (TypeChar::Float, 4) => (values::<f32>(array, f32::from)?, None),
        (TypeChar::Float, 8) => (values::<f64>(array, |value| value as f32)?, None),
        _ => bail!("it holds {kind}, and not integers or floats"),
    };
    if order == Order::Fortran {
        let stored_at =
            |at: usize| (at % channels * width + at / channels % width) * height + at / channels / width;
        samples = (0..samples.len()).map(|at| samples[stored_at(at)]).collect();
    }
    let is_direction_assumed = has_two_axes && pixels.is_none();
    let capture = Capture {
        is_table: true,
        is_direction_assumed,
        ..Capture::new(width, channels, samples, container_top)
    };
    Ok(if has_two_axes && is_down { capture.transposed() } else { capture })
}

/// After the signature come the version, and the header's length in two bytes or in four.
fn check_header(head: &[u8]) -> Result<()> {
    let header = match head[SIGNATURE.len()..] {
        [1, _, low, high, ref rest @ ..] | [_, _, low, high, 0, 0, ref rest @ ..] => {
            rest.get(..u16::from_le_bytes([low, high]).into())
        }
        _ => None,
    };
    let brackets = header.map(|header| header.iter().filter(|byte| b"([{".contains(byte)).count());
    ensure!(
        brackets.is_some_and(|count| count <= MOST_BRACKETS),
        "it is damaged, or holds records and not integers or floats"
    );
    Ok(())
}

fn values<T: Deserialize>(array: Array, convert: fn(T) -> f32) -> Result<Vec<f32>> {
    Ok(array.data::<T>()?.map(|value| value.map(convert)).collect::<Result<_, _>>()?)
}
