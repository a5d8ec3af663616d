//! The search for the fewest terms, with formulae going in and out.

use std::sync::Arc;

use grl_formula::Formula;
use grl_gramformer::Trajectory;

use super::lattice::Lattice;
use super::search::TermSearch;
use super::transcription::{read, write};
use crate::Random;
use crate::board::Draft;
use crate::game::{Bar, Game};
use crate::lean::Lean;
use crate::policy::Policy;
use crate::tuning::Tuning;

/// A step takes a twentieth of the time of scoring a sentence, which is what a lesson rate counts.
const STEPS_PER_SENTENCE: f64 = 20.0;
/// Keeps a round short.
const MAX_TRAJECTORIES: f64 = 64.0;
/// The steps for each term between two looks at whether a plan of as many terms is better on the
/// other costs. Writing a term takes as long as some twenty steps.
const TIE_PAUSE: u64 = 1000;

pub struct TermGame {
    search: TermSearch,
    bar: Bar,
    /// The terms of the last plan that was written as a formula.
    written: usize,
    drafted: Option<Draft>,
    next_tie: u64,
    /// The steps that trajectories have been made for.
    taught: f64,
}

impl TermGame {
    pub(crate) fn new(
        lattice: Arc<Lattice>,
        bar: Bar,
        policy: Policy,
        tuning: Tuning,
        rng: Random,
    ) -> Self {
        let search = TermSearch::new(lattice, policy, tuning, rng);
        Self { search, bar, written: usize::MAX, drafted: None, next_tie: 0, taught: 0.0 }
    }

    /// Searches for a millisecond or two.
    pub fn round(&mut self) {
        self.search.round();
    }

    /// Those of its best plan.
    pub fn terms(&self) -> usize {
        self.search.best.len()
    }
}

impl Game for TermGame {
    fn steps(&self) -> u64 {
        self.search.steps
    }

    fn set_policy(&mut self, policy: Policy) {
        self.search.deriver.priors.set_policy(policy);
    }

    fn go_on_from(&mut self, best: &Formula) {
        self.bar.is_beaten_by(best);
        if best.costs().terms < self.terms() {
            let lattice = &self.search.deriver.lattice;
            let terms = read(lattice, best);
            let lean = Lean::default().towards(lattice.hub_of(&terms));
            let (lattice, plan) = (lattice.fingerprint, terms.clone());
            self.hear(&Draft { lattice, lean, terms, plan, changes: Vec::new() });
        }
    }

    fn improvement(&mut self) -> Option<Formula> {
        let terms = match self.terms() < self.written {
            true => self.search.best.clone(),
            false if self.steps() >= self.next_tie => self.search.equal()?,
            false => return None,
        };
        self.written = terms.len();
        self.next_tie = self.steps() + TIE_PAUSE * terms.len() as u64;
        write(&self.search.deriver.lattice, &terms).filter(|formula| self.bar.is_beaten_by(formula))
    }

    fn trajectories(&mut self, rate: f64) -> Vec<Trajectory> {
        let rate = rate / STEPS_PER_SENTENCE;
        let count = ((self.steps() as f64 - self.taught) * rate).min(MAX_TRAJECTORIES) as usize;
        if count == 0 || !self.search.is_exemplary() {
            return Vec::new();
        }
        self.taught += count as f64 / rate;
        self.search.trajectories(count)
    }

    fn draft(&mut self) -> Option<Draft> {
        let draft = self.search.draft()?;
        Some(self.drafted.insert(draft).clone())
    }

    fn hear(&mut self, draft: &Draft) {
        let deriver = &mut self.search.deriver;
        let lattice = deriver.lattice.clone();
        let is_sound = |&(site, apart): &(usize, u64)| {
            lattice.sites.get(site).is_some_and(|it| apart & !it.open() == 0)
                && deriver.allows(site, apart)
        };
        if draft.lattice == lattice.fingerprint
            && self.drafted.as_ref() != Some(draft)
            && draft.lean.hubs()[1] < lattice.hubs()
            && [&draft.terms, &draft.plan, &draft.changes].into_iter().flatten().all(is_sound)
        {
            self.search.hear(draft);
        }
    }
}
