//! Sample graphs laid out for SIMD, and the weighted equations that they give.

use std::ops::Range;

use grl_job::{Case, Readout, SmallGraph};

use super::kernels::{LANES, Lanes};

/// An equation is divided by this power of the number of walks that it concerns.
const EVENING: f64 = 0.93;

/// The walks that the values on a graph are expected to grow like.
#[derive(Clone, Copy, Debug)]
pub struct Growth {
    pub edges: usize,
    /// Whether a walk may go against an arc.
    pub both_ways: bool,
}

/// The entries outside which a target has only zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Support {
    #[default]
    All,
    Diagonal,
    Arcs,
}

/// How a graph's values become equations.
#[derive(Clone, Copy, Debug)]
pub struct View {
    pub readout: Readout,
    pub support: Support,
    /// With none, every equation has the weight 1.
    pub growth: Option<Growth>,
}

/// Eight graphs, padded with zeros to the size of the largest.
pub(super) struct Block {
    pub nodes: usize,
    /// `A`, `I` and `J`, each row by row.
    pub leaves: Vec<Lanes<f32>>,
    pub rows: Range<usize>,
    /// How many consecutive entries an equation adds up.
    span: usize,
}

/// One equation. Its left side begins at this entry and lane of its block.
#[derive(Clone, Copy)]
struct Row {
    entry: u16,
    lane: u8,
}

/// Graphs in blocks of eight. A vector over the batch has one number for each equation.
pub struct Batch {
    pub(super) blocks: Vec<Block>,
    rows: Vec<Row>,
    weights: Vec<f64>,
    /// Weighted.
    target: Vec<f64>,
}

impl Support {
    pub fn holds(self, graph: &SmallGraph, i: usize, j: usize) -> bool {
        match self {
            Self::All => true,
            Self::Diagonal => i == j,
            Self::Arcs => graph.has_arc(i, j),
        }
    }
}

impl View {
    /// Every entry as it is.
    #[cfg(test)]
    pub const PLAIN: Self = Self { readout: Readout::Pair, support: Support::All, growth: None };
}

impl Batch {
    pub fn new(mut cases: Vec<Case>, view: View) -> Self {
        cases.sort_by_key(|case| case.graph.nodes());
        let (mut blocks, mut rows, mut weights, mut target) = (vec![], vec![], vec![], vec![]);
        for cases in cases.chunks(LANES) {
            let (nodes, first) = (cases[cases.len() - 1].graph.nodes(), rows.len());
            let mut leaves = vec![Lanes::default(); 3 * nodes * nodes];
            for (lane, Case { graph, target: values }) in cases.iter().enumerate() {
                for (i, j) in graph.pairs() {
                    for (leaf, is_set) in [graph.has_arc(i, j), i == j, i != j].iter().enumerate() {
                        leaves[(leaf * nodes + i) * nodes + j].0[lane] = f32::from(*is_set);
                    }
                }
                let n = graph.nodes();
                let walks = view.growth.map_or_else(|| vec![0.0; n * n], |x| x.walks(graph));
                let sizes = walks.chunks(n * n / values.len()).map(|run| run.iter().sum::<f64>());
                for (index, (value, size)) in values.iter().zip(sizes).enumerate() {
                    let (i, j) = match view.readout {
                        Readout::Pair => (index / n, index % n),
                        _ => (index, 0),
                    };
                    if view.support.holds(graph, i, j) {
                        let weight = (1.0 + size).powf(-EVENING);
                        rows.push(Row { entry: (i * nodes + j) as u16, lane: lane as u8 });
                        weights.push(weight);
                        target.push(weight * value);
                    }
                }
            }
            let span = nodes * nodes / view.readout.values(nodes);
            blocks.push(Block { nodes, leaves, rows: first..rows.len(), span });
        }
        Self { blocks, rows, weights, target }
    }

    /// The number of equations.
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The equations that are worth counting: a target may be zero nearly everywhere.
    pub fn worth(&self) -> usize {
        let nonzero = self.target.iter().filter(|&&value| value != 0.0).count();
        (2 * nonzero).clamp(self.rows().div_ceil(8), self.rows())
    }

    pub fn target(&self) -> &[f64] {
        &self.target
    }

    /// How far `values` are from the target, as a share of the target's length.
    pub fn residual(&self, values: &[f64]) -> f64 {
        let misses =
            values.iter().zip(&self.target).map(|(value, target)| (value - target).powi(2));
        let size: f64 = self.target.iter().map(|target| target * target).sum();
        (misses.sum::<f64>() / size.max(f64::MIN_POSITIVE)).sqrt()
    }

    /// Whether `values` are the target, to within `tolerance` of the largest on each graph.
    pub fn is_met(&self, values: &[f64], tolerance: f64) -> bool {
        self.blocks.iter().all(|block| {
            let (mut largest, mut worst) = ([1.0_f64; LANES], [0.0_f64; LANES]);
            for row in block.rows.clone() {
                let (lane, target) = (usize::from(self.rows[row].lane), self.target[row]);
                let miss = (values[row] - target).abs();
                largest[lane] = largest[lane].max(target.abs());
                worst[lane] = worst[lane].max(if miss.is_nan() { f64::INFINITY } else { miss });
            }
            worst.iter().zip(largest).all(|(&worst, largest)| worst <= tolerance * largest)
        })
    }

    /// Fills in the block's part of a vector over the batch, from a matrix on that block.
    #[inline(always)]
    pub(super) fn read(&self, block: &Block, matrix: &[Lanes<f64>], vector: &mut [f64]) {
        let range = || block.rows.clone();
        let rows = self.rows[range()].iter().zip(&self.weights[range()]);
        for (result, (row, weight)) in vector[range()].iter_mut().zip(rows) {
            let (entry, lane) = (usize::from(row.entry), usize::from(row.lane) % LANES);
            *result = weight
                * match block.span {
                    1 => matrix[entry].0[lane],
                    span => matrix[entry..][..span].iter().map(|entry| entry.0[lane]).sum(),
                };
        }
    }

    /// The reverse of [`Self::read`]: calls `put` with each entry and lane of the block that an
    /// equation reads, the equation's number, and its weight.
    pub(super) fn spread(&self, block: &Block, mut put: impl FnMut(usize, usize, usize, f64)) {
        for number in block.rows.clone() {
            let Row { entry, lane } = self.rows[number];
            for entry in usize::from(entry)..usize::from(entry) + block.span {
                put(entry, lane.into(), number, self.weights[number]);
            }
        }
    }
}

impl Growth {
    /// Values grow with the walks between two nodes. Unweighted, the fit would see only the
    /// densest corners of the densest graphs, where all sentences look alike.
    fn walks(self, graph: &SmallGraph) -> Vec<f64> {
        let n = graph.nodes();
        let is_step = |i, j| graph.has_arc(i, j) || (self.both_ways && graph.has_arc(j, i));
        let steps: Vec<_> = graph.pairs().filter(|&(i, j)| is_step(i, j)).collect();
        let mut walks: Vec<f64> = graph.pairs().map(|(i, j)| f64::from(i == j)).collect();
        for _ in 0..self.edges {
            // A walk may rest, so that shorter ones count too.
            let mut longer: Vec<f64> = walks.iter().map(|count| 0.5 * count).collect();
            for &(i, k) in &steps {
                let (sums, counts) = (&mut longer[i * n..][..n], &walks[k * n..][..n]);
                sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
            }
            walks = longer;
        }
        walks
    }
}
