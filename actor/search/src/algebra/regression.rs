//! The least-squares fit of the target by a pool's members, and which of them earn their place.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::batch::Batch;
use super::factor::{Factor, dot};
use super::program::Program;
use super::shard::{PROBES, Shards};

/// The error of an exact fit, as a share of the target's squared length, generously.
const EXACT: f64 = 1e-20;
/// An error below this share is lost in the rounding of the Gram matrix.
const RESOLUTION: f64 = 1e-13;
/// The factor is made anew once it misjudges the error by this share.
const DRIFT: f64 = 1e-4;
/// Only members within this factor of their price can fall below it in one round.
const AT_RISK: f64 = 4.0;
const WAITING_STEPS: usize = 32;

/// Members are numbered in the order of [`Self::push`], until [`Self::remove`] renumbers them.
#[derive(Default)]
pub struct Regression {
    shards: Shards,
    /// Of the probes and then the members, with `stride` numbers for each column.
    gram: Vec<f64>,
    stride: usize,
    factor: Factor,
    /// For each probe, the coefficients of the members that come closest to it.
    coefficients: Vec<f64>,
    /// How much the error would rise without each member.
    worths: Vec<f64>,
    error: f64,
}

impl Regression {
    pub fn shards(&self) -> &Shards {
        &self.shards
    }

    /// The squared length of the residual.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// The inner products of the members with one another, and with the target, and the target's
    /// squared length.
    pub fn products(&self) -> (MatRef<'_, f64>, &[f64], f64) {
        (self.members(), &self.gram[PROBES..][..self.shards.members()], self.target_size())
    }

    /// The length of the residual as a share of the target's.
    pub fn residual(&self) -> f64 {
        if self.is_exact() { 0.0 } else { (self.error / self.target_size()).sqrt() }
    }

    pub fn is_exact(&self) -> bool {
        self.error <= EXACT * self.target_size()
    }

    /// Of the target.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients[..self.coefficients.len() / PROBES]
    }

    /// How much the error would rise without a member, as a share of the error.
    pub fn worth(&self, member: usize) -> f64 {
        self.worths[member] / (self.error + RESOLUTION * self.target_size())
    }

    /// The length of a member's value as a share of the target's.
    pub fn length(&self, member: usize) -> f64 {
        (self.members()[(member, member)] / self.target_size()).sqrt()
    }

    /// Adds graphs, on which `members` gives the members' values. [`Self::solve`] is then due.
    pub fn add_graphs(&mut self, batches: Vec<Batch>, members: &[Program]) {
        let first = self.shards.len();
        self.shards.add(batches, members);
        self.add_to_gram(0, self.shards.products(first, 0).as_ref());
        self.factor.truncate(0);
    }

    /// Adds a member for each output. [`Self::solve`] is then due.
    pub fn push(&mut self, programs: &[Program]) {
        let first = PROBES + self.shards.members();
        self.shards.push(programs);
        let width = PROBES + self.shards.members();
        self.reserve(width);
        for column in 0..width {
            let start = if column < first { first } else { 0 };
            self.gram[column * self.stride..][start..width].fill(0.0);
        }
        self.add_to_gram(first, self.shards.products(0, first).as_ref());
    }

    /// Takes all members into the fit, as far as the Gram matrix can tell it, which is enough for
    /// [`Self::worth`] and [`Self::weakest`]. Returns the members that depend on others.
    pub fn estimate(&mut self) -> Vec<usize> {
        let count = self.shards.members();
        let mut is_known = vec![false; count];
        self.factor.order().iter().for_each(|&member| is_known[member] = true);
        let mut missing: Vec<usize> = (0..count).filter(|&member| !is_known[member]).collect();
        // The later a member stands in the factor, the less it costs to remove it.
        self.worths.resize(count, -1.0);
        missing.sort_by(|&a, &b| self.worths[b].total_cmp(&self.worths[a]));
        let gram = MatRef::from_column_major_slice(&self.gram, self.stride, self.stride);
        let dependent = self.factor.extend(&missing, gram.submatrix(PROBES, PROBES, count, count));

        let order = self.factor.order();
        let inside = self.factor.project(PROBES, |member, probe| gram[(PROBES + member, probe)]);
        let coefficients = self.factor.backward(inside.as_ref());
        self.error = (gram[(0, 0)] - dot(inside.col_as_slice(0), inside.col_as_slice(0))).max(0.0);
        (self.coefficients, self.worths) = (vec![0.0; count * PROBES], vec![0.0; count]);
        for (k, (&member, spread)) in order.iter().zip(self.factor.inverse_diagonal()).enumerate() {
            for probe in 0..PROBES {
                self.coefficients[probe * count + member] = coefficients[(k, probe)];
            }
            self.worths[member] = coefficients[(k, 0)].powi(2) / spread;
        }
        dependent
    }

    /// Works out the residual itself and the probes. An estimate must be at hand. Tells whether
    /// that was sound; if not, another is due, which will be.
    #[must_use]
    pub fn solve(&mut self) -> bool {
        let estimated = self.error;
        self.aim();
        if self.factor.is_worn() && (self.error - estimated).abs() >= DRIFT * self.error {
            self.factor.truncate(0);
            return false;
        }
        // The Gram matrix squares the condition number; further passes win the digits back.
        for _ in 0..2 {
            if self.error > 1e3 * RESOLUTION * self.target_size() {
                break;
            }
            let (along, order) = (self.shards.along_residual(), self.factor.order());
            let step = self.factor.backward(self.factor.project(1, |k, _| along[k]).as_ref());
            for (&member, step) in order.iter().zip(step.col_as_slice(0)) {
                self.coefficients[member] += step;
            }
            self.aim();
        }
        true
    }

    /// Drops the weakest member again and again, while one is worth less than its price or more
    /// than `most` are left. Returns those dropped, each with what it was then worth.
    pub fn weakest(&self, prices: &[f64], most: usize) -> Vec<(usize, f64)> {
        let order = self.factor.order();
        let merit = |place: usize| self.worth(order[place]) / prices[order[place]];
        let mut places: Vec<usize> = (0..order.len()).collect();
        // With nothing left to explain, a member is either needed or worth nothing at all.
        if self.error < RESOLUTION * self.target_size() {
            places.retain(|&place| merit(place) < 1e-3);
            if !places.is_empty() {
                return places.into_iter().map(|place| (order[place], 0.0)).collect();
            }
            places.extend(0..order.len());
        }
        places.sort_by(|&a, &b| merit(a).total_cmp(&merit(b)));
        let excess = order.len().saturating_sub(most);
        let at_risk = places.partition_point(|&place| merit(place) < AT_RISK);
        places.truncate(at_risk.max(2 * excess));

        // Dropping is a step of Cholesky's method on the inverse Gram matrix.
        let mut inverse = self.factor.inverse_at(&places);
        let members: Vec<usize> = places.iter().map(|&place| order[place]).collect();
        let mut coefficients: Vec<f64> = members.iter().map(|&k| self.coefficients[k]).collect();
        let mut spreads: Vec<f64> = (0..members.len()).map(|k| inverse[(k, k)]).collect();
        let mut error = self.error + RESOLUTION * self.target_size();
        let (mut left, mut dropped) = (Vec::from_iter(0..members.len()), Vec::new());
        // Steps wait here, and are taken from the inverse together.
        let mut steps = Mat::<f64>::zeros(members.len(), WAITING_STEPS);
        loop {
            let worth = |k: usize| coefficients[k].powi(2) / spreads[k].max(f64::MIN_POSITIVE);
            let merits = left.iter().map(|&k| worth(k) / prices[members[k]]).enumerate();
            let Some((place, merit)) = merits.min_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            if merit >= error && dropped.len() >= excess {
                break;
            }
            let (weakest, waiting) = (left.swap_remove(place), dropped.len() % WAITING_STEPS);
            if waiting == 0 && !dropped.is_empty() {
                matmul(&mut inverse, Accum::Add, &steps, steps.transpose(), -1.0, Par::Seq);
            }
            dropped.push((members[weakest], worth(weakest) / error));
            error += worth(weakest);
            let mut step = inverse.col_as_slice(weakest).to_vec();
            for earlier in (0..waiting).map(|k| steps.col_as_slice(k)) {
                let share = earlier[weakest];
                step.iter_mut().zip(earlier).for_each(|(step, entry)| *step -= share * entry);
            }
            let scale = spreads[weakest].max(f64::MIN_POSITIVE).sqrt().recip();
            let shift = coefficients[weakest] * scale;
            for (k, entry) in steps.col_as_slice_mut(waiting).iter_mut().enumerate() {
                *entry = step[k] * scale;
                spreads[k] -= *entry * *entry;
                coefficients[k] -= *entry * shift;
            }
        }
        dropped
    }

    /// Removes the marked members, filling their places from the end. Returns each move as
    /// `(from, to)`. An estimate is then due.
    pub fn remove(&mut self, is_gone: &[bool]) -> Vec<(usize, usize)> {
        let (before, count) = (is_gone.len(), is_gone.iter().filter(|gone| !**gone).count());
        let holes = (0..count).filter(|&member| is_gone[member]);
        let moves: Vec<_> = (count..before).filter(|&member| !is_gone[member]).zip(holes).collect();
        self.shards.compact(&moves, count);
        let mut numbers = Vec::from_iter(0..before);
        self.worths.resize(before, -1.0);
        for &(from, to) in &moves {
            let start = |member: usize| (PROBES + member) * self.stride;
            self.gram.copy_within(start(from)..start(from) + PROBES + before, start(to));
            (numbers[from], self.worths[to]) = (to, self.worths[from]);
        }
        for column in self.gram.chunks_exact_mut(self.stride).take(PROBES + count) {
            moves.iter().for_each(|&(from, to)| column[PROBES + to] = column[PROBES + from]);
        }
        self.worths.truncate(count);
        self.factor.remove(is_gone);
        self.factor.renumber(|member| numbers[member]);
        moves
    }

    /// For each member from `first` on, which no estimate has taken in yet: its coefficients in the
    /// earlier members, or `None` if it lies outside their span.
    pub fn coordinates(&self, first: usize) -> Vec<Option<Vec<f64>>> {
        let (order, gram) = (self.factor.order(), self.members());
        let count = gram.ncols() - first;
        let inside = self.factor.project(count, |member, new| gram[(member, first + new)]);
        let coefficients = self.factor.backward(inside.as_ref());
        let of = |new: usize| {
            let (length, inside) = (gram[(first + new, first + new)], inside.col_as_slice(new));
            (length - dot(inside, inside) < 1e-11 * length).then(|| {
                let mut coordinates = vec![0.0; first];
                for (&member, &share) in order.iter().zip(coefficients.col_as_slice(new)) {
                    coordinates[member] = share;
                }
                coordinates
            })
        };
        (0..count).map(of).collect()
    }

    fn target_size(&self) -> f64 {
        self.gram[0].max(f64::MIN_POSITIVE)
    }

    fn members(&self) -> MatRef<'_, f64> {
        let count = self.shards.members();
        MatRef::from_column_major_slice(&self.gram, self.stride, self.stride)
            .submatrix(PROBES, PROBES, count, count)
    }

    fn aim(&mut self) {
        let count = self.shards.members();
        self.error =
            self.shards.aim(MatRef::from_column_major_slice(&self.coefficients, count, PROBES));
    }

    fn reserve(&mut self, width: usize) {
        if width > self.stride {
            let stride = (width + width / 2).next_multiple_of(8);
            let mut gram = vec![0.0; stride * stride];
            for column in 0..self.stride {
                let old = &self.gram[column * self.stride..][..self.stride];
                gram[column * stride..][..self.stride].copy_from_slice(old);
            }
            (self.gram, self.stride) = (gram, stride);
        }
    }

    /// `products` are those of [`Shards::products`] for the columns from `first` on.
    fn add_to_gram(&mut self, first: usize, products: MatRef<f64>) {
        self.reserve(products.nrows());
        let mut gram =
            MatMut::from_column_major_slice_mut(&mut self.gram, self.stride, self.stride);
        for column in first..products.nrows() {
            for row in 0..=column {
                gram[(row, column)] += products[(row, column - first)];
                gram[(column, row)] = gram[(row, column)];
            }
        }
    }
}
