//! The same number for several sites side by side, so that one vector instruction serves them all.
//!
//! A site's matrices are so small that loops over their rows spend more time on starting and stopping than on
//! arithmetic. One site at a time, a dated national fit takes twice as long. Read a [`Lanes`] as one number: each
//! lane is rounded as it would be alone, and so alike on every processor.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Div, Index, IndexMut, Mul, Neg, Sub};

pub(super) const LANES: usize = 4;

/// A number for each of [`LANES`] sites.
#[derive(Clone, Copy, Debug, Default, bytemuck::Zeroable)]
#[repr(align(32))]
pub(super) struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);
    pub const ONE: Self = Self([1.0; LANES]);

    /// Gives the same number in every lane.
    #[inline(always)]
    pub fn all(value: f64) -> Self {
        Self([value; LANES])
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|lane| self.0[lane].$method(other.0[lane])))
            }
        }
    )*};
}

lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::all(-1.0) * self
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// Runs `work` with the processor's widest instructions. Only what is inlined into it gets them, which is why
/// everything that computes with lanes is marked `#[inline(always)]`.
#[inline(always)]
pub(super) fn with_simd<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// A matrix of lanes, stored by rows. Indexing it gives a row.
pub(super) struct Matrix {
    /// The number of columns.
    width: usize,
    /// The rows, one after another.
    values: Vec<Lanes>,
}

impl Matrix {
    #[inline(always)]
    pub fn zeros(height: usize, width: usize) -> Self {
        Self { width, values: bytemuck::zeroed_vec(height * width) }
    }

    /// Adds a square matrix's transpose to it.
    #[inline(always)]
    pub fn add_transpose(&mut self) {
        for row in 0..self.width {
            for column in 0..=row {
                let sum = self[row][column] + self[column][row];
                self[row][column] = sum;
                self[column][row] = sum;
            }
        }
    }
}

impl Index<usize> for Matrix {
    type Output = [Lanes];

    #[inline(always)]
    fn index(&self, row: usize) -> &[Lanes] {
        &self.values[row * self.width..][..self.width]
    }
}

impl IndexMut<usize> for Matrix {
    #[inline(always)]
    fn index_mut(&mut self, row: usize) -> &mut [Lanes] {
        &mut self.values[row * self.width..][..self.width]
    }
}
