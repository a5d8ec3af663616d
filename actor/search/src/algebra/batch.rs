//! Sample graphs laid out for SIMD, with the target and the weight of each entry.

use grl_job::{Case, Expression, Operator};

use super::kernels::{Block, LANES, Lanes, Number};
use super::{Values, dot};

/// The walks that the values on a graph are expected to grow like.
#[derive(Clone, Copy)]
pub struct Growth {
    pub edges: usize,
    /// Whether a walk may go against an arc.
    pub both_ways: bool,
}

/// Graphs in blocks of eight. A vector over the batch has one number for each lane of each entry.
pub struct Batch {
    cases: Vec<Case>,
    pub(super) blocks: Vec<Block>,
    /// Zero in the padding.
    weights: Vec<f64>,
    /// Weighted, and of length 1 unless it is zero.
    target: Vec<f64>,
    /// The length that the weighted target had.
    scale: f64,
}

impl Batch {
    pub fn new(mut cases: Vec<Case>, growth: Growth) -> Self {
        cases.sort_by_key(|case| case.graph.nodes());
        let mut end = 0;
        let blocks = cases.chunks(LANES).map(|cases| {
            let nodes = cases[cases.len() - 1].graph.nodes();
            end += nodes * nodes;
            Block { nodes, entries: end - nodes * nodes..end }
        });
        let blocks = blocks.collect();
        let mut batch = Self { cases, blocks, weights: vec![], target: vec![], scale: 1.0 };
        batch.weights = batch.weigh(growth);
        let target = batch.tabulate(|case, i, j| case.target[i * case.graph.nodes() + j]);
        batch.target = batch.weighted(&target);
        batch.scale = dot(&batch.target, &batch.target).sqrt().max(f64::MIN_POSITIVE);
        batch.target.iter_mut().for_each(|entry| *entry /= batch.scale);
        batch
    }

    /// The length of a vector over the batch.
    pub fn rows(&self) -> usize {
        LANES * self.blocks.last().map_or(0, |block| block.entries.end)
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    pub fn target(&self) -> &[f64] {
        &self.target
    }

    pub fn scale(&self) -> f64 {
        self.scale
    }

    pub fn weighted(&self, value: &[Lanes<f64>]) -> Vec<f64> {
        let mut weighted = self.weights.clone();
        for (weights, entry) in weighted.chunks_exact_mut(LANES).zip(value) {
            weights.iter_mut().zip(entry.0).for_each(|(weight, entry)| *weight *= entry);
        }
        weighted
    }

    /// How far `value` is from the target, as a share of the target's length.
    pub fn residual(&self, value: &[Lanes<f64>]) -> f64 {
        let misses = self.weighted(value).into_iter().zip(&self.target);
        misses.map(|(value, target)| (value / self.scale - target).powi(2)).sum::<f64>().sqrt()
    }

    /// The graphs on which `value` is not the target, to within `tolerance` of their largest entry.
    pub fn misses(&self, value: &[Lanes<f64>], tolerance: f64) -> impl Iterator<Item = &Case> {
        self.places().filter_map(move |(case, block, lane)| {
            let slack = tolerance * case.target.iter().fold(1.0, |most, x| x.abs().max(most));
            let mut entries = case.graph.pairs().zip(&case.target);
            let agrees = entries.all(|((i, j), target)| {
                (value[block.entries.start + i * block.nodes + j].0[lane] - target).abs() <= slack
            });
            (!agrees).then_some(case)
        })
    }

    pub(super) fn tabulate<T: Number>(
        &self,
        entry: impl Fn(&Case, usize, usize) -> T,
    ) -> Vec<Lanes<T>> {
        let mut table = vec![Lanes::default(); self.rows() / LANES];
        for (case, block, lane) in self.places() {
            for i in 0..case.graph.nodes() {
                for j in 0..case.graph.nodes() {
                    table[block.entries.start + i * block.nodes + j].0[lane] = entry(case, i, j);
                }
            }
        }
        table
    }

    fn places(&self) -> impl Iterator<Item = (&Case, &Block, usize)> {
        self.cases.iter().enumerate().map(|(k, case)| (case, &self.blocks[k / LANES], k % LANES))
    }

    /// Values grow with the walks between two nodes. Unweighted, the fit would see only the
    /// densest corners of the densest graphs, where all sentences look alike.
    fn weigh(&self, Growth { edges, both_ways }: Growth) -> Vec<f64> {
        let mut values = Values::<f64>::new(self);
        let inside = self.tabulate(|_, _, _| 1.0);
        let step = self.tabulate(|case, i, j| {
            let joined = case.graph.has_arc(i, j) || (both_ways && case.graph.has_arc(j, i));
            // A walk may rest, so that shorter ones count too.
            if i == j { 0.5 } else { f64::from(joined) }
        });
        let step = values.push(&step);
        let product = Expression::Apply(Operator::Product, [0, 1].map(Expression::Operand).into());
        let walks = (1..edges).fold(step, |walks, _| values.apply(&product, &[walks, step]));
        let entries = values.get(walks).iter().zip(inside);
        let lanes = entries.flat_map(|(walks, inside)| walks.0.into_iter().zip(inside.0));
        lanes.map(|(walks, inside)| inside / (1.0 + walks)).collect()
    }
}
