//! NumPy arrays: of pixels, of lines by pixels, or of lines by pixels by colours.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Result, bail};
use npyz::half::f16;
use npyz::{DType, Deserialize, NpyFile, Order, TypeChar};

use super::{Capture, check_size};

pub const SIGNATURE: &[u8] = b"\x93NUMPY";

type Array = NpyFile<BufReader<File>>;

pub fn read(path: &Path) -> Result<Capture> {
    let array = NpyFile::new(BufReader::new(File::open(path)?))?;
    let [height, width, channels] = match *array.shape() {
        [width] | [width, 1] => [1, width, 1],
        [rows, 3] => {
            bail!("{rows} x 3 may be one colour line or lines of three pixels; save it with three axes")
        }
        [height, width] => [height, width, 1],
        [height, width, channels @ (1 | 3)] => [height, width, channels],
        ref shape => bail!("its shape is {shape:?}, and not lines x pixels x 1 or 3 colours, or fewer axes"),
    };
    check_size(width, height)?;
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
    Ok(Capture::new(width, channels, samples, container_top))
}

fn values<T: Deserialize>(array: Array, convert: fn(T) -> f32) -> Result<Vec<f32>> {
    Ok(array.data::<T>()?.map(|value| value.map(convert)).collect::<Result<_, _>>()?)
}
