//! Writes a sum with few terms, and with its common factors taken out.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use grl_formula::{Id, Node};

use rustc_hash::FxHashSet;

use super::planner::Planner;
use crate::anatomy::Pairing;
use crate::combination::Combination;
use crate::number::Number;
use crate::table::PatternId;

/// A multiple of an entrywise product, with its rows and columns scaled by diagonal patterns.
pub(super) struct Term {
    coefficient: Number,
    factors: Vec<Id>,
    left: PatternId,
    right: PatternId,
}

impl Term {
    pub fn new(coefficient: Number, factors: Vec<Id>) -> Self {
        Self { coefficient, factors, left: PatternId::IDENTITY, right: PatternId::IDENTITY }
    }
}

impl Planner<'_> {
    /// The sum of `terms` and some free patterns.
    pub fn arrange(&mut self, mut terms: Vec<Term>, free: &Combination) -> Id {
        let free = self.pair_up(free, &mut terms);
        let mut halves = Vec::new();
        for (pattern, coefficient) in free.terms() {
            let mirror = self.shared.anatomy.table.transpose(*pattern);
            if mirror == *pattern || free.get(mirror) != Some(coefficient) {
                terms.push(self.term(*pattern, coefficient));
            } else if self.leaning(*pattern) > self.leaning(mirror) {
                halves.push(self.term(*pattern, coefficient));
            }
        }
        let mut sum = self.factored(terms);
        if !halves.is_empty() {
            let half = self.factored(halves);
            let half = self.sum(half);
            sum.extend([half, self.add(Node::Transpose(half))].map(|id| (Number::ONE, id)));
        }
        self.sum(sum)
    }

    /// With `D` the row sums of `M`, writes `D @ X - M * X` as the one term `(M @ J) * X`, and the
    /// same for columns. Returns the patterns that found no partner.
    fn pair_up(&mut self, free: &Combination, terms: &mut Vec<Term>) -> Combination {
        let mut paired = FxHashSet::default();
        for (pattern, coefficient) in free.terms() {
            let wanted = -coefficient;
            let pairings = self.shared.anatomy.pairings(*pattern);
            self.shared.work += 1 + pairings.len();
            let fitting = pairings.iter().find(|pairing| {
                free.get(pairing.partner) == Some(&wanted)
                    && !paired.contains(pattern)
                    && !paired.contains(&pairing.partner)
                    && self.is_free(pairing.summed)
            });
            let Some(&Pairing { partner, summed, rest, rows }) = fitting else { continue };
            paired.extend([*pattern, partner]);
            let (summed, ones) = (self.pattern(summed), self.add(Node::J));
            let sums = if rows { Node::Product(summed, ones) } else { Node::Product(ones, summed) };
            let mut term = self.term(rest, coefficient);
            term.factors.push(self.add(sums));
            terms.push(term);
        }
        free.filter_map(|pattern| (!paired.contains(&pattern)).then_some(pattern))
    }

    /// Prefers, of a pattern and its transpose, the one with its weights on the left.
    fn leaning(&mut self, pattern: PatternId) -> (usize, Reverse<PatternId>) {
        let factors = self.shared.anatomy.factors(pattern);
        (factors.left.iter().map(|&weight| self.size(weight)).sum(), Reverse(pattern))
    }

    fn term(&mut self, pattern: PatternId, coefficient: &Number) -> Term {
        let factors = self.shared.anatomy.factors(pattern);
        if factors.links.is_empty() {
            return Term::new(coefficient.clone(), vec![self.pattern(pattern)]);
        }
        let (left, right) = self.weights(&factors);
        let factors = factors.links.iter().map(|&link| self.link(link)).collect();
        Term { coefficient: coefficient.clone(), factors, left, right }
    }

    /// `A * X + A * Y = A * (X + Y)`, most frequent factor first.
    fn factored(&mut self, mut terms: Vec<Term>) -> Vec<(Number, Id)> {
        let mut masked = Vec::new();
        while let Some(common) = commonest_factor(&terms) {
            let shares = |term: &mut Term| term.factors.len() > 1 && term.factors.contains(&common);
            let mut inner: Vec<Term> = terms.extract_if(.., shares).collect();
            for term in &mut inner {
                let at = term.factors.iter().position(|&factor| factor == common);
                term.factors.remove(at.expect("the term was chosen for this factor"));
            }
            self.shared.work += terms.len() + inner.len();
            let inner = self.factored(inner);
            let inner = self.sum(inner);
            masked.push((Number::ONE, self.add(Node::Hadamard(common, inner))));
        }
        let mut sum = self.scaled_alike(terms);
        sum.append(&mut masked);
        sum
    }

    /// `D @ X + E @ X = (D + E) @ X`, and the same for columns.
    fn scaled_alike(&mut self, terms: Vec<Term>) -> Vec<(Number, Id)> {
        let mut groups: BTreeMap<_, Vec<(Number, PatternId)>> = BTreeMap::new();
        for Term { coefficient, factors, left, right } in terms {
            let on_right = left == PatternId::IDENTITY && right != PatternId::IDENTITY;
            let (varying, fixed) = if on_right { (right, left) } else { (left, right) };
            groups
                .entry((Reverse(factors), on_right, fixed))
                .or_default()
                .push((coefficient, varying));
        }
        let mut sum = Vec::new();
        for ((Reverse(factors), on_right, fixed), weights) in groups {
            let core = self.hadamard(factors).expect("a term has a factor");
            let core = self.scale(PatternId::IDENTITY, core, fixed);
            if let [(coefficient, PatternId::IDENTITY)] = &weights[..] {
                sum.push((coefficient.clone(), core));
                continue;
            }
            let weights =
                weights.into_iter().map(|(c, weight)| (c, self.pattern(weight))).collect();
            let weights = self.sum(weights);
            let node =
                if on_right { Node::Product(core, weights) } else { Node::Product(weights, core) };
            sum.push((Number::ONE, self.add(node)));
        }
        sum
    }
}

/// A factor that several terms have beside another.
fn commonest_factor(terms: &[Term]) -> Option<Id> {
    let mut counts: BTreeMap<Id, usize> = BTreeMap::new();
    for Term { factors, .. } in terms.iter().filter(|term| term.factors.len() > 1) {
        for (at, factor) in factors.iter().enumerate() {
            *counts.entry(*factor).or_default() += usize::from(!factors[..at].contains(factor));
        }
    }
    let best = counts.into_iter().max_by_key(|&(factor, count)| (count, Reverse(factor)));
    best.filter(|&(_, count)| count > 1).map(|(factor, _)| factor)
}
