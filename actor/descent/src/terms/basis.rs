//! As many terms as there are patterns, of which every pattern is a sum with whole coefficients.
//!
//! The formula is that sum for the target. Most terms are *idle*, with the coefficient zero. Unlike
//! a plan, a basis may have several terms for one pattern and none for another. A term takes the
//! place of another as in the simplex method, but only on a pivot of 1 or -1, so that all stays whole.

use grl_pattern::members;

use super::lattice::{Lattice, Sum, Term, Terms};
use super::pairs::Pairs;

/// It wraps around, which [`Basis::formula`] notices.
type Factor = i16;
/// The factors in a line of the cache.
const LANES: usize = 32;
/// A row has a bit for each of its lines. At this size a basis takes 36 MB.
pub const MAX_SITES: usize = LANES * u128::BITS as usize;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Line([Factor; LANES]);

/// A factor for each place. Nearly all are zero.
#[derive(Clone)]
struct Row {
    lines: Vec<Line>,
    /// A bit for each line that may hold anything.
    used: u128,
}

impl Row {
    fn get(&self, place: usize) -> Factor {
        self.lines[place / LANES].0[place % LANES]
    }

    fn set(&mut self, place: usize, factor: Factor) {
        self.lines[place / LANES].0[place % LANES] = factor;
        self.used |= 1 << (place / LANES);
    }

    /// Also drops the bits of the other's lines that have become empty.
    fn add(&mut self, other: &mut Self) {
        for at in members(other.used) {
            let Line(line) = other.lines[at];
            other.used ^= u128::from(line.iter().fold(0, |any, it| any | it) == 0) << at;
            let terms = self.lines[at].0.iter_mut().zip(line);
            terms.for_each(|(sum, factor)| *sum = sum.wrapping_add(factor));
        }
        self.used |= other.used;
    }
}

pub struct Basis {
    /// The number of terms that are not idle.
    pub cost: i32,
    /// For each place, its term and that term's coefficient in the formula.
    pub terms: Terms,
    pub coefficients: Vec<i64>,
    /// For each site, how many places it has, and the sum of their coefficients.
    pub places: Vec<u32>,
    pub totals: Vec<i64>,
    /// The term that was last expressed, as a sum over some places.
    pub entering: Vec<(usize, i64)>,
    /// The same by place.
    spread: Row,
    /// For each site, the factor of each place in its sum.
    inverse: Vec<Row>,
    /// For each place, a bit for each site whose sum has it.
    users: Vec<Vec<u64>>,
}

impl Basis {
    /// From the pairs that the term of each site keeps apart.
    pub fn new(lattice: &Lattice, apart: impl Iterator<Item = Pairs>) -> Self {
        let count = lattice.sites.len();
        let empty = Row { lines: vec![Line::default(); count.div_ceil(LANES)], used: 0 };
        let mut basis = Self {
            cost: 0,
            terms: apart.enumerate().collect(),
            coefficients: vec![0; count],
            places: vec![1; count],
            totals: vec![0; count],
            entering: Vec::new(),
            spread: empty.clone(),
            inverse: vec![empty; count],
            users: vec![vec![0; count.div_ceil(64)]; count],
        };
        for site in (0..count).rev() {
            basis.express(lattice, basis.terms[site]);
            for (place, factor) in basis.entering.clone().into_iter().chain([(site, -1)]) {
                basis.inverse[site].set(place, -factor as Factor);
                basis.users[place][site / 64] |= 1 << (site % 64);
                basis.add(place, lattice.sites[site].wanted.wrapping_mul(-factor));
            }
        }
        basis
    }

    /// The terms that are not idle, by rising site. `None` if their sum is not the target, since a
    /// factor has overflowed.
    pub fn formula(&self, lattice: &Lattice) -> Option<Sum> {
        let all = self.terms.iter().copied().zip(self.coefficients.iter().copied());
        let mut formula = Vec::from_iter(all.filter(|it| it.1 != 0));
        formula.sort_unstable();
        let mut rest = Vec::from_iter(lattice.sites.iter().map(|site| site.wanted));
        for &((site, apart), coefficient) in &formula {
            for site in lattice.sites[site].quotients(apart).chain([site]) {
                rest[site] = rest[site].wrapping_sub(coefficient);
            }
        }
        rest.iter().all(|&it| it == 0).then_some(formula)
    }

    /// Makes any term the one that is `entering`.
    pub fn express(&mut self, lattice: &Lattice, (site, apart): Term) {
        let Self { entering, spread, inverse, .. } = self;
        entering.drain(..).for_each(|it| spread.set(it.0, 0));
        spread.used = 0;
        for site in lattice.sites[site].quotients(apart).chain([site]) {
            spread.add(&mut inverse[site]);
        }
        for at in members(spread.used) {
            let Line(line) = &spread.lines[at];
            let bits = (0..LANES).fold(0_u32, |bits, k| bits | u32::from(line[k] != 0) << k);
            entering.extend(members(bits).map(|k| (LANES * at + k, i64::from(line[k]))));
        }
    }

    /// The places that the entering term can take.
    pub fn pivots(&self) -> impl Iterator<Item = usize> {
        self.entering.iter().filter(|it| matches!(it.1, 1 | -1)).map(|it| it.0)
    }

    /// The terms that fall idle if the entering one takes this place, whose term is not idle.
    pub fn cancelled_at(&self, place: usize) -> i32 {
        let factor = self.coefficients[place].wrapping_mul(self.spread.get(place).into());
        let cancels = |it: &&(usize, i64)| self.coefficients[it.0] == factor.wrapping_mul(it.1);
        self.entering.iter().filter(cancels).count() as i32
    }

    /// Puts the entering term at one of its pivots.
    pub fn enter(&mut self, term: Term, place: usize) {
        let pivot = i64::from(self.spread.get(place));
        let factor = self.coefficients[place].wrapping_mul(pivot);
        for at in 0..self.entering.len() {
            let (other, share) = self.entering[at];
            self.add(other, factor.wrapping_mul(share).wrapping_neg());
        }
        self.places[std::mem::replace(&mut self.terms[place], term).0] -= 1;
        self.places[term.0] += 1;
        self.add(place, factor);

        let Self { entering, inverse, users, .. } = self;
        for word in 0..users[place].len() {
            for bit in members(users[place][word]) {
                let sum = &mut inverse[64 * word + bit];
                let factor = sum.get(place).wrapping_mul(pivot as Factor);
                sum.set(place, factor);
                for &(other, share) in entering.iter().filter(|it| it.0 != place) {
                    let left = sum.get(other).wrapping_sub(factor.wrapping_mul(share as Factor));
                    sum.set(other, left);
                    let word = &mut users[other][word];
                    *word = *word & !(1 << bit) | u64::from(left != 0) << bit;
                }
            }
        }
    }

    fn add(&mut self, place: usize, added: i64) {
        let (old, site) = (self.coefficients[place], self.terms[place].0);
        self.coefficients[place] = old.wrapping_add(added);
        self.totals[site] = self.totals[site].wrapping_add(added);
        self.cost += i32::from(old == 0) - i32::from(self.coefficients[place] == 0);
    }
}
