//! Runs the passes of a program in one number type, sharing each among the threads.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::block::{self, Loose};
use super::machine::Machine;
use super::store::{Register, Scratch, Store, Stored};
use super::{inputs, local, whole};
use crate::column::{Column, Pairs};
use crate::combination::Factors;
use crate::compile::{Kind, Pass, Phase, Program};
use crate::monitor::Tick;
use crate::ring::Ring;
use crate::topology::{BLOCK, Csr, Topology};
use crate::{parallel, tables};

/// A task has rows until they and their links number this many.
const TASK_SIZE: usize = 1024;

pub struct Typed<'a, R: Ring> {
    store: Store<'a, R>,
    /// Whether a block has `BLOCK` rows rather than one.
    wide: bool,
    spare: Mutex<Vec<Scratch<R::Value>>>,
}

impl<'a, R: Ring> Typed<'a, R> {
    pub fn boxed(
        ring: R,
        program: &'a Program,
        topology: &'a Topology,
        are_halves: &'a [bool],
        wide: bool,
    ) -> Box<dyn Machine + 'a> {
        let values = vec![Stored::default(); program.nodes.len()];
        let packed = vec![Default::default(); values.len()];
        Box::new(Self {
            store: Store { ring, program, topology, values, packed, are_halves },
            wide,
            spare: Mutex::default(),
        })
    }

    /// Runs a local or block pass on `rows`, writing their part of each stored step to `outputs`.
    fn sweep(
        &self,
        pass: &Pass,
        rows: Range<usize>,
        outputs: &mut [Stored<R::Value>],
        all_pairs: bool,
        tick: Tick,
    ) -> Vec<Loose<R::Value>> {
        let (store, topology) = (&self.store, self.store.topology);
        let kinds = pass
            .steps
            .iter()
            .filter(|step| step.stored)
            .map(|step| store.program.nodes[step.id].kind);
        let mut rest: Vec<_> =
            kinds.zip(outputs.iter_mut().map(|output| &mut output.values[..])).collect();
        let mut tasks = Vec::new();
        let mut task = rows.start..rows.start;
        while task.end < rows.end {
            task.end = rows.end.min(task.end + BLOCK);
            if task.end == rows.end || task.len() + topology.links_of(&task).len() >= TASK_SIZE {
                let parts = rest.iter_mut().map(|(kind, rest)| {
                    let length = store.offset(*kind, task.end) - store.offset(*kind, task.start);
                    rest.split_off_mut(..length).expect("an output has room for every row")
                });
                tasks.push((task.clone(), parts.collect::<Vec<_>>()));
                task.start = task.end;
            }
        }

        let spare = || self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let work = |(rows, mut parts): (Range<usize>, Vec<&mut [R::Value]>)| {
            if !tick(0.0) {
                return Loose::default();
            }
            let mut scratch = spare().pop().unwrap_or_default();
            let registers = scratch.registers.len().max(pass.registers);
            scratch.registers.resize_with(registers, Register::default);
            let share = rows.len() as f64 / topology.nodes as f64;
            let loose = match (pass.phase, self.wide) {
                (Phase::Block, true) => {
                    block::run::<R, BLOCK>(store, pass, rows, &mut scratch, &mut parts, all_pairs)
                }
                (Phase::Block, false) => {
                    block::run::<R, 1>(store, pass, rows, &mut scratch, &mut parts, all_pairs)
                }
                _ => {
                    local::run(store, pass, rows, &mut scratch.registers, &mut parts);
                    Loose::default()
                }
            };
            spare().push(scratch);
            tick(share);
            loose
        };
        parallel::map(tasks, work)
    }

    fn column<'v>(&self, values: impl Iterator<Item = &'v R::Value>) -> Column {
        let integers = values.map(|&value| self.store.ring.lift(value));
        if size_of::<R::Value>() <= size_of::<i64>() {
            Column::I64(integers.map(|integer| integer as i64).collect())
        } else {
            Column::I128(integers.collect())
        }
    }
}

impl<R: Ring> Machine for Typed<'_, R> {
    fn load(&mut self, factors: &Factors, plan: Option<&tables::Plan>, tick: Tick) {
        inputs::load(&mut self.store, factors, plan, tick);
    }

    fn run(&mut self, pass: &Pass, tick: Tick) {
        let (nodes, n) = (&self.store.program.nodes, self.store.topology.nodes);
        let ids: Vec<_> =
            pass.steps.iter().filter(|step| step.stored).map(|step| step.id).collect();
        let outputs = if pass.phase == Phase::Whole {
            vec![whole::run(&self.store, &pass.steps[0], tick)]
        } else {
            let blank = |&id: &usize| Stored {
                values: vec![R::Value::default(); self.store.offset(nodes[id].kind, n)],
                places: (nodes[id].kind == Kind::Sparse).then(Csr::default),
            };
            let mut outputs: Vec<_> = ids.iter().map(blank).collect();
            for loose in self.sweep(pass, 0..n, &mut outputs, false, tick) {
                let sparse = outputs.iter_mut().filter(|output| output.places.is_some());
                sparse.zip(loose.sparse).for_each(|(output, rows)| append_rows(output, rows));
            }
            outputs
        };
        for (id, output) in ids.into_iter().zip(outputs) {
            self.store.values[id] = output;
        }
        for &id in &pass.releases {
            (self.store.values[id], self.store.packed[id]) = Default::default();
        }
    }

    fn output(&self, index: usize, positions: &[u32]) -> Column {
        let values = &self.store.values[self.store.program.outputs[index]].values;
        let zero = R::Value::default();
        self.column(
            positions.iter().map(|&position| values.get(position as usize).unwrap_or(&zero)),
        )
    }

    fn pairs(&self, pass: &Pass, rows: Range<usize>, all_pairs: bool, tick: Tick) -> Pairs {
        let pieces = self.sweep(pass, rows, &mut [Stored::default()], all_pairs, tick);
        let pairs = pieces.iter().map(|piece| &piece.pairs[..]).collect::<Vec<_>>().concat();
        let column = |index| {
            let parts = pieces.iter().filter_map(|piece| piece.columns.get(index));
            self.column(parts.map(Vec::as_slice).collect::<Vec<_>>().concat().iter())
        };
        let outputs = 0..self.store.program.outputs.len();
        Pairs { pairs, columns: parallel::map(outputs, column) }
    }
}

fn append_rows<V>(matrix: &mut Stored<V>, rows: Stored<V>) {
    if let (Some(places), Some(more)) = (&mut matrix.places, rows.places) {
        places.offsets.extend(more.offsets[1..].iter().map(|offset| offset + places.heads.len()));
        places.heads.extend(more.heads);
        matrix.values.extend(rows.values);
    }
}
