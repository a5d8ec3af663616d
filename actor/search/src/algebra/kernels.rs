//! Matrix operations on eight graphs at once, one in each SIMD lane.
//!
//! The loops are plain Rust, compiled once for each instruction set and chosen at run time. They
//! fuse no multiplication with an addition, so every processor gives the same bits.

use std::ops::{Add, Mul, Range};

use grl_job::Operator;
use pulp::{Arch, Simd, WithSimd};

pub const LANES: usize = 8;

/// f32 screens sentences, and f64 fits them.
pub trait Number: Copy + Default + Add<Output = Self> + Mul<Output = Self> + From<bool> {}
impl Number for f32 {}
impl Number for f64 {}

/// One entry of eight matrices.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Lanes<T>(pub [T; LANES]);

impl<T: Number> Lanes<T> {
    #[inline(always)]
    fn times(mut self, other: Self) -> Self {
        for lane in 0..LANES {
            self.0[lane] = self.0[lane] * other.0[lane];
        }
        self
    }

    #[inline(always)]
    fn add_product(&mut self, x: Self, y: Self) {
        for lane in 0..LANES {
            self.0[lane] = self.0[lane] + x.0[lane] * y.0[lane];
        }
    }
}

/// Eight graphs, padded with zeros to the size of the largest.
#[derive(Clone, Debug)]
pub struct Block {
    pub nodes: usize,
    /// Where its matrices lie in a value, row by row.
    pub entries: Range<usize>,
}

/// `result = operator(operands)` on every block. Unused operands may be anything.
pub struct Apply<'a, T> {
    pub operator: Operator,
    pub blocks: &'a [Block],
    pub operands: [&'a [Lanes<T>]; 5],
    pub result: &'a mut [Lanes<T>],
    /// Room for two matrices of the largest block.
    pub scratch: &'a mut [Lanes<T>],
}

impl<T: Number> WithSimd for Apply<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        for Block { nodes, entries } in self.blocks {
            let (n, result) = (*nodes, &mut self.result[entries.clone()]);
            let operand = |k: usize| &self.operands[k][entries.clone()];
            match self.operator {
                Operator::Product => product(n, operand(0), operand(1), result),
                Operator::Hadamard => {
                    for ((result, x), y) in result.iter_mut().zip(operand(0)).zip(operand(1)) {
                        *result = x.times(*y);
                    }
                }
                Operator::Transpose => {
                    for (i, row) in operand(0).chunks_exact(n).enumerate() {
                        for (j, entry) in row.iter().enumerate() {
                            result[j * n + i] = *entry;
                        }
                    }
                }
                Operator::Bridge => bridge(n, [0, 1, 2, 3, 4].map(operand), result, self.scratch),
            }
        }
    }
}

/// A row of the result stays in registers when its length is known at compile time.
#[inline(always)]
fn product<T: Number>(n: usize, x: &[Lanes<T>], y: &[Lanes<T>], result: &mut [Lanes<T>]) {
    let mut column = 0;
    while column < n {
        column += match n - column {
            1 => columns::<T, 1>(n, column, x, y, result),
            2 | 3 => columns::<T, 2>(n, column, x, y, result),
            4 | 5 => columns::<T, 4>(n, column, x, y, result),
            6 => columns::<T, 6>(n, column, x, y, result),
            7 => columns::<T, 7>(n, column, x, y, result),
            9 => columns::<T, 9>(n, column, x, y, result),
            _ => columns::<T, 8>(n, column, x, y, result),
        };
    }
}

#[inline(always)]
fn columns<T: Number, const WIDTH: usize>(
    n: usize,
    first: usize,
    x: &[Lanes<T>],
    y: &[Lanes<T>],
    result: &mut [Lanes<T>],
) -> usize {
    for i in 0..n {
        let mut sums = [Lanes::default(); WIDTH];
        for (k, &factor) in x[i * n..][..n].iter().enumerate() {
            for (sum, &entry) in sums.iter_mut().zip(&y[k * n + first..][..WIDTH]) {
                sum.add_product(factor, entry);
            }
        }
        result[i * n + first..][..WIDTH].copy_from_slice(&sums);
    }
    WIDTH
}

#[inline(always)]
fn bridge<T: Number>(
    n: usize,
    [a, b, c, d, e]: [&[Lanes<T>]; 5],
    result: &mut [Lanes<T>],
    scratch: &mut [Lanes<T>],
) {
    let (scaled, inner) = scratch.split_at_mut(n * n);
    for (i, row) in result.chunks_exact_mut(n).enumerate() {
        for k in 0..n {
            for l in 0..n {
                scaled[k * n + l] = a[i * n + k].times(b[i * n + l]).times(c[k * n + l]);
            }
        }
        product(n, scaled, e, inner);
        row.fill(Lanes::default());
        for k in 0..n {
            for (j, sum) in row.iter_mut().enumerate() {
                sum.add_product(inner[k * n + j], d[k * n + j]);
            }
        }
    }
}

/// The inner products of `value` with `N` interleaved vectors. The last is with `value` squared.
pub fn project<const N: usize>(value: &[Lanes<f32>], vectors: &[[Lanes<f32>; N]]) -> [f32; N] {
    struct Project<'a, const N: usize>(&'a [Lanes<f32>], &'a [[Lanes<f32>; N]]);

    impl<const N: usize> WithSimd for Project<'_, N> {
        type Output = [Lanes<f32>; N];

        #[inline(always)]
        fn with_simd<S: Simd>(self, _: S) -> Self::Output {
            let mut sums = [Lanes::default(); N];
            for (&entry, vectors) in self.0.iter().zip(self.1) {
                for k in 0..N - 1 {
                    sums[k].add_product(entry, vectors[k]);
                }
                sums[N - 1].add_product(entry.times(entry), vectors[N - 1]);
            }
            sums
        }
    }

    Arch::new().dispatch(Project(value, vectors)).map(|sum| sum.0.iter().sum())
}
