//! Gets a sum of chains from the products that the plan already has, or from one more.
//!
//! Everything here is linear algebra modulo the free patterns: whatever they leave over costs nothing.

use std::collections::BTreeMap;

use grl_formula::{Id, Node};
use rustc_hash::FxHashMap;

use super::choices::Question;
use super::planner::Planner;
use super::products::Progress;
use super::solve::solve;
use crate::anatomy::Frame;
use crate::combination::Combination;
use crate::number::Number;
use crate::table::PatternId;

/// The most columns of a linear system.
const MAX_SOURCES: usize = 64;

/// The products and bridges of a plan that are not a single link, and their transposes.
#[derive(Default)]
pub(super) struct Products {
    all: Vec<(Id, Combination)>,
    containing: FxHashMap<PatternId, Vec<usize>>,
}

/// One of the [`Products`] with its rows and columns scaled.
struct Source {
    id: Id,
    weights: [PatternId; 2],
    value: Combination,
    dear: Combination,
}

impl Planner<'_> {
    pub fn learn_product(&mut self, id: Id, value: &Combination) {
        let dear = self.dear_part(value);
        if let [(link, coefficient)] = dear.terms()
            && self.shared.anatomy.factors(*link).links == [*link]
        {
            let inverse = &Number::ONE / coefficient;
            let free = self.combination(&dear.plus(&Number::MINUS_ONE, value));
            let id = self.sum(vec![(inverse.clone(), id), (inverse, free)]);
            return self.learn_link(*link, id);
        }
        let backwards = self.transposed(value);
        let transposed = (backwards != *value).then(|| (self.add(Node::Transpose(id)), backwards));
        for (id, value) in [(id, value.clone())].into_iter().chain(transposed) {
            for pattern in value.patterns() {
                self.products.containing.entry(pattern).or_default().push(self.products.all.len());
            }
            self.products.all.push((id, value));
        }
    }

    /// Takes known products out of the rest, if that leaves fewer open chains and no new one.
    pub fn reuse(&mut self, open: &Combination, progress: &mut Progress) -> bool {
        let sources = self.sources(open);
        if sources.is_empty() {
            return false;
        }
        let columns: Vec<_> = sources.iter().map(|source| source.dear.clone()).collect();
        if let Some(coefficients) = solve(&columns, open, &mut self.shared.work) {
            self.take_sources(&sources, coefficients, progress);
            return true;
        }
        let (mut open, mut changed) = (open.clone(), false);
        for source in &sources {
            if let Some(ratio) =
                open.filter_map(|p| source.dear.get(p).map(|_| p)).ratio_to(&source.dear)
                && self.choose(Question::Reuse(source.dear.terms()[0].0), &[true, false])
            {
                open = open.plus(&-&ratio, &source.dear);
                self.take_sources(std::slice::from_ref(source), vec![ratio], progress);
                changed = true;
            }
        }
        changed
    }

    /// Gets all open chains from the known products and one more, whose operands are both free.
    ///
    /// That is bilinear. It becomes linear once one operand is fixed, and the candidates for that
    /// one are the fillings of the frames that the open chains have.
    pub fn finish(&mut self, open: &Combination, halved: bool, progress: &mut Progress) -> bool {
        let sources = self.sources(open);
        let mut chains: Vec<_> = sources.iter().flat_map(|source| source.dear.patterns()).collect();
        let unreached: Vec<_> = open.patterns().filter(|chain| !chains.contains(chain)).collect();
        chains.extend(open.patterns());
        chains.sort_unstable();
        chains.dedup();
        let mut splits = self.free_splits(&chains);
        splits.sort_unstable();
        splits.dedup();
        if !unreached.iter().all(|chain| splits.iter().any(|split| split.0 == *chain)) {
            return false;
        }
        for fixed_side in if halved { 0..1 } else { 0..2 } {
            let mut fillings: BTreeMap<PatternId, Vec<_>> = BTreeMap::new();
            let mut candidates = Vec::new();
            for (chain, operands) in &splits {
                if let Some(coefficient) = open.get(*chain) {
                    let twice = halved && self.shared.anatomy.table.transpose(*chain) == *chain;
                    let share = coefficient * if twice { &Number::HALF } else { &Number::ONE };
                    let filling = fillings.entry(operands[1 - fixed_side]).or_default();
                    filling.push((operands[fixed_side], share));
                    candidates.push(operands[fixed_side]);
                }
            }
            candidates.sort_unstable();
            candidates.dedup();
            let several = fillings.into_values().filter(|terms| terms.len() > 1);
            let alone = candidates.into_iter().map(Combination::of);
            for fixed in alone.chain(several.map(Combination::from_iter)) {
                let attempt = Attempt { open, sources: &sources, fixed, fixed_side, halved };
                if self.try_to_finish(attempt, &splits, &unreached, progress) {
                    return true;
                }
            }
        }
        false
    }

    fn try_to_finish(
        &mut self,
        Attempt { open, sources, fixed, fixed_side, halved }: Attempt,
        splits: &[(PatternId, [PatternId; 2])],
        unreached: &[PatternId],
        progress: &mut Progress,
    ) -> bool {
        self.shared.work += splits.len() / 4;
        let fitting = || splits.iter().filter(|split| fixed.get(split.1[fixed_side]).is_some());
        let table = &mut self.shared.anatomy.table;
        if !unreached.iter().all(|&chain| {
            let mirror = if halved { table.transpose(chain) } else { chain };
            fitting().any(|split| split.0 == chain || split.0 == mirror)
        }) {
            return false;
        }
        let mut others: Vec<_> = fitting().map(|split| split.1[1 - fixed_side]).collect();
        others.sort_unstable();
        others.dedup();
        let in_order =
            |other| if fixed_side == 0 { [fixed.clone(), other] } else { [other, fixed.clone()] };
        let mut columns: Vec<_> = sources.iter().map(|source| source.dear.clone()).collect();
        for &other in &others {
            let [left, right] = in_order(Combination::of(other));
            let mut value = self.series(&left, &right);
            if halved {
                value = value.plus(&Number::ONE, &self.transposed(&value));
            }
            columns.push(self.dear_part(&value));
        }
        let Some(mut coefficients) = solve(&columns, open, &mut self.shared.work) else {
            return false;
        };
        let other = others.into_iter().zip(coefficients.split_off(sources.len())).collect();
        self.take_sources(sources, coefficients, progress);
        let [left, right] = in_order(other);
        self.multiply(&left, &right, halved, progress);
        true
    }

    /// Each way to write one of the chains as a product of two free patterns.
    fn free_splits(&mut self, chains: &[PatternId]) -> Vec<(PatternId, [PatternId; 2])> {
        let mut splits = Vec::new();
        for &chain in chains {
            for cut in self.shared.anatomy.cuts(chain).iter() {
                let operands = match cut.frame {
                    Frame::Left(left) => [left, cut.filling],
                    Frame::Right(right) => [cut.filling, right],
                    Frame::Bridge(..) => continue,
                };
                if operands.iter().all(|&operand| self.is_free(operand)) {
                    splits.push((chain, operands));
                }
            }
        }
        splits
    }

    /// The known products that, scaled by free weights, have one of the open chains.
    fn sources(&mut self, open: &Combination) -> Vec<Source> {
        let mut found = Vec::new();
        for chain in open.patterns() {
            for (rows, scaled) in [(PatternId::IDENTITY, chain), self.strip(chain, true)] {
                for (columns, bare) in [(PatternId::IDENTITY, scaled), self.strip(scaled, false)] {
                    if self.products.containing.contains_key(&bare)
                        && self.is_free(rows)
                        && self.is_free(columns)
                    {
                        let indices = self.products.containing[&bare].iter();
                        found.extend(indices.map(|&index| ([rows, columns], index)));
                    }
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found.sort_by_key(|&(_, index)| self.products.all[index].1.len());
        found.truncate(MAX_SOURCES);
        let source = |(weights @ [rows, columns], index): ([PatternId; 2], usize)| {
            let (id, value) = self.products.all[index].clone();
            let value = self.scaled(rows, &value, columns);
            Source { id, weights, dear: self.dear_part(&value), value }
        };
        found.into_iter().map(source).collect()
    }

    fn take_sources(&mut self, sources: &[Source], amounts: Vec<Number>, progress: &mut Progress) {
        for (source, amount) in sources.iter().zip(amounts).filter(|pair| !pair.1.is_zero()) {
            let id = self.scale(source.weights[0], source.id, source.weights[1]);
            progress.take(amount, id, &source.value);
        }
    }
}

/// One operand of the last product, to be completed by solving for the other.
struct Attempt<'a> {
    open: &'a Combination,
    sources: &'a [Source],
    fixed: Combination,
    /// 0 for the left, 1 for the right.
    fixed_side: usize,
    halved: bool,
}
