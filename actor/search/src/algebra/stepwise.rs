//! Stepwise regression: which columns earn their place in a fit.

use super::fit::INDEPENDENT;
use super::{Fit, dot};

/// A fall of the error below this share of where it began is lost in rounding.
const RESOLUTION: f64 = 1e-9;
/// The squared residual of an exact fit to a target of length 1, generously.
const EXACT: f64 = 1e-20;

/// The Gram matrix of the columns and the target, with the chosen columns swept out. It gives the
/// effect of adding or dropping any column at a glance.
struct Tableau {
    /// The target has the last row and column.
    size: usize,
    entries: Vec<f64>,
    chosen: Vec<bool>,
    least_error: f64,
}

impl Fit {
    pub fn is_exact(&self) -> bool {
        self.error() < EXACT
    }

    /// Adds and drops columns while that lowers ln(error) plus the `prices` of the chosen ones.
    /// Returns the chosen columns, at most `most` of them.
    pub fn choose(&self, prices: &[f64], most: usize) -> Vec<usize> {
        let mut tableau = Tableau::new(self);
        for _ in 0..4 * self.width() {
            let count = tableau.chosen.iter().filter(|&&chosen| chosen).count();
            let best = |chosen: bool| {
                let columns = (0..self.width()).filter(|&k| tableau.chosen[k] == chosen);
                let merits = columns.map(|k| (k, tableau.worth(k) / prices[k]));
                merits.reduce(|a, b| if (b.1 < a.1) == chosen { b } else { a })
            };
            match (best(true), best(false)) {
                (Some((k, merit)), _) if merit < 1.0 || count > most => tableau.sweep(k),
                (weakest, Some((k, merit)))
                    if merit > 1.01 && (count < most || weakest.is_some_and(|w| merit > w.1)) =>
                {
                    tableau.sweep(k);
                }
                _ => break,
            }
        }
        (0..self.width()).filter(|&k| tableau.chosen[k]).collect()
    }
}

impl Tableau {
    fn new(fit: &Fit) -> Self {
        let (rank, width) = (fit.rank(), fit.width());
        let (inverse, (coordinates, outside)) = (fit.inverse_gram(), fit.split_candidates());
        let size = width + 1;
        let mut entries = vec![0.0; size * size];
        for i in 0..size {
            for j in i..size {
                let entry = match (i < rank, j < rank, j == width) {
                    (_, true, _) => -inverse[(j, i)],
                    (true, _, false) => coordinates[(i, j - rank)],
                    (true, _, true) => fit.coefficients()[i],
                    (false, _, false) => outside[(j - rank, i - rank)],
                    (false, _, true) if i < width => dot(fit.column(i), fit.residual()),
                    (false, _, true) => fit.error(),
                };
                (entries[i * size + j], entries[j * size + i]) = (entry, entry);
            }
        }
        let chosen = (0..width).map(|k| k < rank).collect();
        Self { size, entries, chosen, least_error: RESOLUTION * fit.error() + 1e3 * EXACT }
    }

    /// How much lower ln(error) is with column `k` than without it.
    fn worth(&self, k: usize) -> f64 {
        let last = self.size - 1;
        let (pivot, along) = (self.entries[k * self.size + k], self.entries[k * self.size + last]);
        if !self.chosen[k] && pivot < INDEPENDENT {
            return 0.0;
        }
        let now = self.entries[last * self.size + last].max(0.0);
        let toggled = (now - along * along / pivot).max(0.0);
        ((toggled + self.least_error) / (now + self.least_error)).ln().abs()
    }

    fn sweep(&mut self, k: usize) {
        let pivot_row = self.entries[k * self.size..][..self.size].to_vec();
        let pivot = pivot_row[k];
        for (row, &along) in self.entries.chunks_exact_mut(self.size).zip(&pivot_row) {
            let factor = along / pivot;
            row.iter_mut().zip(&pivot_row).for_each(|(entry, x)| *entry -= factor * x);
            row[k] = along / pivot.abs();
        }
        let row = &mut self.entries[k * self.size..][..self.size];
        row.iter_mut().zip(&pivot_row).for_each(|(entry, x)| *entry = x / pivot.abs());
        row[k] = -1.0 / pivot;
        self.chosen[k] = !self.chosen[k];
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng as _, SeedableRng};

    use super::super::Column;
    use super::*;

    #[test]
    fn a_planted_combination_is_recovered_and_stand_ins_are_dropped() {
        for seed in 0..20 {
            let mut rng = crate::Rng::seed_from_u64(seed);
            let mut raw: Vec<Vec<f64>> =
                (0..30).map(|_| (0..203).map(|_| rng.random()).collect()).collect();
            raw.push(raw[3].iter().map(|x| 2.0 * x).collect());
            let planted = [(3, 2.0), (11, -1.0), (20, 0.5), (29, 3.0)];
            let target: Vec<f64> = (0..203)
                .map(|i| planted.iter().map(|&(k, c)| c * raw[k][i] / 30.0).sum())
                .collect();
            let columns: Vec<_> = raw.into_iter().map(|x| Column::new(x).unwrap()).collect();
            let mut fit = Fit::default();
            fit.reset(&target);
            columns[..10].iter().for_each(|column| fit.push(column));
            fit.update();
            fit.fit(&Vec::from_iter(0..10));
            assert!(!fit.is_exact());
            columns[10..].iter().for_each(|column| fit.push(column));
            fit.update();
            let kept = fit.fit(&fit.choose(&[0.01; 31], 100));
            assert_eq!(kept, planted.map(|(k, _)| k));
            assert!(fit.is_exact());
            for (found, (k, coefficient)) in fit.coefficients().iter().zip(planted) {
                assert!((30.0 * found / columns[k].scale - coefficient).abs() < 1e-9);
            }
        }
    }
}
