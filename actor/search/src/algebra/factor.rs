//! The inverse of the Cholesky factor of a Gram matrix, which grows by blocks of columns.
//!
//! With T that factor, the inverse of the Gram matrix is TᵀT. So T gives both the coefficients of a
//! least-squares fit and what each column is worth to it.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::rotation::{self, STRIP};

/// A column adds nothing if less than this share of its squared length is new.
const INDEPENDENT: f64 = 1e-10;
/// Columns that join in one step, and the width of the panels that threads share.
const BLOCK: usize = 64;
/// Rotations pay while fewer than one in so many columns go.
const MANY: usize = 3;

#[derive(Default)]
pub struct Factor {
    /// The columns that it covers, as the Gram matrix numbers them.
    order: Vec<usize>,
    /// Tᵀ, which is upper triangular, column by column with `stride` numbers for each.
    entries: Vec<f64>,
    stride: usize,
    is_worn: bool,
}

impl Factor {
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// Keeps the first `count` columns.
    pub fn truncate(&mut self, count: usize) {
        self.order.truncate(count);
        self.is_worn &= count > 0;
    }

    /// Whether it holds the rounding errors of columns that it no longer covers. Those are large if
    /// such a column nearly depended on others.
    pub fn is_worn(&self) -> bool {
        self.is_worn
    }

    /// Takes out the columns that `is_gone` marks. If they are many, it also takes out all that
    /// came after the first of them, since adding those again is then quicker.
    pub fn remove(&mut self, is_gone: &[bool]) {
        let count = self.order.len();
        let gone: Vec<usize> = (0..count).filter(|&place| is_gone[self.order[place]]).collect();
        let Some(&first) = gone.first() else { return };
        if gone.len() * MANY > count {
            return self.truncate(first);
        }
        let strips = rotation::without(self.upper(), &gone);
        self.is_worn = true;
        self.order.retain(|&column| !is_gone[column]);
        let columns = self.entries.par_chunks_mut(self.stride).take(self.order.len());
        columns.enumerate().skip(first).with_min_len(BLOCK).for_each(|(place, column)| {
            for (strip, (rows, runs)) in column[..=place].chunks_mut(STRIP).zip(&strips).enumerate()
            {
                rows.copy_from_slice(&runs[place - strip * STRIP][..rows.len()]);
            }
        });
    }

    /// Follows a change in how the Gram matrix numbers its columns.
    pub fn renumber(&mut self, new_number: impl Fn(usize) -> usize) {
        self.order.iter_mut().for_each(|column| *column = new_number(*column));
    }

    /// Adds `columns` in turn. Returns those that it left out, because they depend on earlier ones.
    pub fn extend(&mut self, columns: &[usize], gram: MatRef<f64>) -> Vec<usize> {
        self.reserve(self.order.len() + columns.len());
        columns.chunks(BLOCK).flat_map(|block| self.add_block(block, gram)).collect()
    }

    /// `count` vectors in an orthonormal basis of the columns, given the inner `product` of each
    /// column with each vector.
    pub fn project(&self, count: usize, product: impl Fn(usize, usize) -> f64) -> Mat<f64> {
        let products = Mat::from_fn(self.order.len(), count, |k, at| product(self.order[k], at));
        self.forward(products.as_ref())
    }

    /// T times `vectors`: from inner products with the columns to that basis.
    fn forward(&self, vectors: MatRef<f64>) -> Mat<f64> {
        self.by_panels(vectors.ncols(), |result, first, last| {
            let panel = self.upper().submatrix(0, first, last, last - first);
            product(result, panel.transpose(), vectors.subrows(0, last));
        })
    }

    /// Tᵀ times `vectors`: from the orthonormal basis to coefficients of the columns.
    pub fn backward(&self, vectors: MatRef<f64>) -> Mat<f64> {
        self.by_panels(vectors.ncols(), |result, first, last| {
            let rest = self.order.len() - first;
            let panel = self.upper().submatrix(first, first, last - first, rest);
            product(result, panel, vectors.subrows(first, rest));
        })
    }

    /// The diagonal of the inverse Gram matrix.
    pub fn inverse_diagonal(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.order.len()];
        for place in 0..sums.len() {
            let column = &self.entries[place * self.stride..][..=place];
            sums.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * entry);
        }
        sums
    }

    /// The rows and columns of the inverse Gram matrix at these places.
    pub fn inverse_at(&self, places: &[usize]) -> Mat<f64> {
        let upper = self.upper();
        let rows = Mat::from_fn(places.len(), self.order.len(), |k, j| upper[(places[k], j)]);
        let mut inverse = Mat::zeros(places.len(), places.len());
        product(inverse.as_mut(), rows.as_ref(), rows.transpose());
        inverse
    }

    fn upper(&self) -> MatRef<'_, f64> {
        let count = self.order.len();
        MatRef::from_column_major_slice_with_stride(&self.entries, count, count, self.stride)
    }

    fn by_panels(&self, width: usize, fill: impl Fn(MatMut<f64>, usize, usize) + Sync) -> Mat<f64> {
        let count = self.order.len();
        let mut result = Mat::zeros(count, width);
        if count <= BLOCK {
            fill(result.as_mut(), 0, count);
            return result;
        }
        let (mut rest, mut panels) = (result.as_mut(), Vec::new());
        for first in (0..count).step_by(BLOCK) {
            let (panel, below) = rest.split_at_row_mut(BLOCK.min(count - first));
            panels.push((panel, first));
            rest = below;
        }
        let panels = panels.into_par_iter().with_max_len(1);
        panels.for_each(|(panel, first)| fill(panel, first, count.min(first + BLOCK)));
        result
    }

    fn reserve(&mut self, count: usize) {
        if count <= self.stride {
            return;
        }
        let stride = (count + count / 2).next_multiple_of(8);
        let mut entries = vec![0.0; stride * stride];
        for place in 0..self.order.len() {
            let column = &self.entries[place * self.stride..][..=place];
            entries[place * stride..][..=place].copy_from_slice(column);
        }
        (self.entries, self.stride) = (entries, stride);
    }

    fn add_block(&mut self, block: &[usize], gram: MatRef<f64>) -> Vec<usize> {
        let (count, width) = (self.order.len(), block.len());
        let mut products = Mat::zeros(count, width);
        for (k, &column) in block.iter().enumerate() {
            let column = gram.col(column).try_as_col_major().expect("it is contiguous").as_slice();
            let entries = products.col_as_slice_mut(k).iter_mut().zip(&self.order);
            entries.for_each(|(entry, &row)| *entry = column[row]);
        }
        let inside = self.forward(products.as_ref());
        let mut outside = Mat::from_fn(width, width, |k, l| gram[(block[k], block[l])]);
        matmul(&mut outside, Accum::Add, inside.transpose(), &inside, -1.0, Par::Seq);

        // Gram-Schmidt on the parts outside the span: column r of `mix` makes the r-th unit vector.
        let (mut mix, mut kept, mut dependent) = (Mat::zeros(width, width), vec![], vec![]);
        for (k, &column) in block.iter().enumerate() {
            let (mut recipe, mut new) = (vec![0.0; k + 1], outside[(k, k)]);
            for unit in 0..kept.len() {
                let unit = &mix.col_as_slice(unit)[..k];
                let along = dot(unit, &outside.col_as_slice(k)[..k]);
                recipe.iter_mut().zip(unit).for_each(|(sum, share)| *sum -= along * share);
                new -= along * along;
            }
            if new > INDEPENDENT * gram[(column, column)] && new.is_normal() {
                recipe[k] = 1.0;
                let (unit, scale) = (mix.col_as_slice_mut(kept.len()), new.sqrt().recip());
                unit.iter_mut().zip(recipe).for_each(|(share, part)| *share = part * scale);
                kept.push(k);
            } else {
                dependent.push(column);
            }
        }

        let mut mixed = Mat::zeros(count, kept.len());
        product(mixed.as_mut(), inside.as_ref(), mix.subcols(0, kept.len()));
        let above = self.backward(mixed.as_ref());
        for unit in 0..kept.len() {
            let column = &mut self.entries[(count + unit) * self.stride..][..self.stride];
            let old = above.col_as_slice(unit).iter().map(|share| -share);
            let shares = old.chain(kept[..=unit].iter().map(|&k| mix[(k, unit)]));
            column.iter_mut().zip(shares).for_each(|(entry, share)| *entry = share);
        }
        self.order.extend(kept.iter().map(|&k| block[k]));
        dependent
    }
}

pub(super) fn product(result: MatMut<f64>, left: MatRef<f64>, right: MatRef<f64>) {
    matmul(result, Accum::Replace, left, right, 1.0, Par::Seq);
}

/// Eight running sums, which the compiler can keep in vectors.
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<8>(), y.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (x, y) in x.iter().zip(y) {
        for lane in 0..8 {
            sums[lane] += x[lane] * y[lane];
        }
    }
    sums.iter().sum::<f64>() + x_rest.iter().zip(y_rest).map(|(x, y)| x * y).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use rand::{Rng as _, SeedableRng};

    use super::*;

    #[test]
    fn a_factor_still_inverts_its_gram_matrix_after_columns_come_and_go() {
        let mut rng = crate::Rng::seed_from_u64(0);
        let columns = Mat::from_fn(300, 200, |_, _| rng.random::<f64>() - 0.4);
        let mut gram = Mat::<f64>::zeros(200, 200);
        product(gram.as_mut(), columns.transpose(), columns.as_ref());
        let mut factor = Factor::default();
        for share in [0.0, 0.01, 0.05, 0.1, 0.2, 0.3, 0.6, 0.1, 1.0] {
            let missing: Vec<usize> = (0..200).filter(|k| !factor.order().contains(k)).collect();
            assert!(factor.extend(&missing, gram.as_ref()).is_empty());
            let is_gone: Vec<bool> = (0..200).map(|_| rng.random_bool(share)).collect();
            factor.remove(&is_gone);

            let order = factor.order();
            assert!(order.iter().all(|&column| !is_gone[column]));
            let kept = is_gone.iter().filter(|is_gone| !**is_gone).count();
            assert!(share > 0.25 || order.len() == kept, "{share}");
            let inverse = factor.inverse_at(&Vec::from_iter(0..order.len()));
            let own = Mat::from_fn(order.len(), order.len(), |i, j| gram[(order[i], order[j])]);
            let mut unit = Mat::zeros(order.len(), order.len());
            product(unit.as_mut(), inverse.as_ref(), own.as_ref());
            let miss = unit - Mat::<f64>::identity(order.len(), order.len());
            assert!(miss.norm_max() < 1e-10, "{share}");
        }
    }
}
