//! Upper bounds on the values of a program, which decide its number type.

use num_traits::ToPrimitive;

use crate::compile::{Node, Op};
use crate::run::Topology;

/// Bounds on the absolute values of a matrix. A vector is taken for a diagonal matrix.
#[derive(Clone, Copy)]
pub struct Bound {
    pub entry: f64,
    /// On the sum of a row.
    row: f64,
    column: f64,
}

impl Bound {
    fn vector(entry: f64) -> Self {
        Self { entry, row: entry, column: entry }
    }

    fn scale(self, factor: f64) -> Self {
        Self { entry: self.entry * factor, row: self.row * factor, column: self.column * factor }
    }

    fn times(self, other: Self) -> Self {
        Self {
            entry: self.entry * other.entry,
            row: (self.row * other.entry).min(other.row * self.entry),
            column: (self.column * other.entry).min(other.column * self.entry),
        }
    }
}

/// A bound for each node of a program, on any graph with as many nodes and no greater degree.
/// None is below one, so that an overflow to infinity never meets a zero.
pub fn of_nodes(nodes: &[Node], topology: &Topology) -> Vec<Bound> {
    let n = topology.nodes.max(1) as f64;
    let degree = topology.greatest_degree().max(1) as f64;
    let mut bounds: Vec<Bound> = Vec::with_capacity(nodes.len());
    for node in nodes {
        let of = |id: usize| bounds[id];
        let bound = match node.op {
            Op::Ones | Op::Emit(_) => Bound::vector(1.0),
            Op::Adjacency { .. } => Bound { entry: 1.0, row: degree, column: degree },
            Op::Sum(ref terms) => terms.iter().fold(Bound::vector(0.0), |sum, (coefficient, x)| {
                let term =
                    of(*x).scale(coefficient.to_f64().map_or(f64::INFINITY, |c| c.abs().max(1.0)));
                Bound {
                    entry: sum.entry + term.entry,
                    row: sum.row + term.row,
                    column: sum.column + term.column,
                }
            }),
            Op::Times(x, y) => of(x).times(of(y)),
            Op::ScaleRows(x, v) | Op::ScaleColumns(x, v) => of(x).scale(of(v).entry),
            Op::Reverse(x) | Op::Transpose(x) => {
                Bound { row: of(x).column, column: of(x).row, ..of(x) }
            }
            Op::RowSums(x) => Bound::vector(of(x).row),
            Op::Total(v) => of(v).scale(n),
            Op::Broadcast(v) => Bound { entry: 1.0, row: n, column: n }.scale(of(v).entry),
            Op::Diagonal(x) | Op::Spread(x) | Op::Sparsify(x) | Op::Densify(x) => of(x),
            Op::Product(x, y) | Op::Multiply(x, y) => {
                let (x, y) = (of(x), of(y));
                let entry = (x.row * y.entry).min(x.entry * y.column);
                Bound { entry, row: x.row * y.row, column: x.column * y.column }
            }
            Op::Bridge(operands) => {
                let [a, b, c, d, e] = operands.map(of);
                let (left, right) = (a.row * b.row * c.entry, d.column * e.column * c.entry);
                Bound {
                    entry: (left * d.entry * e.entry).min(right * a.entry * b.entry),
                    row: left * d.times(e).row,
                    column: right * a.times(b).column,
                }
            }
            Op::Dot(x, y) => Bound::vector(of(x).times(of(y)).row),
            Op::OnDiagonal(x) => Bound::vector(of(x).entry),
            Op::Sample(x) => of(x).times(Bound { entry: 1.0, row: degree, column: degree }),
        };
        bounds.push(bound);
    }
    bounds
}

/// The walks of some length, which are at least as many as the paths. On a graph with hubs this is
/// far below any power of the greatest degree.
#[derive(Clone, Copy)]
pub struct Walks {
    pub most_from_a_node: f64,
    pub total: f64,
}

/// The walks of each length from 0 to `longest`.
pub fn walks(topology: &Topology, longest: usize) -> Vec<Walks> {
    let adjacency = topology.adjacency(false);
    let step = |counts: &Vec<f64>| {
        let from = |node| adjacency.row(node).iter().map(|&head| counts[head as usize]).sum();
        (0..topology.nodes).map(from).collect()
    };
    let mut counts = vec![1.0; topology.nodes];
    let of_length = |length| {
        if length > 0 {
            counts = step(&counts);
        }
        Walks {
            most_from_a_node: counts.iter().copied().fold(0.0, f64::max),
            total: counts.iter().sum(),
        }
    };
    (0..=longest).map(of_length).collect()
}
