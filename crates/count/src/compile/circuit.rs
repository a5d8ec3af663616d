//! Builds a DAG of operations in which nothing is computed twice.

use std::sync::Arc;

use grl_formula::Rational;
use grl_pattern::{Edge, Pattern, Skeleton};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::op::{Id, Input, Kind, Node, Op};
use crate::ball::EVERYWHERE;

/// The operations of all queries of one job. Its methods take matrices of kind `Links` or `Rows`,
/// and keep to `Links` where they can.
pub struct Circuit {
    pub nodes: Vec<Node>,
    ids: FxHashMap<Op, Id>,
    bases: FxHashMap<Id, Id>,
    directed: bool,
    /// Whether products are of whole dense matrices rather than of rows with sparse factors.
    pub dense: bool,
}

impl Circuit {
    pub const ONES: Id = 0;
    pub const A: Id = 1;

    pub fn new(directed: bool, dense: bool) -> Self {
        let (nodes, ids, bases) = Default::default();
        let mut circuit = Self { nodes, ids, bases, directed, dense };
        circuit.add(Op::Ones);
        circuit.add(Op::Adjacency { reversed: false });
        circuit
    }

    pub fn op(&self, id: Id) -> &Op {
        &self.nodes[id].op
    }

    pub fn kind(&self, id: Id) -> Kind {
        self.nodes[id].kind
    }

    /// Adds an operation as it is.
    pub fn add(&mut self, op: Op) -> Id {
        if let Some(&id) = self.ids.get(&op) {
            return id;
        }
        let (kind, reach) = self.shape(&op);
        let symmetric = self.is_symmetric(&op);
        if let (Op::Multiply(x, _), true) = (&op, symmetric) {
            self.bases.insert(self.nodes.len(), self.base(*x));
        }
        self.ids.insert(op.clone(), self.nodes.len());
        self.nodes.push(Node { op, kind, reach, symmetric });
        self.nodes.len() - 1
    }

    fn shape(&self, op: &Op) -> (Kind, u32) {
        let reach = |id: Id| self.nodes[id].reach;
        let chain = |x, y| reach(x).saturating_add(reach(y));
        match *op {
            Op::Ones | Op::RowSums(_) | Op::Total(_) | Op::Dot(..) | Op::OnDiagonal(_) => {
                (Kind::Nodes, 0)
            }
            Op::Adjacency { .. } | Op::Reverse(_) | Op::Sample(_) => (Kind::Links, 1),
            Op::Input(Input::Arcs { .. }) => (Kind::Links, 1),
            Op::Input(Input::Nodes { .. }) => (Kind::Nodes, 0),
            Op::Input(Input::Sum { kind, reach, .. }) => (kind, reach),
            Op::Sum(ref terms) => {
                (self.kind(terms[0].1), terms.iter().fold(0, |most, term| reach(term.1).max(most)))
            }
            Op::Times(x, y) => (self.kind(x), reach(x).min(reach(y))),
            Op::ScaleRows(x, _) | Op::ScaleColumns(x, _) | Op::Transpose(x) => {
                (self.kind(x), reach(x))
            }
            Op::Diagonal(_) => (Kind::Rows, 0),
            Op::Broadcast(_) => (Kind::Rows, EVERYWHERE),
            Op::Spread(x) => (Kind::Rows, reach(x)),
            Op::Product(x, y) => (Kind::Rows, chain(x, y)),
            Op::Einsum(ref pattern, ref operands) => {
                (Kind::Sparse, span(pattern, |edge| reach(operands[usize::from(edge.colour) - 1])))
            }
            Op::Sparsify(x) => (Kind::Sparse, reach(x)),
            Op::Densify(x) => (Kind::Dense, reach(x)),
            Op::Multiply(x, y) => (Kind::Dense, chain(x, y)),
            Op::Emit(ref all) => (Kind::Pairs, all.iter().fold(0, |most, &x| reach(x).max(most))),
        }
    }

    fn is_symmetric(&self, op: &Op) -> bool {
        let symmetric = |id: Id| self.nodes[id].symmetric;
        match *op {
            Op::Adjacency { .. } | Op::Input(Input::Arcs { .. }) => !self.directed,
            Op::Diagonal(_) => true,
            Op::Sum(ref terms) => terms.iter().all(|term| symmetric(term.1)),
            Op::Times(x, y) => symmetric(x) && symmetric(y),
            Op::Spread(x) | Op::Sample(x) | Op::Sparsify(x) | Op::Densify(x) => symmetric(x),
            // Powers of one matrix commute.
            Op::Multiply(x, y) => symmetric(x) && symmetric(y) && self.base(x) == self.base(y),
            _ => false,
        }
    }

    /// A matrix that the symmetric matrix `id` is a power of.
    fn base(&self, id: Id) -> Id {
        self.bases.get(&id).copied().unwrap_or(id)
    }

    pub fn mark_symmetric(&mut self, id: Id) {
        self.nodes[id].symmetric = true;
        if let Op::Spread(whole) = *self.op(id) {
            self.nodes[whole].symmetric = true;
        }
    }

    /// The zero of kind `Nodes`, `Links` or `Rows`.
    fn zero(&mut self, kind: Kind) -> Id {
        let any = match kind {
            Kind::Nodes => Self::ONES,
            Kind::Links => Self::A,
            _ => self.add(Op::Diagonal(Self::ONES)),
        };
        self.add(Op::Sum(vec![(BigInt::zero(), any)]))
    }

    pub fn sum(&mut self, kind: Kind, terms: Vec<(BigInt, Id)>) -> Id {
        let terms = merge(terms);
        match &terms[..] {
            [] => self.zero(kind),
            [(coefficient, only)] if coefficient.is_one() => *only,
            _ => self.add(Op::Sum(terms)),
        }
    }

    /// The entrywise product of two vectors or two matrices.
    pub fn times(&mut self, x: Id, y: Id) -> Id {
        let (x, y) =
            if self.kind(x) == self.kind(y) { (x, y) } else { (self.sample(x), self.sample(y)) };
        let (x, y) = (x.min(y), x.max(y));
        let idempotent = x == y && matches!(self.op(x), Op::Adjacency { .. });
        if x == Self::ONES || x == Self::A && !self.directed || idempotent {
            y
        } else {
            self.add(Op::Times(x, y))
        }
    }

    /// The entrywise product of all `factors`, in an order that does not depend on theirs.
    pub fn times_all(&mut self, mut factors: Vec<Id>) -> Option<Id> {
        factors.sort_unstable();
        factors.into_iter().reduce(|x, y| self.times(x, y))
    }

    /// `diag(rows) @ x @ diag(columns)`
    pub fn scale(&mut self, rows: Id, x: Id, columns: Id) -> Id {
        let is_colour = matches!(self.op(columns), Op::Input(Input::Nodes { .. }));
        let x = match *self.op(x) {
            _ if columns == Self::ONES => x,
            // A colour is mostly zeros, which then thin the factor out.
            Op::Product(left, factor) if is_colour && self.kind(factor) == Kind::Links => {
                let factor = self.scale(Self::ONES, factor, columns);
                self.add(Op::Product(left, factor))
            }
            _ => self.add(Op::ScaleColumns(x, columns)),
        };
        if rows == Self::ONES { x } else { self.add(Op::ScaleRows(x, rows)) }
    }

    /// The matrix `u vᵀ`.
    pub fn outer(&mut self, u: Id, v: Id) -> Id {
        let rows = self.add(Op::Broadcast(v));
        self.scale(u, rows, Self::ONES)
    }

    pub fn row_sums(&mut self, x: Id) -> Id {
        match *self.op(x) {
            Op::ScaleRows(inner, v) => {
                let sums = self.row_sums(inner);
                self.times(sums, v)
            }
            Op::Times(a, b) if self.kind(x) == Kind::Rows => self.add(Op::Dot(a, b)),
            Op::ScaleColumns(inner, v)
                if let (Kind::Rows, &Op::Times(a, b)) = (self.kind(x), self.op(inner)) =>
            {
                let is_nearer = self.nodes[b].reach < self.nodes[a].reach;
                let (near, far) = if is_nearer { (b, a) } else { (a, b) };
                let near = self.scale(Self::ONES, near, v);
                self.add(Op::Dot(near.min(far), near.max(far)))
            }
            _ => self.add(Op::RowSums(x)),
        }
    }

    /// The diagonal of `Rows`.
    pub fn on_diagonal(&mut self, x: Id) -> Id {
        match self.as_dense_product(x) {
            // Quadratic, whereas the product may be needed for nothing else.
            Some((left, right)) => {
                let (left, right) = (self.rows(left), self.rows(right));
                let right = self.transpose(right);
                self.add(Op::Dot(left, right))
            }
            None => self.add(Op::OnDiagonal(x)),
        }
    }

    pub fn as_dense_product(&self, x: Id) -> Option<(Id, Id)> {
        let Op::Spread(whole) = *self.op(x) else { return None };
        let Op::Multiply(left, right) = *self.op(whole) else { return None };
        Some((left, right))
    }

    /// The entries of a matrix that lie on links.
    pub fn sample(&mut self, x: Id) -> Id {
        match *self.op(x) {
            _ if self.kind(x) == Kind::Links => x,
            Op::Spread(links) if self.kind(links) == Kind::Links => links,
            _ => self.add(Op::Sample(x)),
        }
    }

    /// A matrix of any kind as `Rows`.
    pub fn rows(&mut self, x: Id) -> Id {
        match *self.op(x) {
            _ if self.kind(x) == Kind::Rows => x,
            Op::Densify(rows) => rows,
            _ => self.add(Op::Spread(x)),
        }
    }

    fn densify(&mut self, x: Id) -> Id {
        let rows = self.rows(x);
        match *self.op(rows) {
            Op::Spread(whole) if self.kind(whole) == Kind::Dense => whole,
            _ => self.add(Op::Densify(rows)),
        }
    }

    /// A matrix in a form that rows can be multiplied by.
    fn factor(&mut self, x: Id) -> Id {
        match *self.op(x) {
            _ if self.kind(x) != Kind::Rows => x,
            Op::Spread(whole) if self.kind(whole) != Kind::Dense => whole,
            _ => self.add(Op::Sparsify(x)),
        }
    }

    pub fn transpose(&mut self, x: Id) -> Id {
        match *self.op(x) {
            _ if self.nodes[x].symmetric => x,
            Op::Adjacency { reversed } => self.add(Op::Adjacency { reversed: !reversed }),
            Op::Reverse(inner) | Op::Transpose(inner) => inner,
            _ if self.kind(x) == Kind::Links => self.add(Op::Reverse(x)),
            _ if self.kind(x) == Kind::Rows => {
                let whole = if self.dense { self.densify(x) } else { self.factor(x) };
                let transposed = self.transpose(whole);
                self.rows(transposed)
            }
            _ => self.add(Op::Transpose(x)),
        }
    }

    pub fn product(&mut self, x: Id, y: Id) -> Id {
        if self.dense {
            let op = Op::Multiply(self.densify(x), self.densify(y));
            let whole = self.add(op);
            self.rows(whole)
        } else {
            let op = Op::Product(self.rows(x), self.factor(y));
            self.add(op)
        }
    }

    /// The matrix of an edge of a pattern, from its tail to its head.
    pub fn edge(&mut self, Edge { colour, multiplicity, .. }: Edge) -> Id {
        match (colour, multiplicity) {
            (0, 0) => Self::A,
            _ => self.add(Op::Input(Input::Arcs { colour, multiplicity })),
        }
    }

    /// The sum over all indices but 0 and 1 of the product of some matrices, each with its two.
    pub fn einsum(&mut self, mut matrices: Vec<([usize; 2], Id)>) -> Id {
        let indices = matrices.iter().flat_map(|matrix| matrix.0).fold(1, usize::max) + 1;
        let pairs = matrices.iter().map(|matrix| matrix.0).filter(|[a, b]| a != b);
        let near = Pattern::plain(indices, &[], false, pairs).neighbourhoods::<u128>();
        for apart in Skeleton(&near).components(Skeleton(&near).all()).skip(1) {
            matrices
                .push(([0, apart.trailing_zeros() as usize], self.outer(Self::ONES, Self::ONES)));
        }
        let (mut operands, mut edges, mut colours) = (Vec::new(), Vec::new(), vec![0u8; indices]);
        for ([tail, head], matrix) in matrices {
            let colour = operands.len() as u8 + 1;
            if tail != head {
                operands.push(self.factor(matrix));
                edges.push(Edge { colour, multiplicity: 1, ..Edge::plain(tail, head) });
                continue;
            }
            let rows = self.rows(matrix);
            let diagonal = self.on_diagonal(rows);
            match usize::from(colours[tail]).checked_sub(1) {
                Some(earlier) => operands[earlier] = self.times(operands[earlier], diagonal),
                None => {
                    colours[tail] = colour;
                    operands.push(diagonal);
                }
            }
        }
        let pattern = Pattern::new(indices, &[0, 1], true, edges).with_colours(&colours);
        let whole = self.add(Op::Einsum(Arc::new(pattern), operands));
        self.rows(whole)
    }
}

/// The length of a shortest way between the roots of a pattern, along edges in either direction.
pub fn span(pattern: &Pattern, length: impl Fn(&Edge) -> u32) -> u32 {
    let (mut distances, [i, j]) = (vec![EVERYWHERE; pattern.nodes()], pattern.ends());
    distances[i] = 0;
    for edge in (0..pattern.nodes()).flat_map(|_| pattern.edges()) {
        let [a, b] = edge.ends();
        let through = distances[a].min(distances[b]).saturating_add(length(edge));
        (distances[a], distances[b]) = (distances[a].min(through), distances[b].min(through));
    }
    distances[j]
}

/// Sorts terms, adds up those of one value, and drops those that vanish.
pub fn merge<C: Zero + for<'a> std::ops::AddAssign<&'a C>, T: Ord>(
    mut terms: Vec<(C, T)>,
) -> Vec<(C, T)> {
    terms.sort_by(|a, b| a.1.cmp(&b.1));
    terms.dedup_by(|later, earlier| {
        let same = later.1 == earlier.1;
        if same {
            earlier.0 += &later.0;
        }
        same
    });
    terms.retain(|term| !term.0.is_zero());
    terms
}

/// The terms with whole coefficients, and the denominator that was taken out of them.
pub fn clear_denominators<T>(terms: Vec<(Rational, T)>) -> (Vec<(BigInt, T)>, BigInt) {
    let common = terms.iter().fold(BigInt::one(), |common, term| common.lcm(term.0.denom()));
    let whole = |(c, id): (Rational, T)| (c.numer() * (&common / c.denom()), id);
    (terms.into_iter().map(whole).collect(), common)
}
