//! For values that no formula gives exactly: the closest fit with each small number of terms.

use faer::{Mat, MatRef};

use super::members::Pool;
use crate::algebra::{Factor, dot};
use crate::rational::SentenceSum;
use crate::terms::{TermId, Terms};

const MAX_TERMS: usize = 12;
/// A sentence depends on others if less than this share of its squared length is new.
const INDEPENDENT: f64 = 1e-9;
/// People read these coefficients, so they get about three digits.
const TOLERANCE: f64 = 1e-3;
/// An exchange must lower the error by this share.
const GAIN: f64 = 1e-3;

/// The best sentences found for 1, 2, 3 and more terms.
#[derive(Default)]
pub struct ShortFits(Vec<Vec<TermId>>);

/// Inner products: of the members with one another, with the target, and of the target with itself.
type Products<'a> = (MatRef<'a, f64>, &'a [f64], f64);

/// What is left of every member and of the target, once some members are projected out.
struct Remainder<'a> {
    gram: MatRef<'a, f64>,
    /// Of the chosen members.
    factor: Factor,
    /// The target in the factor's orthonormal basis.
    shares: Mat<f64>,
    lengths: Vec<f64>,
    along: Vec<f64>,
    error: f64,
}

impl ShortFits {
    /// These must be among the members at every update.
    pub fn terms(&self) -> impl Iterator<Item = TermId> + '_ {
        self.0.iter().flatten().copied()
    }

    /// Looks among the members, which may depend on one another, and returns the fits that changed.
    pub fn update(&mut self, pool: &Pool, terms: &Terms) -> Vec<SentenceSum> {
        let products = pool.fit.products();
        let place = |term: &TermId| pool.terms().position(|held| held == *term);
        let (mut changed, mut smaller) = (Vec::new(), Vec::new());
        for size in 1..=MAX_TERMS.min(pool.equations() / 4) {
            let Some((next, _)) = Remainder::new(products, &smaller).best() else { break };
            let grown = improve(products, [smaller, vec![next]].concat());
            let held = self
                .0
                .get(size - 1)
                .and_then(|held| held.iter().map(place).collect::<Option<Vec<_>>>());
            let error = |chosen: &[usize]| Remainder::new(products, chosen).error;
            smaller = match held.map(|held| improve(products, held)) {
                Some(held) if (1.0 - GAIN) * error(&held) <= error(&grown) => held,
                _ => grown,
            };
            let mut chosen: Vec<TermId> = smaller.iter().map(|&k| pool.members[k].term).collect();
            let fit = Remainder::new(products, &smaller).coefficients().into_iter();
            let fit = fit.map(|(x, member)| (x, terms.sentence(pool.members[member].term)));
            let fit = SentenceSum::new(fit, TOLERANCE / size as f64);
            chosen.sort_unstable();
            self.0.resize(self.0.len().max(size), Vec::new());
            if std::mem::replace(&mut self.0[size - 1], chosen) != self.0[size - 1] {
                changed.push(fit);
            }
        }
        changed
    }
}

/// Replaces one member after another by the best for its place, until none helps.
fn improve(products: Products, mut chosen: Vec<usize>) -> Vec<usize> {
    let (mut error, mut idle) = (Remainder::new(products, &chosen).error, 0);
    while idle < chosen.len() {
        let old = chosen.remove(0);
        let better = Remainder::new(products, &chosen).best();
        match better.filter(|&(_, after)| after < (1.0 - GAIN) * error - 1e-12 * products.2) {
            Some((new, after)) => {
                chosen.push(new);
                (error, idle) = (after, 0);
            }
            None => {
                chosen.push(old);
                idle += 1;
            }
        }
    }
    chosen
}

impl<'a> Remainder<'a> {
    fn new((gram, along, error): Products<'a>, chosen: &[usize]) -> Self {
        let mut factor = Factor::default();
        factor.extend(chosen, gram);
        let members = 0..along.len();
        let inside = factor.project(along.len(), |chosen, k| gram[(chosen, k)]);
        let shares = factor.project(1, |chosen, _| along[chosen]);
        let (member, target) = (|k| inside.col_as_slice(k), shares.col_as_slice(0));
        Self {
            lengths: members.clone().map(|k| gram[(k, k)] - dot(member(k), member(k))).collect(),
            along: members.map(|k| along[k] - dot(member(k), target)).collect(),
            error: error - dot(target, target),
            gram,
            factor,
            shares,
        }
    }

    /// The member that lowers the error most, and the error then.
    fn best(&self) -> Option<(usize, f64)> {
        let new =
            (0..self.along.len()).filter(|&k| self.lengths[k] > INDEPENDENT * self.gram[(k, k)]);
        let errors = new.map(|k| (k, self.error - self.along[k].powi(2) / self.lengths[k]));
        errors.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Each with its member.
    fn coefficients(&self) -> Vec<(f64, usize)> {
        let coefficients = self.factor.backward(self.shares.as_ref());
        coefficients.col_as_slice(0).iter().copied().zip(self.factor.order().to_vec()).collect()
    }
}
