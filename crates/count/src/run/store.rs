//! The values that outlive a pass, and the registers that do not.

use std::ops::Range;
use std::sync::OnceLock;

use num_bigint::BigInt;

use super::kernels::{self, Factor};
use crate::ball::Ball;
use crate::compile::{Id, Kind, Op, Place, Program};
use crate::ring::Ring;
use crate::tables::Matrix;
use crate::topology::{Csr, Topology};

/// A value for the whole graph.
#[derive(Clone, Default)]
pub struct Stored<V> {
    pub values: Vec<V>,
    /// The places of the values, if it is of kind `Sparse`.
    pub places: Option<Csr>,
}

/// What every step of one run may read.
pub struct Store<'a, R: Ring> {
    pub ring: R,
    pub program: &'a Program,
    pub topology: &'a Topology,
    pub values: Vec<Stored<R::Value>>,
    /// For each value of kind `Links`, itself and its transpose without their zeros.
    pub packed: Vec<[OnceLock<Matrix<R::Value>>; 2]>,
    /// Whether the operands of each operation suit [`Ring::Halves`].
    pub are_halves: &'a [bool],
}

impl<R: Ring> Store<'_, R> {
    /// The number of values that come before row `row`, in a kind with fixed places.
    pub fn offset(&self, kind: Kind, row: usize) -> usize {
        match kind {
            Kind::Nodes => row,
            Kind::Links => self.topology.links.offsets[row],
            Kind::Dense => row * self.topology.nodes,
            Kind::Rows | Kind::Sparse | Kind::Pairs => 0,
        }
    }

    pub fn whole(&self, place: Place) -> &[R::Value] {
        &self.values[stored_id(place)].values
    }

    pub fn factor(&self, place: Place) -> Factor<'_, R::Value> {
        let id = stored_id(place);
        let (stored, topology) = (&self.values[id], self.topology);
        match self.program.nodes[id].op {
            Op::Adjacency { reversed } => {
                Factor { rows: topology.adjacency(reversed), values: None }
            }
            _ => Factor {
                rows: stored.places.as_ref().unwrap_or(&topology.links),
                values: Some(&stored.values),
            },
        }
    }

    /// A factor of kind `Links` or its transpose, without zeros, and without values if all are ones.
    pub fn packed(&self, id: Id, transposed: bool) -> Factor<'_, R::Value> {
        let (node, values, topology) =
            (&self.program.nodes[id], &self.values[id].values, self.topology);
        if let Op::Adjacency { reversed } = node.op {
            return Factor { rows: topology.adjacency(reversed != transposed), values: None };
        }
        let (transposed, zero) = (transposed && !node.symmetric, R::Value::default());
        let matrix = self.packed[id][usize::from(transposed)].get_or_init(|| {
            let value = |_, _, at: usize| {
                let at = if transposed { topology.reverse[at] as usize } else { at };
                Some(values[at]).filter(|&value| value != zero)
            };
            let has_values = values.iter().any(|&value| value != zero && value != R::ONE);
            Matrix::filter_map(&topology.links, has_values, value)
        });
        Factor {
            rows: &matrix.places,
            values: Some(&matrix.values[..]).filter(|it| !it.is_empty()),
        }
    }

    /// Sets `out` to a linear combination. An operand that is too short ends in zeros.
    pub fn sum<'v>(
        &self,
        out: &mut [R::Value],
        terms: &[(BigInt, Place)],
        read: impl Fn(Place) -> &'v [R::Value],
    ) {
        out.fill(R::Value::default());
        for (coefficient, place) in terms {
            kernels::add_multiple(self.ring, out, self.ring.reduce(coefficient), read(*place));
        }
    }
}

pub fn stored_id(place: Place) -> Id {
    match place {
        Place::Stored(id) => id,
        Place::Register(_) => {
            unreachable!("what is read across the graph is made in an earlier pass")
        }
    }
}

/// A buffer that only grows, so that changing its length costs nothing.
#[derive(Clone, Default)]
pub struct Register<V> {
    buffer: Vec<V>,
    /// The part in use. It starts on a cache line, so that no vector load spans two.
    used: Range<usize>,
}

impl<V: Copy + Default> Register<V> {
    pub fn values(&self) -> &[V] {
        &self.buffer[self.used.clone()]
    }

    /// Room for `length` values, which holds whatever was there before.
    pub fn reserve(&mut self, length: usize) -> &mut [V] {
        const LINE: usize = 64;
        let slack = LINE / size_of::<V>();
        if self.buffer.len() < length + slack {
            self.buffer.resize(length + slack, V::default());
        }
        let start = self.buffer.as_ptr().align_offset(LINE).min(slack);
        self.used = start..start + length;
        &mut self.buffer[self.used.clone()]
    }
}

/// The working memory of one thread.
#[derive(Default)]
pub struct Scratch<V> {
    pub registers: Vec<Register<V>>,
    pub ball: Ball,
}
