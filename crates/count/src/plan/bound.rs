//! Upper bounds on the values of a program, which decide its number type.

use std::cell::OnceCell;

use grl_pattern::Pattern;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::combination::Factors;
use crate::compile::{Input, Op, Program};
use crate::tables::PRESENCE;
use crate::topology::Topology;

/// Bounds on the absolute values of a matrix. A vector is taken for a diagonal matrix.
#[derive(Clone, Copy)]
pub struct Bound {
    pub entry: f64,
    /// On the sum of a row.
    row: f64,
    column: f64,
    /// On the Euclidean length of a row or a column.
    length: f64,
    /// On the spectral norm. With hubs, it is far below the sum of a row.
    norm: f64,
}

impl Bound {
    const ANY: Self = Self::vector(f64::INFINITY);

    const fn vector(entry: f64) -> Self {
        Self { entry, row: entry, column: entry, length: entry, norm: entry }
    }

    fn each(self, other: Self, join: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            entry: join(self.entry, other.entry),
            row: join(self.row, other.row),
            column: join(self.column, other.column),
            length: join(self.length, other.length),
            norm: join(self.norm, other.norm),
        }
    }

    fn scale(self, factor: f64) -> Self {
        self.each(Self::vector(factor), |a, b| a * b)
    }

    fn times(self, other: Self) -> Self {
        let sum = self.length * other.length;
        let by_entries = self.scale(other.entry).each(other.scale(self.entry), f64::min);
        by_entries.each(Self { row: sum, column: sum, ..Self::ANY }, f64::min)
    }

    fn product(self, other: Self) -> Self {
        let entry = (self.row * other.entry).min(self.entry * other.column);
        Self {
            entry: entry.min(self.length * other.length),
            length: (self.length * other.norm).max(self.norm * other.length),
            ..self.each(other, |a, b| a * b)
        }
    }

    /// Lowers each part to what the others imply.
    fn tighten(self) -> Self {
        let norm = self.norm.min(self.row.sqrt() * self.column.sqrt());
        let length =
            self.length.min(norm).min(self.entry.sqrt() * self.row.max(self.column).sqrt());
        Self { entry: self.entry.min(length), length, norm, ..self }
    }

    /// Of a matrix with a value on each link.
    fn measure(topology: &Topology, values: &[i64]) -> Self {
        let sizes: Vec<_> = values.iter().map(|it| it.unsigned_abs() as f64).collect();
        let opposite: Vec<_> = topology.reverse.iter().map(|&at| sizes[at as usize]).collect();
        let (links, nodes) = (&topology.links, 0..topology.nodes);
        let times = |matrix: &[f64], vector: &[f64]| -> Vec<f64> {
            let row = |node| matrix[links.range(node)].iter().zip(links.row(node));
            let sum = |node| row(node).map(|(size, &head)| size * vector[head as usize]).sum();
            nodes.clone().map(sum).collect()
        };
        let length = |matrix: &[f64]| {
            let squares = |node| matrix[links.range(node)].iter().map(|it| it * it).sum::<f64>();
            greatest(nodes.clone().map(squares)).sqrt()
        };
        // No eigenvalue of MᵀM is above the most that it multiplies an entry of any positive vector
        // by (Collatz and Wielandt). Its own powers give a good vector.
        let mut vector = vec![1.0; topology.nodes];
        let [row, column] = [&sizes, &opposite].map(|it| greatest(times(it, &vector).into_iter()));
        let mut growth = f64::INFINITY;
        for _ in 0..POWERS {
            let next = times(&opposite, &times(&sizes, &vector));
            growth = greatest(next.iter().zip(&vector).map(|(next, last)| next / last));
            vector = next.into_iter().map(|it| it.max(1.0)).collect();
        }
        let (entry, length) =
            (greatest(sizes.iter().copied()), length(&sizes).max(length(&opposite)));
        Self { entry, row, column, length, norm: growth.sqrt() }
    }
}

/// The steps of the power method that bound a norm.
const POWERS: usize = 3;

fn greatest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(1.0, f64::max)
}

/// What the programs of one graph start from.
pub struct Inputs<'a> {
    topology: &'a Topology,
    /// By link.
    factors: &'a Factors,
    /// For each colour of arcs.
    measured: Vec<OnceCell<Bound>>,
}

impl<'a> Inputs<'a> {
    pub fn new(topology: &'a Topology, factors: &'a Factors) -> Self {
        Self { topology, factors, measured: vec![OnceCell::new(); factors.arcs.len()] }
    }
}

/// A bound for each node of a program.
/// None is below one, so that an overflow to infinity never meets a zero.
pub fn of_nodes(program: &Program, inputs: &Inputs) -> Vec<Bound> {
    let Inputs { topology, factors, measured } = inputs;
    let n = topology.nodes.max(1) as f64;
    let degree = topology.greatest_degree().max(1) as f64;
    let adjacency = Bound { entry: 1.0, row: degree, column: degree, ..Bound::ANY }.tighten();
    let on_node = |colour: u8| {
        greatest(factors.of_nodes(colour).into_iter().flatten().map(|it| it.unsigned_abs() as f64))
    };
    let on_edge = |colour: u8, multiplicity: u8| {
        let Some(values) = factors.of_arcs(colour) else { return adjacency };
        let first = *measured[usize::from(colour)].get_or_init(|| Bound::measure(topology, values));
        match multiplicity {
            0 if colour == 0 => adjacency,
            // No integer but zero is below one in size.
            0 | PRESENCE => first.each(adjacency, f64::min),
            _ => (1..multiplicity).fold(first, |power, _| power.times(first)),
        }
    };
    let mut sums = vec![1.0; program.outputs.len()];
    for summand in program.sums.iter().flat_map(|sums| &sums.summands) {
        let pattern = &summand.pattern;
        let edges =
            pattern.edges().iter().map(|edge| on_edge(edge.colour, edge.multiplicity).entry);
        let weight: f64 =
            edges.chain((0..pattern.nodes()).map(|it| on_node(pattern.colour(it)))).product();
        let row = weight * degree.powi(pattern.nodes() as i32 - 1);
        summand.uses.iter().for_each(|(column, c)| sums[*column] += size(c) * row);
    }

    let mut bounds: Vec<Bound> = Vec::with_capacity(program.nodes.len());
    for node in &program.nodes {
        let of = |id: usize| bounds[id];
        let bound = match node.op {
            Op::Ones | Op::Emit(_) => Bound::vector(1.0),
            Op::Adjacency { .. } => adjacency,
            Op::Input(Input::Arcs { colour, multiplicity }) => on_edge(colour, multiplicity),
            Op::Input(Input::Nodes { colour }) => Bound::vector(on_node(colour)),
            Op::Input(Input::Sum { column, .. }) => Bound::vector(sums[column]),
            Op::Sum(ref terms) => terms.iter().fold(Bound::vector(0.0), |sum, (coefficient, x)| {
                sum.each(of(*x).scale(size(coefficient)), |a, b| a + b)
            }),
            Op::Times(x, y) => of(x).times(of(y)),
            Op::ScaleRows(x, v) | Op::ScaleColumns(x, v) => of(x).scale(of(v).entry),
            Op::Reverse(x) | Op::Transpose(x) => {
                Bound { row: of(x).column, column: of(x).row, ..of(x) }
            }
            Op::RowSums(x) => Bound::vector(of(x).row),
            Op::Total(v) => of(v).scale(n),
            Op::Broadcast(v) => Bound { entry: 1.0, ..Bound::vector(n) }.scale(of(v).entry),
            Op::Diagonal(x) | Op::Spread(x) | Op::Sparsify(x) | Op::Densify(x) => of(x),
            Op::Product(x, y) | Op::Multiply(x, y) => of(x).product(of(y)),
            Op::Einsum(ref pattern, ref operands) => {
                let operand = |colour: u8| of(operands[usize::from(colour) - 1]);
                let [row, column] =
                    pattern.ends().map(|root| with_one_fixed(pattern, root, operand));
                Bound { entry: row.min(column), row, column, ..Bound::ANY }
            }
            Op::Dot(x, y) => Bound::vector(of(x).times(of(y)).row),
            Op::OnDiagonal(x) => Bound::vector(of(x).entry),
            Op::Sample(x) => of(x).times(adjacency),
        };
        bounds.push(bound.tighten());
    }
    bounds
}

fn size(coefficient: &BigInt) -> f64 {
    coefficient.to_f64().map_or(f64::INFINITY, |c| c.abs().max(1.0))
}

/// A bound on the sum over a connected pattern with one node fixed. The edges of a spanning tree
/// give the sums of their rows, and the others their greatest entries.
fn with_one_fixed(pattern: &Pattern, root: usize, operand: impl Fn(u8) -> Bound) -> f64 {
    let (mut edges, mut reached) = (pattern.edges().to_vec(), 1u128 << root);
    let colours = (0..pattern.nodes()).map(|node| pattern.colour(node)).filter(|&it| it != 0);
    let mut bound: f64 = colours.map(|colour| operand(colour).entry).product();
    while let Some(next) =
        edges.iter().position(|edge| (reached >> edge.tail ^ reached >> edge.head) & 1 == 1)
    {
        let edge = edges.swap_remove(next);
        let Bound { row, column, .. } = operand(edge.colour);
        bound *= if reached >> edge.tail & 1 == 1 { row } else { column };
        reached |= 1 << edge.tail | 1 << edge.head;
    }
    bound * edges.iter().map(|edge| operand(edge.colour).entry).product::<f64>()
}

/// The maps of a star with so many leaves. No connected pattern of its size has more (Sidorenko,
/// 1994), nor more with one node fixed than the star has at its best centre.
pub fn stars(topology: &Topology, leaves: usize) -> Walks {
    let maps = (0..topology.nodes)
        .map(|node| (topology.links.range(node).len() as f64).powi(leaves as i32));
    Walks { most_from_a_node: maps.clone().fold(0.0, f64::max), total: maps.sum() }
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
