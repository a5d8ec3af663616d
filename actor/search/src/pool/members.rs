//! The pool: sentences, and their fit to the target on a growing set of graphs.

use grl_grammar::RuleId;
use rayon::prelude::*;

use super::frontier::EntryId;
use crate::algebra::{Batch, Regression};
use crate::rational::SentenceSum;
use crate::samples::Samples;
use crate::terms::{TermId, Terms};

/// As many as the coordinator stores.
const MAX_MEMBERS: usize = 8192;
/// Numbers in the members' columns, which bounds the pool's memory at 3 GB or so.
const MAX_NUMBERS: usize = 300 << 20;
/// A residual that lies in few equations is as hard to hit as one spread over this many times more.
const CHANCES_PER_BREADTH: f64 = 50.4;

#[derive(Clone)]
pub struct Member {
    pub term: TermId,
    /// Its diagram's place in the frontier, unless it is too large to have one.
    pub entry: Option<EntryId>,
    /// Where it came from, if a template made it and it is still on trial.
    pub template: Option<Vec<RuleId>>,
    /// Rounds that it has stayed for.
    pub age: u32,
}

/// Members line up with the columns of the fit.
pub struct Pool {
    pub fit: Regression,
    pub members: Vec<Member>,
    /// Decides the graphs.
    pub deal: u64,
    /// How many shards of the deal are in use, and the equations that they are worth.
    pub dealt: usize,
    worth: usize,
}

impl Pool {
    /// An empty pool on the witnesses and on enough graphs for `equations`.
    pub fn new(deal: u64, equations: usize, samples: &Samples, terms: &Terms) -> Self {
        let mut pool =
            Self { fit: Regression::default(), members: vec![], deal, dealt: 0, worth: 0 };
        let mut batches = pool.deal_for(equations, samples);
        batches.extend(samples.witnesses());
        pool.add_graphs(batches, terms);
        pool.refit();
        pool
    }

    /// Takes further graphs until there are enough for `equations`, or no more. A refit is then due.
    pub fn grow(&mut self, equations: usize, samples: &Samples, terms: &Terms) {
        let batches = self.deal_for(equations, samples);
        if !batches.is_empty() {
            self.add_graphs(batches, terms);
        }
    }

    /// Takes the deal's first `count` shards, as far as memory allows. A refit is then due.
    pub fn grow_to(&mut self, count: usize, members: usize, samples: &Samples, terms: &Terms) {
        let mut rows = self.fit.shards().rows();
        let fits = |batch: &Batch| {
            rows += batch.rows();
            rows * members.max(1000) <= MAX_NUMBERS
        };
        let batches: Vec<Batch> = (self.dealt..count)
            .map_while(|k| samples.shard(self.deal, k))
            .take_while(fits)
            .collect();
        self.dealt += batches.len();
        self.worth += batches.iter().map(Batch::worth).sum::<usize>();
        self.add_graphs(batches, terms);
    }

    /// A refit is then due.
    pub fn add_graphs(&mut self, batches: Vec<Batch>, terms: &Terms) {
        self.fit.add_graphs(batches, &terms.programs(self.terms()));
    }

    /// Adds candidates to the members. A refit is then due.
    pub fn admit(&mut self, newcomers: Vec<Member>, terms: &Terms) {
        if !newcomers.is_empty() {
            self.fit.push(&terms.programs(newcomers.iter().map(|member| member.term)));
            self.members.extend(newcomers);
        }
    }

    /// Removes these members and renumbers the others. A refit is then due.
    pub fn remove(&mut self, gone: impl IntoIterator<Item = usize>) {
        let mut is_gone = vec![false; self.members.len()];
        gone.into_iter().for_each(|member| is_gone[member] = true);
        for (from, to) in self.fit.remove(&is_gone) {
            self.members.swap(from, to);
        }
        self.members.truncate(self.fit.shards().members());
    }

    pub fn refit(&mut self) {
        let dependent = self.fit.estimate();
        if !dependent.is_empty() {
            self.remove(dependent);
            self.fit.estimate();
        }
        if !self.fit.solve() {
            self.refit();
        }
    }

    /// The rows that hold the fit to anything.
    pub fn equations(&self) -> usize {
        self.fit.shards().equations().max(1)
    }

    /// By chance, a sentence removes one part in this many of the error. That is the equations,
    /// unless the residual lies in so few of them that it is easier to hit.
    pub fn chances(&self) -> usize {
        let breadth = CHANCES_PER_BREADTH * self.fit.shards().breadth();
        self.equations().min(breadth as usize).max(1)
    }

    /// How many members the equations and the memory allow.
    pub fn room(&self) -> usize {
        let rows = self.fit.shards().rows().max(1);
        MAX_MEMBERS.min(self.equations() * 2 / 3 + 8).min(MAX_NUMBERS / rows)
    }

    pub fn terms(&self) -> impl Iterator<Item = TermId> + '_ {
        self.members.iter().map(|member| member.term)
    }

    /// The members that the fit uses, with their coefficients.
    pub fn used(&self) -> impl Iterator<Item = (f64, &Member)> {
        let members = self.fit.coefficients().iter().copied().zip(&self.members).enumerate();
        // A smaller share of the target is rounding.
        members.filter(|(k, (x, _))| x.abs() * self.fit.length(*k) > 1e-8).map(|(_, used)| used)
    }

    pub fn combination(&self, tolerance: f64, terms: &Terms) -> SentenceSum {
        SentenceSum::new(self.used().map(|(x, member)| (x, terms.sentence(member.term))), tolerance)
    }

    /// The number of members that the fit uses, and their cost.
    pub fn size(&self, terms: &Terms) -> (usize, f32) {
        self.used()
            .fold((0, 0.0), |(count, cost), (_, it)| (count + 1, cost + terms.get(it.term).cost))
    }

    fn deal_for(&mut self, equations: usize, samples: &Samples) -> Vec<Batch> {
        let (mut batches, mut rows) = (Vec::new(), self.fit.shards().rows());
        let most_rows = MAX_NUMBERS / (2 * self.members.len()).max(1000);
        while self.worth < equations && rows < most_rows {
            let missing = equations - self.worth;
            let count = (missing * self.dealt / self.worth.max(1)).clamp(1, self.dealt.max(3));
            let indices = (self.dealt..self.dealt + count).into_par_iter();
            let new: Vec<Batch> =
                indices.filter_map(|index| samples.shard(self.deal, index)).collect();
            if new.is_empty() {
                break;
            }
            self.dealt += new.len();
            self.worth += new.iter().map(|batch| batch.worth().max(1)).sum::<usize>();
            rows += new.iter().map(Batch::rows).sum::<usize>();
            batches.extend(new);
        }
        batches
    }
}
