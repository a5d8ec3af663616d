//! One graph with the values wanted for it, and how a formula's matrix is compared with them.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::iter::Sum;

use grl_formula::{BatchEvaluator, Formula, Rational};
use num_traits::ToPrimitive;
use serde::{Deserialize, Serialize};

use crate::samples::SmallGraph;

/// Beyond this an f64 no longer holds every integer.
pub(crate) const MAX_VALUE: f64 = 9e15;

/// What of a formula's matrix is compared with a target's values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Readout {
    /// Every entry.
    #[default]
    Pair,
    /// The sum of each row.
    Node,
    /// The sum of all entries.
    Graph,
}

impl Readout {
    /// How many values a graph of this many nodes has.
    pub fn values(self, nodes: usize) -> usize {
        match self {
            Self::Pair => nodes * nodes,
            Self::Node => nodes,
            Self::Graph => 1,
        }
    }

    /// The values of a matrix that is given row by row.
    pub fn read<T: for<'a> Sum<&'a T>>(self, nodes: usize, matrix: Vec<T>) -> Vec<T> {
        match self {
            Self::Pair => matrix,
            Self::Node => matrix.chunks(nodes.max(1)).map(|row| row.iter().sum()).collect(),
            Self::Graph => vec![matrix.iter().sum()],
        }
    }

    pub(crate) fn is_pair(&self) -> bool {
        *self == Self::Pair
    }
}

/// One graph and its target.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub graph: SmallGraph,
    /// By the job's [`Readout`]: a matrix row by row, a value for each node, or one value.
    pub target: Vec<f64>,
}

impl Case {
    /// Whether some value is not zero.
    pub fn has_signal(&self) -> bool {
        self.target.iter().any(|&value| value != 0.0)
    }

    /// The position of the first value that the formula gets wrong, and what it gives there.
    pub(crate) fn first_miss(
        &self,
        formula: &Formula,
        readout: Readout,
    ) -> Option<(usize, Rational)> {
        let nodes = self.graph.nodes();
        let values = readout.read(nodes, formula.evaluate(nodes, &self.adjacency()));
        let is_right = |at, value: &Rational| value.to_f64().is_some_and(|it| self.has(at, it));
        values.into_iter().enumerate().find(|(at, value)| !is_right(*at, value))
    }

    /// Whether no case has a [`Self::first_miss`]. It is several times as quick as asking each.
    pub(crate) fn are_all_met(mut cases: Vec<&Self>, formula: &Formula, readout: Readout) -> bool {
        cases.sort_by_key(|case| case.graph.nodes());
        cases.chunk_by(|a, b| a.graph.nodes() == b.graph.nodes()).all(|alike| {
            let (nodes, is_batch) = (alike[0].graph.nodes(), alike.len() > 2);
            let Some(evaluator) = is_batch.then(|| BatchEvaluator::new(formula, nodes)).flatten()
            else {
                return alike.iter().all(|case| case.first_miss(formula, readout).is_none());
            };
            let denominator = evaluator.denominator();
            alike.chunks(BatchEvaluator::GRAPHS).all(|batch| {
                let adjacencies: Vec<_> = batch.iter().map(|case| case.adjacency()).collect();
                batch.iter().zip(evaluator.numerators(&adjacencies)).all(|(case, matrix)| {
                    let mut values = readout.read(nodes, matrix).into_iter().enumerate();
                    values.all(|(at, numerator)| case.has(at, numerator / denominator))
                })
            })
        })
    }

    /// Integers must be equal. A fraction such as 1/3 can only be written to an f64's precision.
    fn has(&self, at: usize, value: f64) -> bool {
        let target = self.target[at];
        let slack = if target.fract() == 0.0 { 0.0 } else { 1e-12 * target.abs().max(1.0) };
        (value - target).abs() <= slack
    }

    /// The sum of the squares of the formula's errors.
    pub(crate) fn squared_error(&self, formula: &Formula, readout: Readout) -> f64 {
        let nodes = self.graph.nodes();
        let values = readout.read(nodes, formula.estimate(nodes, &self.adjacency()));
        values.iter().zip(&self.target).map(|(value, target)| (value - target).powi(2)).sum()
    }

    fn adjacency(&self) -> Vec<bool> {
        self.graph.pairs().map(|(i, j)| self.graph.has_arc(i, j)).collect()
    }

    /// Equal for relabelled copies of a case whose target is an exact matrix: each node's degree
    /// and sorted row of the target.
    pub(crate) fn invariant_of_target(&self) -> u64 {
        let nodes = self.graph.nodes();
        hash_unordered(self.target.chunks(nodes).enumerate().map(|(i, row)| {
            let degree = (0..nodes).filter(|&j| self.graph.has_arc(i, j)).count();
            (degree, hash_unordered(row.iter().map(|value| (value + 0.0).to_bits())))
        }))
    }

    /// Equal for relabelled copies of the graph, whatever their values: a few rounds in which each
    /// node takes its colour from how it is joined to the nodes of each colour.
    pub(crate) fn invariant_of_graph(&self) -> u64 {
        let (graph, nodes) = (&self.graph, 0..self.graph.nodes());
        let mut colours = vec![0; nodes.len()];
        for _ in 0..4 {
            let seen = |i, j| (graph.has_arc(i, j), graph.common_heads(i, j), i == j, colours[j]);
            let colour = |i| hash_unordered(nodes.clone().map(|j| seen(i, j)));
            colours = nodes.clone().map(colour).collect();
        }
        hash_unordered(colours.into_iter())
    }
}

/// Only whether two hashes are equal is ever used, so they may change with the compiler.
fn hash_unordered<T: Hash + Ord>(items: impl Iterator<Item = T>) -> u64 {
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    let mut hasher = DefaultHasher::new();
    items.hash(&mut hasher);
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use grl_graph::Graph;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn batches_agree_with_exact_arithmetic_and_miss_no_wrong_value() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
        let power = ["(A + I)"; 24].join(" @ ");
        let texts = [
            "A @ A.T * J / 3 - 5 * bridge(A, A.T, J, A, A @ A) + (I * (A @ J)) @ A / 7".into(),
            // Floating point would lose `A` between the two large terms.
            format!("X = {power}\n1000000 * (X @ A) + A - (1000000 * X) @ A"),
        ];
        for formula in texts.map(|text: String| Formula::parse(&text).unwrap()) {
            for readout in [Readout::Pair, Readout::Node, Readout::Graph] {
                let case = |_| {
                    let graph = Graph::random(rng.random_range(4..7), 0.6, true, &mut rng);
                    let exact = formula.evaluate(graph.nodes(), &graph.adjacency());
                    let values = readout.read(graph.nodes(), exact);
                    let target = values.iter().map(|value| value.to_f64().unwrap()).collect();
                    Case { graph: SmallGraph::from_graph(&graph).unwrap(), target }
                };
                let cases: Vec<Case> = (0..30).map(case).collect();
                assert!(Case::are_all_met(cases.iter().collect(), &formula, readout));
                for wrong in 0..cases.len() {
                    let mut cases = cases.clone();
                    let at = rng.random_range(0..cases[wrong].target.len());
                    cases[wrong].target[at] += 1e-6;
                    assert!(!Case::are_all_met(cases.iter().collect(), &formula, readout));
                }
            }
        }
    }
}
