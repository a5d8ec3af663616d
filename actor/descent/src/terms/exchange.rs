//! Anneals a basis: one term after another is proposed, and takes the place where it does most good.
//!
//! It reaches formulae that no plan has, since a pattern may get several terms. It also crosses
//! plans, since some of its proposals are the terms of other good ones.

use grl_pattern::members;
use rand::Rng;
use rand::seq::IndexedRandom;

use super::annealing::allowance;
use super::basis::{Basis, MAX_SITES};
use super::derivation::{Contexts, Deriver};
use super::features::context;
use super::lattice::{Term, Terms};
use super::pairs::MAX_PAIRS;
use crate::tuning::Tuning;

/// The sites of so many idle terms are remembered, which stood in the way of recent proposals.
const OBSTACLES: usize = 64;
/// A proposal that needs more idle terms than this is far from helping.
const NEAR: i32 = 4;

pub struct Exchange {
    pub basis: Basis,
    obstacles: [usize; OBSTACLES],
}

impl Exchange {
    /// With these terms, and idle ones from the policy. `None` if the patterns are too many.
    pub fn new(terms: &[Term], deriver: &mut Deriver) -> Option<Self> {
        let lattice = deriver.lattice.clone();
        let count = Some(lattice.sites.len()).filter(|count| (1..=MAX_SITES).contains(count))?;
        let (mut given, mut totals) = (vec![None; count], vec![0; count]);
        terms.iter().for_each(|&(site, apart)| (given[site], totals[site]) = (Some(apart), 1));
        let apart = (0..count).map(|site| {
            given[site].unwrap_or_else(|| {
                deriver.complete(site, &contexts(&totals, deriver, (site, 0), 0), 0)
            })
        });
        let mut basis = Basis::new(&lattice, apart);
        let mut waiting = Vec::from_iter(terms.iter().filter(|it| given[it.0] != Some(it.1)));
        // A term that finds no pivot may find one once the others are in.
        for _ in 0..3 {
            waiting.retain(|&&term| {
                basis.express(&lattice, term);
                let place = basis.pivots().filter(|&it| !terms.contains(&basis.terms[it])).min();
                place.map(|place| basis.enter(term, place)).is_none()
            });
        }
        Some(Self { basis, obstacles: [0; OBSTACLES] })
    }

    /// `elite` are good plans, whose terms it tries now and then.
    pub fn step(
        &mut self,
        temperature: f32,
        elite: &[Terms],
        deriver: &mut Deriver,
        tuning: &Tuning,
    ) {
        let Some(term) = self.propose(elite, deriver, tuning) else { return };
        self.basis.express(&deriver.lattice, term);
        if self.basis.entering.len() > 1
            && let Some(place) = self.place(term, temperature, &mut deriver.rng, tuning)
        {
            self.basis.enter(term, place);
        }
    }

    fn propose(&self, elite: &[Terms], deriver: &mut Deriver, tuning: &Tuning) -> Option<Term> {
        let (basis, rng) = (&self.basis, &mut deriver.rng);
        let mut at = rng.random_range(0..basis.terms.len());
        if rng.random::<f32>() < tuning.borrowed {
            return elite.choose(rng)?.choose(rng).copied();
        }
        if basis.cost == 0 || rng.random::<f32>() < tuning.fresh {
            if rng.random::<f32>() < tuning.focus {
                at = *self.obstacles.choose(rng)?;
            }
            let apart = deriver.complete(at, &contexts(&basis.totals, deriver, (at, 0), 0), 0);
            let dropped = members(apart).filter(|_| deriver.rng.random::<f32>() < tuning.dropped);
            return Some((at, dropped.fold(apart, |apart, bit| apart & !(1 << bit))));
        }
        while basis.coefficients[at] == 0 {
            at = rng.random_range(0..basis.terms.len());
        }
        let (site, apart) = basis.terms[at];
        if rng.random::<f32>() < tuning.turned {
            let turned = apart ^ deriver.lattice.sites[site].merges.choose(rng)?.pair;
            return deriver.allows(site, turned).then_some((site, turned));
        }
        let contexts = contexts(&basis.totals, deriver, (site, apart), basis.coefficients[at]);
        Some((site, deriver.vary(site, &contexts, apart)?.apart))
    }

    /// The place of a term of the formula, if that is cheap enough, or else of an idle one.
    fn place(
        &mut self,
        (site, _): Term,
        temperature: f32,
        rng: &mut impl Rng,
        tuning: &Tuning,
    ) -> Option<usize> {
        let Self { basis, obstacles } = self;
        let is_idle = |place: &usize| basis.coefficients[*place] == 0;
        let idle = || basis.entering.iter().map(|it| it.0).filter(is_idle);
        let woken = idle().count() as i32;
        if woken <= NEAR {
            idle().for_each(|it| obstacles[rng.random_range(0..OBSTACLES)] = basis.terms[it].0);
        }
        // A basis in which few patterns lack a term stays sparse, and so quick.
        let vacated = |place: usize| match basis.terms[place].0 {
            home if home == site => 0,
            home => i32::from(basis.places[home] == 1) - i32::from(basis.places[site] == 0),
        };
        let limit = allowance(temperature, rng);
        let least = 2 * woken + 1 - basis.entering.len() as i32;
        if least as f32 <= limit + tuning.vacancy {
            let added = |place| {
                let terms = woken + 1 - basis.cancelled_at(place);
                (terms as f32 + tuning.vacancy * vacated(place) as f32, rng.next_u32(), place)
            };
            let places = basis.pivots().filter(|it| !is_idle(it)).map(added);
            let best = places.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            if let Some((.., place)) = best.filter(|best| best.0 <= limit) {
                return Some(place);
            }
        }
        if woken as f32 > tuning.reach + allowance(tuning.reach, rng) {
            return None;
        }
        let merit = |place: usize| {
            let home = basis.terms[place].0;
            (home == site || basis.places[home] > 1, rng.next_u32(), place)
        };
        let (is_spare, _, place) = basis.pivots().filter(is_idle).map(merit).max()?;
        (is_spare || rng.random::<f32>() < tuning.eviction).then_some(place)
    }
}

/// For a term with the coefficient `own`. One that is idle takes each quotient's to be larger.
fn contexts(totals: &[i64], deriver: &Deriver, (site, apart): Term, own: i64) -> Contexts {
    let mut contexts = [0; MAX_PAIRS];
    for (merge, slot) in deriver.lattice.sites[site].merges.iter().zip(&mut contexts) {
        let (total, taken) = (totals[merge.site], if apart & merge.pair == 0 { own } else { 0 });
        *slot = match own {
            0 => context(3 * i64::from(total != 0), 1),
            _ => context(total.wrapping_add(taken), own),
        };
    }
    contexts
}
