//! Integer arithmetic that cannot panic.

/// `a * b / c`, rounded to nearest. Saturates, also when `c` is zero.
pub const fn mul_div(a: u32, b: u32, c: u32) -> u32 {
    divide(a as u64 * b as u64 + (c / 2) as u64, c)
}

/// `a / b`, rounded down. Saturates, also when `b` is zero.
#[inline(always)]
pub(crate) const fn divide(a: u64, b: u32) -> u32 {
    if a >> 32 == 0 && b != 0 { a as u32 / b } else { long_divide(a, b) }
}

/// [`divide`] in a tenth of the flash of a Cortex-M0's library routines, for where speed is no matter.
pub(crate) const fn long_divide(a: u64, b: u32) -> u32 {
    let mut remainder = (a >> 32) as u32;
    let mut quotient = a as u32;
    if remainder >= b {
        return u32::MAX;
    }

    let mut bits_left = 32;
    while bits_left > 0 {
        let carry = remainder >> 31 != 0;
        remainder = (remainder << 1) + (quotient >> 31);
        quotient <<= 1;
        if carry || remainder >= b {
            remainder = remainder.wrapping_sub(b);
            quotient += 1;
        }
        bits_left -= 1;
    }
    quotient
}

pub(crate) const fn greatest_common_divisor(mut a: u16, mut b: u16) -> u16 {
    while let Some(remainder) = a.checked_rem(b) {
        a = b;
        b = remainder;
    }
    a
}

pub(crate) const fn saturate(value: u32) -> u16 {
    if value > u16::MAX as u32 { u16::MAX } else { value as u16 }
}

pub(crate) const fn saturate_count(count: usize) -> u32 {
    if count > u32::MAX as usize { u32::MAX } else { count as u32 }
}

/// The level on a straight line from `left` to `right`, at those distances from each.
#[inline]
pub(crate) fn between(left: u16, to_left: usize, right: u16, to_right: usize) -> u16 {
    let left = u32::from(left);
    let right = u32::from(right);
    let across = (to_left + to_right) as u32;
    // The usual lone defect needs no division.
    saturate(if to_left == to_right {
        left.div_ceil(2) + right.div_ceil(2)
    } else {
        mul_div(left, to_right as u32, across) + mul_div(right, to_left as u32, across)
    })
}

/// For a `value` under 46,341 in size. Built for size, the library's `pow` is a loop.
pub(crate) const fn square(value: i32) -> i32 {
    value * value
}

/// The square root, rounded down. The library's takes 800 bytes of flash.
pub(crate) fn square_root(value: u32) -> u32 {
    (0..u16::BITS).rev().fold(0, |root, bit| {
        if (root + (1 << bit)) * (root + (1 << bit)) <= value { root + (1 << bit) } else { root }
    })
}

/// `a / b`, rounded towards zero. Saturates, also when `b` is zero.
pub(crate) fn divide_signed(a: i64, b: u32) -> i32 {
    let size = divide(a.unsigned_abs(), b).min(i32::MAX as u32) as i32;
    if a < 0 { -size } else { size }
}

/// The groups of `SIZE` that hold `count`. Built for size, `div_ceil` keeps its check for a zero divisor.
pub(crate) const fn groups_of<const SIZE: usize>(count: usize) -> usize {
    count / SIZE + !count.is_multiple_of(SIZE) as usize
}

/// `count / size`, rounded up, and zero for a `size` of zero.
pub(crate) fn divide_up(count: usize, size: usize) -> usize {
    count.checked_div(size).map_or(0, |whole| whole + usize::from(whole * size < count))
}
