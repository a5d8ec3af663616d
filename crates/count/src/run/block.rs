//! A pass over blocks of `W` rows. With one row to a block, these are plain sparse or dense rows.

use std::ops::Range;

use super::kernels;
use super::store::{Register, Scratch, Store, Stored, stored_id};
use crate::ball::Ball;
use crate::compile::{Kind, Op, Pass, Place};
use crate::ring::Ring;

/// What a range of rows leaves behind that has no fixed place.
#[derive(Default)]
pub struct Loose<V> {
    /// Those rows of each `Sparsify` step.
    pub sparse: Vec<Stored<V>>,
    /// The pairs of `Emit`, and a column of values for each of its operands.
    pub pairs: Vec<(u32, u32)>,
    pub columns: Vec<Vec<V>>,
}

/// Runs `pass` on `rows`. `outputs` has those rows' part of each stored step.
///
/// With `all_pairs`, pairs whose values are all zero are emitted too: runs with different moduli
/// must emit the same pairs.
pub fn run<R: Ring, const W: usize>(
    store: &Store<R>,
    pass: &Pass,
    rows: Range<usize>,
    Scratch { registers, ball }: &mut Scratch<R::Value>,
    outputs: &mut [&mut [R::Value]],
    all_pairs: bool,
) -> Loose<R::Value> {
    let mut loose = Loose::default();
    for first in rows.clone().step_by(W) {
        let rows = first..rows.end.min(first + W);
        if store.program.variant.dense {
            ball.whole(store.topology);
        } else {
            ball.around(store.topology, rows.clone(), pass.radius, pass.everywhere);
        }
        let (mut outputs, mut sparse) = (outputs.iter_mut(), 0);
        for step in &pass.steps {
            let mut register = std::mem::take(&mut registers[step.register]);
            let block = Block::<R, W> { store, ball, registers, rows: rows.clone() };
            let (kind, ring) = (store.program.nodes[step.id].kind, store.ring);
            let are_halves = store.are_halves[step.id];
            if kind == Kind::Rows {
                let out = register.reserve(W * ball.size(step.extent));
                match are_halves {
                    true => block.compute(ring.halves(), &step.op, out),
                    false => block.compute(ring, &step.op, out),
                }
            } else {
                let output = outputs.next().expect("each stored step has an output");
                let length = store.offset(kind, rows.end) - store.offset(kind, rows.start);
                let out =
                    output.split_off_mut(..length).expect("the output has room for every block");
                match step.op {
                    Op::Sparsify(x) => {
                        loose.sparse.resize(loose.sparse.len().max(sparse + 1), Stored::default());
                        block.sparsify(x, &mut loose.sparse[sparse]);
                        sparse += 1;
                    }
                    Op::Emit(ref matrices) => block.emit(matrices, all_pairs, &mut loose),
                    _ if are_halves => block.reduce(ring.halves(), &step.op, out),
                    _ => block.reduce(ring, &step.op, out),
                }
            }
            registers[step.register] = register;
        }
    }
    loose
}

struct Block<'a, R: Ring, const W: usize> {
    store: &'a Store<'a, R>,
    ball: &'a Ball,
    registers: &'a [Register<R::Value>],
    rows: Range<usize>,
}

impl<'a, R: Ring, const W: usize> Block<'a, R, W> {
    fn values(&self, place: Place) -> &'a [R::Value] {
        match place {
            Place::Register(index) => self.registers[index].values(),
            Place::Stored(_) => unreachable!("rows are never stored"),
        }
    }

    fn columns(&self, place: Place) -> &'a [[R::Value; W]] {
        self.values(place).as_chunks().0
    }

    fn place(&self, node: usize) -> usize {
        self.ball.places[node] as usize
    }

    /// Computes a step of kind `Rows`.
    fn compute(&self, ring: impl Ring<Value = R::Value>, op: &Op<Place>, out: &mut [R::Value]) {
        let (store, ball, zero) = (self.store, self.ball, R::Value::default());
        let lanes = self.rows.clone().enumerate();
        let columns = out.as_chunks_mut::<W>().0;
        match *op {
            Op::Sum(ref terms) => store.sum(out, terms, |place| self.values(place)),
            Op::Times(x, y) => kernels::times(ring, out, self.values(x), self.values(y)),
            Op::ScaleRows(x, v) => {
                let mut factors = [zero; W];
                factors[..self.rows.len()].copy_from_slice(&store.whole(v)[self.rows.clone()]);
                kernels::scale_rows(ring, columns, self.columns(x), factors);
            }
            Op::ScaleColumns(x, v) => {
                kernels::scale_columns(ring, columns, self.columns(x), &ball.nodes, store.whole(v));
            }
            Op::Diagonal(v) => {
                columns.as_flattened_mut().fill(zero);
                lanes.for_each(|(lane, row)| columns[self.place(row)][lane] = store.whole(v)[row]);
            }
            Op::Broadcast(v) => {
                let v = store.whole(v);
                columns
                    .iter_mut()
                    .zip(&ball.nodes)
                    .for_each(|(out, &node)| *out = [v[node as usize]; W]);
            }
            Op::Spread(x) if store.program.nodes[stored_id(x)].kind == Kind::Dense => {
                out.copy_from_slice(&store.whole(x)[self.rows.start * out.len()..][..out.len()]);
            }
            Op::Spread(x) => {
                let matrix = store.factor(x);
                columns.as_flattened_mut().fill(zero);
                for (lane, row) in lanes {
                    for (head, value) in matrix.entries(row, R::ONE) {
                        if let Some(column) = columns.get_mut(self.place(head)) {
                            column[lane] = value;
                        }
                    }
                }
            }
            Op::Product(x, factor) => {
                let (x, id) = (self.columns(x), stored_id(factor));
                let links = |size| ball.links(size, store.topology);
                if store.program.nodes[id].kind != Kind::Links {
                    kernels::push(ring, columns, x, store.factor(factor), ball);
                } else if 2 * links(columns.len()) <= 3 * links(x.len()) {
                    // Pushing also loads and stores the sums, which makes a link half as dear again.
                    kernels::pull(ring, columns, x, store.packed(id, true), ball);
                } else {
                    kernels::push(ring, columns, x, store.packed(id, false), ball);
                }
            }
            _ => unreachable!("{op:?} does not make rows"),
        }
    }

    /// Computes a step that takes rows to a value with fixed places.
    fn reduce(&self, ring: impl Ring<Value = R::Value>, op: &Op<Place>, out: &mut [R::Value]) {
        let lanes = self.rows.clone().enumerate();
        let entry = |x: &[[R::Value; W]], lane: usize, node: usize| {
            x.get(self.place(node)).map_or(R::Value::default(), |column| column[lane])
        };
        match *op {
            Op::RowSums(x) => {
                out.copy_from_slice(&kernels::row_sums(ring, self.columns(x))[..out.len()])
            }
            Op::Dot(x, y) => {
                out.copy_from_slice(
                    &kernels::dot(ring, self.columns(x), self.columns(y))[..out.len()],
                );
            }
            Op::OnDiagonal(x) => {
                lanes.for_each(|(lane, row)| out[lane] = entry(self.columns(x), lane, row))
            }
            Op::Sample(x) => {
                let (x, mut out) = (self.columns(x), out.iter_mut());
                for (lane, row) in lanes {
                    for (&head, out) in self.store.topology.links.row(row).iter().zip(&mut out) {
                        *out = entry(x, lane, head as usize);
                    }
                }
            }
            Op::Densify(x) => out.copy_from_slice(self.values(x)),
            _ => unreachable!("{op:?} is not scheduled in a block pass"),
        }
    }

    fn sparsify(&self, x: Place, out: &mut Stored<R::Value>) {
        let places = out.places.get_or_insert_default();
        for lane in 0..self.rows.len() {
            for (column, &node) in self.columns(x).iter().zip(&self.ball.nodes) {
                if column[lane] != R::Value::default() {
                    places.heads.push(node);
                    out.values.push(column[lane]);
                }
            }
            places.end_row();
        }
    }

    fn emit(&self, matrices: &[Place], all_pairs: bool, out: &mut Loose<R::Value>) {
        let zero = R::Value::default();
        let matrices: Vec<_> = matrices.iter().map(|&x| self.columns(x)).collect();
        let size = matrices.iter().map(|x| x.len()).max().unwrap_or(0);
        // For each target, its place and the rows that have a value there, a bit each.
        let mut targets: Vec<_> = self.ball.nodes[..size].iter().copied().zip(0..).collect();
        targets.sort_unstable();
        let every_lane = (1u32 << self.rows.len()) - 1;
        let mut lanes = vec![if all_pairs { every_lane } else { 0 }; size];
        for x in &matrices {
            for (lanes, column) in lanes.iter_mut().zip(*x) {
                *lanes |= (0..W).fold(0, |set, lane| set | u32::from(column[lane] != zero) << lane);
            }
        }
        let mut starts = [0; W];
        for (start, (lane, row)) in starts.iter_mut().zip(self.rows.clone().enumerate()) {
            *start = out.pairs.len();
            let filled = targets.iter().filter(|target| lanes[target.1] >> lane & 1 == 1);
            out.pairs.extend(filled.map(|&(target, _)| (row as u32, target)));
        }
        // Going by columns reads each cache line of a register once, and not once for each row.
        out.columns.resize(matrices.len(), Vec::new());
        for (column, x) in out.columns.iter_mut().zip(matrices) {
            column.resize(out.pairs.len(), zero);
            let mut cursors = starts;
            for &(_, place) in &targets {
                let (mut filled, values) = (lanes[place] & every_lane, x.get(place).copied());
                let values = values.unwrap_or([zero; W]);
                while filled != 0 {
                    let lane = filled.trailing_zeros() as usize % W;
                    column[cursors[lane]] = values[lane];
                    cursors[lane] += 1;
                    filled &= filled - 1;
                }
            }
        }
    }
}
