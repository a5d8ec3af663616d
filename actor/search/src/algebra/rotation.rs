//! Takes members out of a triangular factor by Givens rotations.
//!
//! With U upper triangular and UUᵀ the inverse of a Gram matrix, a row of U belongs to one member.
//! Rotating two columns leaves UUᵀ as it is. Once rotations have gathered all of a member's row in
//! one column, U without that row and that column is the factor for the other members. That takes
//! quadratic time for each member, where making the factor again takes cubic time.

use faer::MatRef;
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::kernels;

/// Rows that are rotated together, in registers.
pub const STRIP: usize = 16;

/// A column's entries in the rows of one strip.
pub type Run = [f64; STRIP];

/// The rotations that take one member out.
struct Sweep {
    /// Of the column that gathers its row, among those that the earlier sweeps have left.
    place: usize,
    /// The cosine and the sine for each later column.
    turns: Vec<(f64, f64)>,
}

/// The factor without the members at the places `gone`, which must rise. Strip s holds the rows
/// from s times [`STRIP`] on, with a run for each column from that same number on.
pub fn without(upper: MatRef<f64>, gone: &[usize]) -> Vec<Vec<Run>> {
    let sweeps = Arch::new().dispatch(SweepFinder { upper, gone });
    let kept: Vec<usize> = (0..upper.nrows()).filter(|k| gone.binary_search(k).is_err()).collect();
    let strips = kept.par_chunks(STRIP).with_max_len(1);
    strips.map(|rows| Arch::new().dispatch(Strip { upper, rows, sweeps: &sweeps })).collect()
}

/// Works out the sweeps, for which the rows of the members that go are enough.
struct SweepFinder<'a> {
    upper: MatRef<'a, f64>,
    gone: &'a [usize],
}

impl WithSimd for SweepFinder<'_> {
    type Output = Vec<Sweep>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<Sweep> {
        let mut sweeps: Vec<Sweep> = Vec::with_capacity(self.gone.len());
        for rows in self.gone.chunks(STRIP) {
            let mut runs = Strip { upper: self.upper, rows, sweeps: &sweeps }.with_simd(simd);
            let first = self.upper.ncols() - sweeps.len() - runs.len();
            for (lane, row) in rows.iter().enumerate() {
                let place = row - sweeps.len();
                let mut squares = runs[place - first][lane].powi(2);
                let mut gathered = runs[place - first][lane];
                let turn = |run: &Run| {
                    squares += run[lane] * run[lane];
                    let length = squares.sqrt();
                    (std::mem::replace(&mut gathered, length) / length, run[lane] / length)
                };
                let sweep =
                    Sweep { place, turns: runs[place - first + 1..].iter().map(turn).collect() };
                sweep.apply::<S>(first, &mut runs);
                sweeps.push(sweep);
            }
        }
        sweeps
    }
}

/// Applies sweeps to up to [`STRIP`] rows, and gives their runs from the first that is not zero.
struct Strip<'a> {
    upper: MatRef<'a, f64>,
    rows: &'a [usize],
    sweeps: &'a [Sweep],
}

impl WithSimd for Strip<'_> {
    type Output = Vec<Run>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Vec<Run> {
        let mut first = self.rows[0];
        let mut runs = vec![[0.0; STRIP]; self.upper.ncols() - first];
        for (run, column) in runs.iter_mut().zip(self.upper.col_iter().skip(first)) {
            let column = column.try_as_col_major().expect("columns are contiguous").as_slice();
            run.iter_mut().zip(self.rows).for_each(|(entry, &row)| *entry = column[row]);
        }
        for sweep in self.sweeps {
            sweep.apply::<S>(first, &mut runs);
            first -= usize::from(sweep.place < first);
        }
        runs
    }
}

impl Sweep {
    /// `runs` are a strip's columns from `first` on. The gathering column is dropped from them.
    #[inline(always)]
    fn apply<S: Simd>(&self, first: usize, runs: &mut Vec<Run>) {
        let fused = |x: f64, y: f64, z: f64| {
            if const { kernels::is_fused::<S>() } { x.mul_add(y, z) } else { x * y + z }
        };
        let rotate = |gathered: &mut Run, run: Run, (cosine, sine): (f64, f64)| -> Run {
            let before = *gathered;
            *gathered = std::array::from_fn(|k| fused(cosine, before[k], sine * run[k]));
            std::array::from_fn(|k| fused(-sine, before[k], cosine * run[k]))
        };
        if let Some(own) = self.place.checked_sub(first) {
            let (runs_left, mut gathered) = (&mut runs[own..], [0.0; STRIP]);
            std::mem::swap(&mut gathered, &mut runs_left[0]);
            for (k, &turn) in self.turns.iter().enumerate() {
                runs_left[k] = rotate(&mut gathered, runs_left[k + 1], turn);
            }
            runs.pop();
        } else {
            let mut gathered = [0.0; STRIP];
            for (run, &turn) in runs.iter_mut().zip(&self.turns[first - self.place - 1..]) {
                *run = rotate(&mut gathered, *run, turn);
            }
        }
    }
}
