//! Writes a formula or a target as a combination of patterns.
//!
//! Patterns that are not isomorphic are linearly independent functions of the graph (Lovász), so
//! two matrices are equal on every simple graph exactly when their expansions are equal.

use grl_formula::{Formula, Operation, Rational};
use grl_graph::Target;
use grl_pattern::Edge;
use grl_target::{AnyTarget, TargetKind};

use crate::budget::spend;
use crate::combination::Combination;
use crate::contraction::contract;
use crate::error::{MAX_JOINS, MAX_NODES, MAX_STORED, MAX_TARGET_NODES, bounded};
use crate::number::Number;
use crate::table::{Graphs, PatternId, PatternTable};
use crate::{Error, Pattern};

/// What a matrix counts. Two are equal exactly when the matrices are equal on every simple graph.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expansion {
    off_diagonal: Vec<(Pattern, Rational)>,
    diagonal: Vec<(Pattern, Rational)>,
}

impl Expansion {
    /// Expands a formula, for directed graphs or for undirected ones.
    pub fn of_formula(formula: &Formula, directed: bool) -> Result<Self, Error> {
        Self::on_graphs(formula, Graphs::simple(directed))
    }

    pub(crate) fn on_graphs(formula: &Formula, graphs: Graphs) -> Result<Self, Error> {
        bounded(|| {
            let (mut table, whole) = Expander::run(formula, graphs)?;
            let off_diagonal = whole.filter_map(|p| (!table.get(p).is_diagonal()).then_some(p));
            let diagonal = whole.filter_map(|p| table.parallel(p, PatternId::IDENTITY));
            let (off_diagonal, diagonal) =
                (listed(&table, &off_diagonal), listed(&table, &diagonal));
            Ok(Self { off_diagonal, diagonal })
        })
    }

    /// [`Self::of_any_target`] for a path or a cycle.
    pub fn of_target(target: Target, directed: bool) -> Result<Self, Error> {
        Self::of_any_target(&target.into(), directed)
    }

    /// Expands a target by Möbius inversion over the partitions of its nodes.
    pub fn of_any_target(target: &AnyTarget, directed: bool) -> Result<Self, Error> {
        target.check(directed)?;
        match *target.kind() {
            _ if target.nodes() <= MAX_TARGET_NODES => {}
            TargetKind::Path(length) => return Err(Error::TargetTooLong(Target::Path(length))),
            TargetKind::Cycle(length) => return Err(Error::TargetTooLong(Target::Cycle(length))),
            TargetKind::Pattern(_) => return Err(Error::PatternTooLarge),
        }
        bounded(|| {
            let mut table = PatternTable::new(Graphs::simple(directed));
            let maps = table.one_to_one(&target.pattern(directed));
            let share = Number::ratio(1, target.symmetries() as i64);
            Ok(Self::of_parts(&table, &Combination::default().plus(&share, &maps)))
        })
    }

    /// The same sum of one-to-one maps, each of which counts as the product of its edges' weights.
    pub(crate) fn with_weights(&self, directed: bool) -> Result<Self, Error> {
        bounded(|| {
            let [mut plain, mut weighted] =
                [false, true].map(|weighted| PatternTable::new(Graphs { directed, weighted }));
            let mut rest = plain.combination(self.off_diagonal.iter().chain(&self.diagonal));
            let mut sum = Combination::default();
            // Only a pattern's own one-to-one maps hold it, once the larger ones are taken away.
            while let Some((id, c)) =
                rest.terms().iter().max_by_key(|term| plain.get(term.0).nodes()).cloned()
            {
                spend(50 * (rest.len() + sum.len()));
                let graph = plain.get(id).graph().clone();
                let edges = graph.edges().iter().map(|&edge| Edge { multiplicity: 1, ..edge });
                sum = sum.plus(&c, &weighted.one_to_one(&graph.with_edges(edges)));
                rest = rest.plus(&-&c, &plain.one_to_one(&graph));
            }
            Ok(Self::of_parts(&weighted, &sum))
        })
    }

    /// The patterns of `parts` that have two roots count only off the diagonal.
    fn of_parts(table: &PatternTable, parts: &Combination) -> Self {
        let (diagonal, off_diagonal) =
            listed(table, parts).into_iter().partition(|term| term.0.is_diagonal());
        Self { off_diagonal, diagonal }
    }

    /// The patterns whose sum is entry (i, j) where i and j differ, from the largest down.
    pub fn off_diagonal(&self) -> &[(Pattern, Rational)] {
        &self.off_diagonal
    }

    /// The patterns whose sum is entry (i, i), from the largest down. Their roots are one node.
    pub fn diagonal(&self) -> &[(Pattern, Rational)] {
        &self.diagonal
    }
}

/// The patterns whose sum is the formula at every entry, from the largest down.
///
/// [`Expansion`] tells the diagonal from the other entries instead.
pub fn expand(formula: &Formula, directed: bool) -> Result<Vec<(Pattern, Rational)>, Error> {
    bounded(|| {
        let (table, whole) = Expander::run(formula, Graphs::simple(directed))?;
        Ok(listed(&table, &whole))
    })
}

/// The patterns whose sum is the target at every entry, from the largest down.
pub fn expand_target(
    target: &AnyTarget,
    directed: bool,
) -> Result<Vec<(Pattern, Rational)>, Error> {
    let expansion = Expansion::of_any_target(target, directed)?;
    bounded(|| {
        let mut table = PatternTable::new(Graphs::simple(directed));
        let mut whole = table.combination(expansion.off_diagonal.iter().chain(&expansion.diagonal));
        if !target.is_diagonal() {
            let spill = whole.filter_map(|p| table.parallel(p, PatternId::IDENTITY));
            whole = whole.plus(&Number::MINUS_ONE, &spill);
        }
        Ok(listed(&table, &whole))
    })
}

fn listed(table: &PatternTable, combination: &Combination) -> Vec<(Pattern, Rational)> {
    let term = |(id, c): &(PatternId, Number)| (Pattern::clone(table.get(*id)), c.to_rational());
    let mut terms: Vec<_> = combination.terms().iter().map(term).collect();
    terms.sort_by(|(p, _), (q, _)| {
        (q.nodes(), p.arcs().len(), p).cmp(&(p.nodes(), q.arcs().len(), q))
    });
    terms
}

struct Expander {
    table: PatternTable,
    joins: usize,
}

impl Expander {
    /// The formula's value, and the table of its patterns.
    fn run(formula: &Formula, graphs: Graphs) -> Result<(PatternTable, Combination), Error> {
        let mut expander = Self { table: PatternTable::new(graphs), joins: 0 };
        let mut values: Vec<Combination> = Vec::with_capacity(formula.operations().len());
        for node in formula.operations() {
            let operands: Vec<_> = node.operands().iter().map(|x| &values[x.index()]).collect();
            expander.charge(node, &operands)?;
            let value = expander.apply(node, &operands);
            if expander.table.stored > MAX_STORED {
                return Err(Error::ExpansionTooLarge);
            }
            values.push(value);
        }
        Ok((expander.table, values.swap_remove(formula.root().index())))
    }

    /// Refuses a step that would pass a limit, before any of its work is done.
    fn charge(&mut self, node: &Operation, operands: &[&Combination]) -> Result<(), Error> {
        let lengths = operands.iter().map(|operand| operand.len());
        let joins = if let Operation::Sum(_) = node {
            lengths.sum()
        } else {
            let inner = |p| self.table.get(p).nodes() - 1 - self.table.get(p).roots().1;
            let largest = operands.iter().map(|x| x.patterns().map(inner).max().unwrap_or(0));
            let ends = match node {
                Operation::Einsum(einsum) => einsum.index_count(),
                Operation::Product(..) => 3,
                _ => 2,
            };
            if ends + largest.sum::<usize>() > MAX_NODES {
                return Err(Error::PatternTooLarge);
            }
            // An einsum merges its terms as it goes, and spends from the budget itself.
            if let Operation::Einsum(_) = node { 1 } else { lengths.fold(1, usize::saturating_mul) }
        };
        self.joins = self.joins.saturating_add(joins);
        if self.joins > MAX_JOINS {
            return Err(Error::ExpansionTooLarge);
        }
        spend(100 * joins);
        Ok(())
    }

    /// The value is incomplete if the table has grown past its limit.
    fn apply(&mut self, node: &Operation, operands: &[&Combination]) -> Combination {
        let table = &mut self.table;
        let has_room = |table: &PatternTable| (table.stored <= MAX_STORED).then_some(());
        match node {
            Operation::A => Combination::of(PatternId::ARC),
            Operation::I => Combination::of(PatternId::IDENTITY),
            Operation::J => Combination::of(PatternId::ONES)
                .plus(&Number::MINUS_ONE, &Combination::of(PatternId::IDENTITY)),
            Operation::Product(..) => {
                operands[0].join(operands[1], |x, y| has_room(table).map(|()| table.series(x, y)))
            }
            Operation::Hadamard(..) => operands[0]
                .join(operands[1], |x, y| has_room(table).and_then(|()| table.parallel(x, y))),
            Operation::Transpose(_) => operands[0].filter_map(|x| Some(table.transpose(x))),
            Operation::Einsum(einsum) => contract(table, einsum.indices(), operands),
            Operation::Sum(terms) => {
                let scaled = terms.iter().zip(operands).flat_map(|((factor, _), operand)| {
                    let factor = Number::from(factor.clone());
                    operand.terms().iter().map(move |(pattern, c)| (*pattern, c * &factor))
                });
                scaled.collect()
            }
            _ => unreachable!("the prover knows every operation"),
        }
    }
}
