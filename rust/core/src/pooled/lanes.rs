//! The same number for several sites side by side, so that one vector instruction serves them all.
//!
//! Each lane is rounded as it would be alone, and so alike on every processor. Whatever computes with them is
//! inlined into a caller that has chosen the processor's instructions.

use std::ops::{Add, AddAssign, Div, Index, IndexMut, Mul, Neg, Sub, SubAssign};

use crate::math::add_row;

pub(super) const LANES: usize = 4;

/// One value, or [`Lanes`] of them.
pub(super) trait Number:
    Copy
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
}

impl Number for f64 {}
impl Number for Lanes {}

#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub(super) struct Lanes(pub [f64; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn picked(values: &[f64], [a, b, c, d]: [u32; LANES]) -> Self {
        Self([values[a as usize], values[b as usize], values[c as usize], values[d as usize]])
    }

    #[inline(always)]
    pub fn at_least(self, least: f64) -> Self {
        Self(self.0.map(|value| if value > least { value } else { least }))
    }

    pub fn sum(self) -> f64 {
        self.0.iter().sum()
    }
}

impl From<f64> for Lanes {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self([value; LANES])
    }
}

macro_rules! by_lane {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, Self([a, b, c, d]): Self) -> Self {
                Self([self.0[0].$method(a), self.0[1].$method(b), self.0[2].$method(c), self.0[3].$method(d)])
            }
        }
    )*};
}

by_lane!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self * Self::from(-1.0)
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Lanes {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Index<usize> for Lanes {
    type Output = f64;

    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &self.0[lane]
    }
}

impl IndexMut<usize> for Lanes {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut f64 {
        &mut self.0[lane]
    }
}

#[inline(always)]
pub(super) fn zeroed<T: Clone + Default>(list: &mut Vec<T>, size: usize) {
    list.clear();
    list.resize(size, T::default());
}

/// Adds `count` multiples of rows, which `each` gives. Four at a time spare most of the loads and stores of the sum.
#[inline(always)]
pub(super) fn add_rows<'a>(sum: &mut [Lanes], count: usize, each: impl Fn(usize) -> (Lanes, &'a [Lanes])) {
    for first in (0..count / 4).map(|four| 4 * four) {
        let [(a, one), (b, two), (c, three), (d, four)] =
            [each(first), each(first + 1), each(first + 2), each(first + 3)];
        for ((((sum, &w), &x), &y), &z) in sum.iter_mut().zip(one).zip(two).zip(three).zip(four) {
            *sum += (a * w + b * x) + (c * y + d * z);
        }
    }
    for at in count / 4 * 4..count {
        let (factor, row) = each(at);
        add_row(sum, factor, row);
    }
}

#[inline(always)]
pub(super) fn flat(lanes: &mut [Lanes]) -> &mut [f64] {
    bytemuck::cast_slice_mut(lanes)
}

#[inline(always)]
pub(super) fn inner(a: &[Lanes], b: &[Lanes]) -> Lanes {
    let mut sum = Lanes::default();
    for (&a, &b) in a.iter().zip(b) {
        sum += a * b;
    }
    sum
}

/// Copies the upper triangle of the first `size` rows and columns to the lower.
#[inline(always)]
pub(super) fn mirror(matrix: &mut [Lanes], size: usize, width: usize) {
    for at in 1..size {
        let (above, row) = matrix.split_at_mut(at * width);
        for (value, other) in row.iter_mut().zip(above.chunks_exact(width)) {
            *value = other[at];
        }
    }
}

/// By Gauss–Jordan steps. It is false unless every lane is positive definite.
#[inline(always)]
pub(super) fn invert(matrix: &mut [Lanes], size: usize, pivots: &mut Vec<Lanes>) -> bool {
    for at in 0..size {
        let scale = Lanes::from(1.0) / matrix[at * size + at];
        if !scale.0.iter().all(|scale| *scale > 0.0 && scale.is_finite()) {
            return false;
        }
        zeroed(pivots, size);
        add_row(pivots, scale, &matrix[at * size..]);
        for row in matrix.chunks_exact_mut(size) {
            let factor = -row[at];
            add_row(row, factor, pivots);
            row[at] = factor * scale;
        }
        pivots[at] = scale;
        matrix[at * size..][..size].copy_from_slice(pivots);
    }
    true
}
