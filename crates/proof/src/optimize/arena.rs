//! What all plans of one search share: the patterns met so far, arithmetic on their combinations,
//! and the count of the work done.

use grl_formula::Rational;

use crate::anatomy::{Anatomy, Breadth};
use crate::budget;
use crate::combination::Combination;
use crate::error::{Error, bounded_by};
use crate::pattern::Pattern;
use crate::table::{Graphs, PatternId};

/// The steps of a [`budget`] in one unit of [`Arena::work`].
pub(super) const STEPS_PER_UNIT: usize = 30;

pub(super) struct Arena {
    pub anatomy: Anatomy,
    /// No part of a plan may need more than a bridge, or than the patterns that are wanted do.
    widest: Breadth,
    /// What the plans' own bookkeeping has taken. It paces a search.
    pub work: usize,
    /// What plans may still take in all, labelling included. It cuts short a search on large
    /// patterns.
    steps_left: u64,
}

impl Arena {
    pub fn new(graphs: Graphs, steps: u64) -> Self {
        Self { anatomy: Anatomy::new(graphs), widest: Breadth::BRIDGE, work: 0, steps_left: steps }
    }

    /// Takes in patterns that are wanted.
    pub fn intern(&mut self, terms: &[(Pattern, Rational)]) -> Combination {
        let sum = self.anatomy.table.combination(terms);
        self.widest =
            sum.patterns().map(|id| self.anatomy.breadth(id)).fold(self.widest, Breadth::max);
        sum
    }

    pub fn spend(&mut self, units: usize) {
        self.work += units;
        budget::spend(STEPS_PER_UNIT * units);
    }

    /// Makes one plan, within what is left, or within a whole stage's budget if the search has no
    /// result without it.
    pub fn attempt<T>(
        &mut self,
        is_needed: bool,
        plan: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let steps = if is_needed { budget::STAGE } else { self.steps_left.min(budget::STAGE) };
        let mut left = 0;
        let outcome = bounded_by(steps, || {
            let outcome = plan(self);
            left = budget::left();
            outcome
        });
        self.steps_left = self.steps_left.saturating_sub(steps - left);
        outcome
    }

    pub fn is_exhausted(&self) -> bool {
        self.steps_left == 0
    }

    /// What it takes to build the pattern, unless that is more than a plan may use.
    pub fn breadth(&mut self, pattern: PatternId) -> Option<Breadth> {
        Some(self.anatomy.breadth(pattern)).filter(|&breadth| breadth <= self.widest)
    }

    /// Orders patterns by how hard they are likely to be.
    pub fn size(&self, pattern: PatternId) -> usize {
        let pattern = self.anatomy.table.get(pattern);
        pattern.nodes() + pattern.arcs().len()
    }

    pub fn has_arc_between_roots(&self, pattern: PatternId) -> bool {
        self.anatomy.table.get(pattern).has_arc_between_roots()
    }

    pub fn transposed(&mut self, combination: &Combination) -> Combination {
        self.spend(combination.len());
        combination.filter_map(|pattern| Some(self.anatomy.table.transpose(pattern)))
    }

    /// `rows @ x @ columns`
    pub fn scaled(&mut self, rows: PatternId, x: &Combination, columns: PatternId) -> Combination {
        self.spend(2 * x.len());
        let table = &mut self.anatomy.table;
        x.filter_map(|pattern| {
            let scaled = table.series(rows, pattern);
            Some(table.series(scaled, columns))
        })
    }

    /// `x @ y`
    pub fn series(&mut self, x: &Combination, y: &Combination) -> Combination {
        self.spend(2 * x.len() * y.len());
        x.join(y, |x, y| Some(self.anatomy.table.series(x, y)))
    }

    /// The weight on the rows, or else on the columns, of a pattern; and the pattern without it.
    pub fn strip(&mut self, pattern: PatternId, rows: bool) -> (PatternId, PatternId) {
        self.spend(2);
        let factors = self.anatomy.factors(pattern);
        let (left, right) = (&factors.left[..], &factors.right[..]);
        let (weights, left, right) =
            if rows { (left, &[][..], right) } else { (right, left, &[][..]) };
        if weights.is_empty() {
            return (PatternId::IDENTITY, pattern);
        }
        (self.anatomy.product_of(weights), self.anatomy.compose(left, &factors.links, right))
    }

    pub fn masked(&mut self, mask: PatternId, combination: &Combination) -> Combination {
        self.spend(combination.len());
        combination.filter_map(|pattern| self.anatomy.table.parallel(mask, pattern))
    }
}
