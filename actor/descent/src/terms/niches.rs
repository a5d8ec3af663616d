//! The best formulae for each lean, and how the time is divided among the leans.
//!
//! The hub decides how short a formula can get, and the one that is best after a short annealing is
//! often not the best after a long one. So each keeps its own formulae, and none is ever given up.

use super::derivation::Deriver;
use super::exchange::Exchange;
use super::lattice::{Sum, Term, Terms};
use super::plan::Plan;
use crate::board::{Draft, Length};
use crate::lean::Lean;
use crate::tuning::Tuning;

/// A niche is not worth a draft if it has more terms than this, for each term of the shortest.
const FAR: f32 = 1.1;

pub struct Niche {
    /// What its best plan was made with.
    pub lean: Lean,
    /// Its shortest plan, and the derivations that made that shorter than the one before.
    pub plan: Terms,
    changes: Terms,
    /// Whether no exchange has begun with that plan.
    pub is_new: bool,
    /// Those that stages ended with or that other searches sent, the shortest first. Exchanges may
    /// have made them shorter than any plan.
    pub formulae: Vec<Terms>,
    /// Of the annealing of all its cycles.
    pub sweeps: f32,
    /// What other searches know of it.
    told: Length,
}

impl Niche {
    pub fn shortest(&self) -> &Terms {
        self.formulae.first().filter(|it| it.len() <= self.plan.len()).unwrap_or(&self.plan)
    }

    pub fn improve(&mut self, plan: Terms, changes: Terms) {
        (self.plan, self.changes, self.is_new) = (plan, changes, true);
    }

    /// A formula comes before others of its length, so that the search drifts.
    pub fn remember(&mut self, terms: impl IntoIterator<Item = Term>, tuning: &Tuning) {
        let terms = Vec::from_iter(terms);
        if !self.formulae.contains(&terms) {
            let place = self.formulae.partition_point(|known| known.len() < terms.len());
            self.formulae.insert(place, terms);
            self.formulae.truncate(tuning.elite as usize);
        }
    }

    /// Takes what helps from a draft, whose plan is `plan`, and gives the shortest formula that comes
    /// of it. The shorter of the two plans gets the other's latest changes, if they shorten it.
    pub fn hear(
        &mut self,
        other: &Draft,
        mut plan: Plan,
        deriver: &mut Deriver,
        tuning: &Tuning,
    ) -> Sum {
        let mut changes = &self.changes;
        if plan.cost as usize >= self.plan.len() {
            plan.start(&self.plan, deriver);
            changes = &other.changes;
        }
        let mark = plan.mark();
        plan.adopt(changes, deriver);
        if plan.cost >= mark.cost {
            plan.undo(mark);
            changes = &other.changes;
        }
        if (plan.cost as usize) < self.plan.len() {
            self.improve(plan.terms(), changes.clone());
        }
        let mut shortest = plan.formula();
        if other.terms.len() < self.shortest().len()
            && let Some(exchange) = Exchange::new(&other.terms, deriver)
            && let Some(formula) = exchange.basis.formula(&deriver.lattice)
        {
            self.remember(formula.iter().map(|it| it.0), tuning);
            shortest = std::cmp::min_by_key(shortest, formula, Vec::len);
        }
        self.told = self.told.min(other.length().max(self.length()));
        shortest
    }

    fn length(&self) -> Length {
        (self.shortest().len(), self.plan.len())
    }
}

#[derive(Default)]
pub struct Niches(pub Vec<Niche>);

impl Niches {
    /// The place of the niche with this lean's hubs. A new one begins with `plan`.
    pub fn open(&mut self, lean: Lean, plan: Terms) -> usize {
        self.find(lean).unwrap_or_else(|| {
            let ((changes, formulae), told) = (Default::default(), (usize::MAX, usize::MAX));
            self.0.push(Niche { lean, plan, changes, is_new: true, formulae, sweeps: 0.0, told });
            self.0.len() - 1
        })
    }

    pub fn is_tried(&self, lean: Lean) -> bool {
        self.find(lean).is_some_and(|at| self.0[at].sweeps > 0.0)
    }

    /// Whether first cycles have had less than their share of the work.
    pub fn wants_another(&self, tuning: &Tuning) -> bool {
        let tried = self.0.iter().filter(|niche| niche.sweeps > 0.0).count();
        let all: f32 = self.0.iter().map(|niche| niche.sweeps).sum();
        tried as f32 * tuning.first_sweeps <= tuning.newcomers * all
    }

    /// The one that would be the shortest if all had had the same work.
    pub fn most_promising(&self, tuning: &Tuning) -> usize {
        let promise = |&at: &usize| {
            let niche = &self.0[at];
            niche.shortest().len() as f32 * (niche.sweeps + tuning.first_sweeps).powf(tuning.hope)
        };
        (0..self.0.len()).min_by(|a, b| promise(a).total_cmp(&promise(b))).unwrap_or(0)
    }

    /// Of the shortest niche that has gained since other searches last heard of it.
    pub fn draft(&mut self, lattice: u64) -> Option<Draft> {
        let most = FAR * self.0.iter().map(|niche| niche.shortest().len()).min()? as f32;
        let is_news = |it: &&mut Niche| it.length() < it.told && it.length().0 as f32 <= most;
        let niche = self.0.iter_mut().filter(is_news).min_by_key(|niche| niche.length())?;
        niche.told = niche.length();
        Some(Draft {
            lattice,
            lean: niche.lean,
            terms: niche.shortest().clone(),
            plan: niche.plan.clone(),
            changes: niche.changes.clone(),
        })
    }

    fn find(&self, lean: Lean) -> Option<usize> {
        self.0.iter().position(|niche| niche.lean.hubs() == lean.hubs())
    }
}
