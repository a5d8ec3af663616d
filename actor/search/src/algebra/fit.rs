//! The least-squares fit of a target by independent columns, through their Gram matrix.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Accum, Mat, MatMut, MatRef, Par};

/// A column adds nothing if less than this share of its squared length is new.
pub(super) const INDEPENDENT: f64 = 1e-10;

/// A sentence's weighted value, scaled to length 1.
#[derive(Clone)]
pub struct Column {
    entries: Vec<f64>,
    /// The length it had.
    pub scale: f64,
}

impl Column {
    /// `None` for a value that is zero everywhere, or has overflowed.
    pub fn new(mut entries: Vec<f64>) -> Option<Self> {
        let scale = dot(&entries, &entries).sqrt();
        let inverse = scale.recip();
        entries.iter_mut().for_each(|entry| *entry *= inverse);
        scale.is_normal().then_some(Self { entries, scale })
    }

    /// Adds a multiple of the value, as it was before scaling.
    pub fn add_to(&self, vector: &mut [f64], multiple: f64) {
        let factor = multiple * self.scale;
        vector.iter_mut().zip(&self.entries).for_each(|(sum, entry)| *sum += factor * entry);
    }
}

/// Columns with their inner products. The first [`Self::rank`] of them are fitted to the target;
/// the others are candidates.
#[derive(Default)]
pub struct Fit {
    target: Vec<f64>,
    /// Column by column.
    entries: Vec<f64>,
    /// The lower triangle of the Gram matrix.
    gram: Vec<Vec<f64>>,
    /// The Cholesky factor of the fitted columns, row by row.
    factor: Vec<f64>,
    coefficients: Vec<f64>,
    residual: Vec<f64>,
}

impl Fit {
    /// Drops every column, and keeps the memory.
    pub fn reset(&mut self, target: &[f64]) {
        target.clone_into(&mut self.target);
        self.fit(&[]);
    }

    pub fn rank(&self) -> usize {
        self.coefficients.len()
    }

    /// Fitted columns and candidates.
    pub fn width(&self) -> usize {
        self.gram.len()
    }

    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    pub fn residual(&self) -> &[f64] {
        &self.residual
    }

    /// The squared length of the residual.
    pub fn error(&self) -> f64 {
        dot(&self.residual, &self.residual)
    }

    /// The rows that hold the fit to anything. In the others, target and fit are both zero.
    pub fn equations(&self) -> usize {
        self.target.iter().zip(&self.residual).filter(|&(t, r)| *t != 0.0 || *r != 0.0).count()
    }

    /// Appends a candidate, which counts from the next [`Self::update`] on.
    pub fn push(&mut self, column: &Column) {
        self.entries.extend(&column.entries);
    }

    /// Takes the inner products of the new candidates, all in one matrix product.
    pub fn update(&mut self) {
        let old = self.width();
        let width = self.entries.len() / self.target.len();
        let all = self.columns(width);
        let products = inner_products(all, all.subcols(old, width - old));
        self.gram.extend((old..width).map(|k| products.col_as_slice(k - old)[..=k].to_vec()));
    }

    /// Fits the `chosen` columns, which ascend, and drops the others. Returns those that it kept:
    /// it leaves out a column that depends on the ones before it.
    pub fn fit(&mut self, chosen: &[usize]) -> Vec<usize> {
        let kept = self.factorise(chosen);
        let rows = self.target.len();
        for (place, &k) in kept.iter().enumerate().filter(|&(place, &k)| place != k) {
            self.entries.copy_within(k * rows..(k + 1) * rows, place * rows);
        }
        self.entries.truncate(kept.len() * rows);
        let row =
            |place: usize| kept[..=place].iter().map(|&k| self.gram[kept[place]][k]).collect();
        self.gram = (0..kept.len()).map(row).collect();
        self.coefficients = vec![0.0; kept.len()];
        let mut residual = self.target.clone();
        // The Gram matrix squares the condition number; a second pass wins the digits back.
        for _ in 0..2 {
            let step = self.reject(MatMut::from_column_major_slice_mut(&mut residual, rows, 1));
            self.coefficients.iter_mut().zip(step.col_as_slice(0)).for_each(|(sum, x)| *sum += x);
        }
        self.residual = residual;
        kept
    }

    /// Takes from each vector its part in the span of the fitted columns, and returns that part's
    /// coordinates.
    pub fn reject(&self, vectors: MatMut<f64>) -> Mat<f64> {
        let fitted = self.columns(self.rank());
        let mut coordinates = inner_products(fitted, vectors.as_ref());
        self.solve_lower(coordinates.as_mut());
        self.solve_upper(coordinates.as_mut());
        matmul(vectors, Accum::Add, fitted, &coordinates, -1.0, Par::Seq);
        coordinates
    }

    /// Each candidate's coordinates in the fitted columns, and the inner products of the parts
    /// of the candidates that lie outside their span.
    pub fn split_candidates(&self) -> (Mat<f64>, Mat<f64>) {
        let (rank, count) = (self.rank(), self.width() - self.rank());
        let mut coordinates = Mat::from_fn(rank, count, |i, c| self.gram[rank + c][i]);
        self.solve_lower(coordinates.as_mut());
        let inside = inner_products(coordinates.as_ref(), coordinates.as_ref());
        self.solve_upper(coordinates.as_mut());
        let outside = Mat::from_fn(count, count, |c, d| {
            self.gram[rank + c.max(d)][rank + c.min(d)] - inside[(c, d)]
        });
        (coordinates, outside)
    }

    pub(super) fn inverse_gram(&self) -> Mat<f64> {
        let mut inverse_factor = Mat::identity(self.rank(), self.rank());
        self.solve_lower(inverse_factor.as_mut());
        inner_products(inverse_factor.as_ref(), inverse_factor.as_ref())
    }

    pub(super) fn column(&self, k: usize) -> &[f64] {
        &self.entries[k * self.target.len()..][..self.target.len()]
    }

    fn columns(&self, count: usize) -> MatRef<'_, f64> {
        let rows = self.target.len();
        MatRef::from_column_major_slice(&self.entries[..rows * count], rows, count)
    }

    /// Cholesky's method, row by row, so that a dependent column can be passed over.
    fn factorise(&mut self, chosen: &[usize]) -> Vec<usize> {
        let mut kept: Vec<usize> = Vec::new();
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for &k in chosen {
            let mut row = Vec::with_capacity(kept.len() + 1);
            for (place, (above, &column)) in rows.iter().zip(&kept).enumerate() {
                row.push((self.gram[k][column] - dot(&above[..place], &row)) / above[place]);
            }
            let new = self.gram[k][k] - dot(&row, &row);
            if new > 0.1 * INDEPENDENT {
                row.push(new.sqrt());
                rows.push(row);
                kept.push(k);
            }
        }
        self.factor.clear();
        for (place, row) in rows.iter().enumerate() {
            self.factor.extend(row);
            self.factor.resize((place + 1) * rows.len(), 0.0);
        }
        kept
    }

    fn lower(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.factor, self.rank(), self.rank())
    }

    fn solve_lower(&self, vectors: MatMut<f64>) {
        solve_lower_triangular_in_place(self.lower(), vectors, Par::Seq);
    }

    fn solve_upper(&self, vectors: MatMut<f64>) {
        solve_upper_triangular_in_place(self.lower().transpose(), vectors, Par::Seq);
    }
}

fn inner_products(left: MatRef<f64>, right: MatRef<f64>) -> Mat<f64> {
    let mut products = Mat::zeros(left.ncols(), right.ncols());
    matmul(&mut products, Accum::Replace, left.transpose(), right, 1.0, Par::Seq);
    products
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
