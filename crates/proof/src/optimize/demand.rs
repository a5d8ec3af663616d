//! Builds a combination of patterns, sharing work between those that differ in one factor only.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use grl_formula::{Id, Node};

use super::arrange::Term;
use super::choices::Question;
use super::planner::Planner;
use crate::combination::Combination;
use crate::number::Number;
use crate::table::PatternId;

impl Planner<'_> {
    /// The node of the matrix that has these entries off its diagonal and on it.
    pub fn whole(&mut self, off_diagonal: &Combination, diagonal: &Combination) -> Id {
        let spill = self.masked(PatternId::IDENTITY, off_diagonal);
        let plain = off_diagonal.plus(&Number::ONE, diagonal).plus(&Number::MINUS_ONE, &spill);
        let shorter_masked = off_diagonal.len() + diagonal.len() < plain.len();
        if spill.is_empty() || !self.choose(Question::Mask, &[shorter_masked, !shorter_masked]) {
            return self.combination(&plain);
        }
        let (mask, unmasked) = (self.add(Node::J), self.combination(off_diagonal));
        let parts = [self.add(Node::Hadamard(mask, unmasked)), self.combination(diagonal)];
        self.sum(parts.map(|part| (Number::ONE, part)).into())
    }

    pub fn combination(&mut self, demand: &Combination) -> Id {
        if let [(pattern, coefficient)] = demand.terms() {
            let id = self.pattern(*pattern);
            return self.sum(vec![(coefficient.clone(), id)]);
        }
        if let Some(&id) = self.sums.get(demand) {
            return id;
        }
        let backwards = self.transposed(demand);
        if let Some(&id) = self.sums.get(&backwards) {
            return self.add(Node::Transpose(id));
        }
        let (mut terms, rest) = self.unknown_links(demand);
        let free = self.unknown_weights(&rest, &mut terms);
        let id = self.arrange(terms, &free);
        self.sums.insert(demand.clone(), id);
        id
    }

    /// Builds the patterns that have an unknown link, as one sum of chains for each mask. Returns
    /// the terms, and what they leave of the demand.
    fn unknown_links(&mut self, demand: &Combination) -> (Vec<Term>, Combination) {
        let mut by_mask: BTreeMap<Vec<PatternId>, Vec<_>> = BTreeMap::new();
        let mut rest = Vec::new();
        for pattern in demand.patterns() {
            let factors = self.shared.anatomy.factors(pattern);
            self.carrier(pattern, &factors.links);
        }
        for (pattern, coefficient) in demand.terms().iter().cloned() {
            let factors = self.shared.anatomy.factors(pattern);
            let Some(at) = factors.links.iter().position(|&link| !self.is_known(link)) else {
                rest.push((pattern, coefficient));
                continue;
            };
            let mut mask = factors.links.clone();
            let chain =
                self.shared.anatomy.compose(&factors.left, &[mask.remove(at)], &factors.right);
            by_mask.entry(mask).or_default().push((chain, coefficient));
        }
        // Small products come first, for the larger ones may be able to use them.
        let mut by_mask = Vec::from_iter(by_mask);
        by_mask.sort_by_key(|(_, chains)| chains.iter().map(|chain| self.size(chain.0)).max());
        let (mut terms, mut rest) = (Vec::new(), Combination::from_iter(rest));
        for (links, chains) in by_mask {
            let mask = self.shared.anatomy.compose(&[], &links, &[]);
            let (built, left_over) = self.chains(chains.into_iter().collect());
            rest = rest.plus(&Number::ONE, &self.masked(mask, &left_over));
            let mask: Vec<Id> = links.iter().map(|&link| self.link(link)).collect();
            terms
                .extend(built.into_iter().map(|(c, id)| Term::new(c, [&mask[..], &[id]].concat())));
        }
        terms.reverse();
        (terms, rest)
    }

    /// Builds the patterns that lack only weights, as one diagonal for each side of each matrix
    /// that is scaled. Returns the free patterns.
    fn unknown_weights(&mut self, demand: &Combination, terms: &mut Vec<Term>) -> Combination {
        let mut by_context: BTreeMap<(PatternId, bool), Vec<_>> = BTreeMap::new();
        for (pattern, coefficient) in self.dear_part(demand).terms().iter().cloned() {
            let factors = self.shared.anatomy.factors(pattern);
            let weights = [&factors.left[..], &factors.right].concat();
            let Some(at) = self.carrier(pattern, &weights) else { continue };
            let (mut left, mut right) = (factors.left.clone(), factors.right.clone());
            let on_left = at < left.len();
            let weight = if on_left { left.remove(at) } else { right.remove(at - left.len()) };
            let scaled = match self.shared.anatomy.table.get(pattern).merged {
                true => self.shared.anatomy.product_of(&left),
                false => self.shared.anatomy.compose(&left, &factors.links, &right),
            };
            let members = by_context.entry((scaled, on_left)).or_default();
            members.push((pattern, weight, coefficient));
        }
        let mut built = Vec::new();
        for ((scaled, on_left), mut members) in by_context {
            members.retain(|member| !self.is_free(member.1));
            if members.len() < 2 {
                members.iter().for_each(|member| _ = self.pattern(member.1));
                continue;
            }
            built.extend(members.iter().map(|(pattern, _, c)| (*pattern, c.clone())));
            let mut id = self.weight_sum(&members.into_iter().map(|(_, w, c)| (w, c)).collect());
            if scaled != PatternId::IDENTITY {
                let scaled = self.pattern(scaled);
                id = self.add(if on_left {
                    Node::Product(id, scaled)
                } else {
                    Node::Product(scaled, id)
                });
            }
            terms.push(Term::new(Number::ONE, vec![id]));
        }
        demand.plus(&Number::MINUS_ONE, &built.into_iter().collect())
    }

    /// A combination of weights as the row sums of one matrix.
    fn weight_sum(&mut self, weights: &Combination) -> Id {
        if let Some(&id) = self.sums.get(weights) {
            return id;
        }
        let views = weights.filter_map(|weight| Some(self.view(weight)));
        let hollow = views.patterns().all(|view| self.has_arc_between_roots(view));
        let matrix = self.combination(&views);
        let ones = if hollow { self.add(Node::J) } else { self.links(&[]) };
        let id = self.diagonal_of_product(matrix, ones);
        self.sums.insert(weights.clone(), id);
        id
    }

    /// A sum is linear in only one factor of each pattern. This builds all the other `factors` on
    /// their own, and returns the position of that one unless it is free too.
    fn carrier(&mut self, pattern: PatternId, factors: &[PatternId]) -> Option<usize> {
        let mut dear: Vec<usize> =
            (0..factors.len()).filter(|&at| !self.is_free(factors[at])).collect();
        dear.sort_by_key(|&at| Reverse(self.size(factors[at])));
        dear.first()?;
        let carrier = self.choose(Question::Carrier(pattern), &dear);
        for &other in dear.iter().rev().filter(|&&at| at != carrier) {
            self.pattern(factors[other]);
        }
        (!self.is_free(factors[carrier])).then_some(carrier)
    }

    /// The weight on the rows, or else on the columns, of a pattern; and the pattern without it.
    pub fn strip(&mut self, pattern: PatternId, rows: bool) -> (PatternId, PatternId) {
        self.shared.work += 2;
        let factors = self.shared.anatomy.factors(pattern);
        let (left, right) = (&factors.left[..], &factors.right[..]);
        let (weights, left, right) =
            if rows { (left, &[][..], right) } else { (right, left, &[][..]) };
        if weights.is_empty() {
            return (PatternId::IDENTITY, pattern);
        }
        (
            self.shared.anatomy.product_of(weights),
            self.shared.anatomy.compose(left, &factors.links, right),
        )
    }

    pub fn masked(&mut self, mask: PatternId, combination: &Combination) -> Combination {
        self.shared.work += combination.len();
        combination.filter_map(|pattern| self.shared.anatomy.table.parallel(mask, pattern))
    }
}
