//! Carries out a plan.

use std::ops::Range;
use std::sync::Arc;

use grl_graph::{Graph, Target};
use num_bigint::BigInt;

use super::{Plan, Request};
use crate::column::Column;
use crate::compile::Pass;
use crate::run::{Machine, Tick, Topology};
use crate::{Counts, Engine, Error, Level};

pub struct Job<'a> {
    pub(super) request: &'a Request,
    pub(super) graph: &'a Graph,
    pub(super) topology: Topology,
    pub plan: Plan<'a>,
}

impl Job<'_> {
    /// Hands `sink` a table for each of `parts`, whose disjoint union is the job's graph and the
    /// first of which has the index `first`. At pair level there is one part, in one or more tables.
    pub fn run(
        &self,
        parts: &[Graph],
        first: usize,
        tick: Tick,
        sink: &mut dyn FnMut(Counts) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Plan { program, engine, numbers, .. } = self.plan;
        let machines = numbers.machines(program, &self.topology, engine == Engine::Blocks);
        let positions = match self.request.level {
            Level::Pair => return self.run_pairs(machines, first, tick, sink),
            Level::Edge => &self.graph.arcs().map(|(a, b)| self.topology.link(a, b)).collect(),
            Level::Node => &self.topology.positions,
            // A sum needs no order, and the union of small graphs is never renumbered.
            Level::Graph => &(0..self.topology.nodes as u32).collect(),
        };
        let run = |mut machine: Box<dyn Machine + '_>| {
            self.run_passes(&mut *machine, &program.passes, tick);
            (0..program.outputs.len()).map(|index| machine.output(index, positions)).collect()
        };
        let columns = self.finish(machines.into_iter().map(run).collect(), parts);
        let columns = Arc::new(columns);
        let rows = |part: &Graph| match self.request.level {
            Level::Graph => 1,
            Level::Node => part.nodes(),
            _ => part.edges() * if part.is_directed() { 1 } else { 2 },
        };
        ranges(parts, rows).zip(first..).try_for_each(|(rows, graph)| {
            sink(Counts { graph, pairs: Vec::new(), columns: Arc::clone(&columns), rows })
        })
    }

    fn run_passes(&self, machine: &mut dyn Machine, passes: &[Pass], tick: Tick) {
        let total = self.plan.time().max(1.0);
        for (pass, time) in passes.iter().zip(&self.plan.times) {
            machine.run(pass, &|share| tick(share * time / total));
        }
    }

    fn run_pairs(
        &self,
        mut machines: Vec<Box<dyn Machine + '_>>,
        graph: usize,
        tick: Tick,
        sink: &mut dyn FnMut(Counts) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (last, earlier) =
            self.plan.program.passes.split_last().expect("the last pass emits the pairs");
        machines.iter_mut().for_each(|machine| self.run_passes(&mut **machine, earlier, tick));
        let weight = self.plan.times[earlier.len()] / self.plan.time().max(1.0);
        let (nodes, several) = (self.topology.nodes, machines.len() > 1);
        for first in (0..nodes.max(1)).step_by(self.plan.batch) {
            let rows = first..nodes.min(first + self.plan.batch);
            let runs = machines.iter().map(|machine| {
                machine.pairs(last, rows.clone(), several, &|share| tick(share * weight))
            });
            let (mut pairs, residues): (Vec<_>, Vec<_>) = runs.unzip();
            let counts = Counts::of_pairs(graph, pairs.swap_remove(0), self.finish(residues, &[]));
            sink(if several { counts.without_zero_rows() } else { counts })?;
        }
        Ok(())
    }

    /// From the outputs of each run to the columns of the result, with a total for each of `parts`
    /// at graph level.
    fn finish(&self, runs: Vec<Vec<Column>>, parts: &[Graph]) -> Vec<Column> {
        let Plan { program, numbers, ref wraps, .. } = self.plan;
        let mut runs: Vec<_> = runs.into_iter().map(Vec::into_iter).collect();
        let finish = |(index, denominator): (usize, &BigInt)| {
            let mut column = numbers.join(runs.iter_mut().filter_map(Iterator::next).collect());
            if self.request.level == Level::Graph {
                let totals = column.sums(ranges(parts, Graph::nodes));
                column = if wraps[index] { numbers.wrap(&totals) } else { totals };
            }
            column.divide(&(denominator * self.multiplicity(index)))
        };
        program.denominators.iter().enumerate().map(finish).collect()
    }

    /// How often the sum of a target's matrix counts each path or cycle.
    fn multiplicity(&self, column: usize) -> usize {
        let directions = if self.request.directed { 1 } else { 2 };
        match (self.request.targets.get(column), self.request.level) {
            (Some(Target::Cycle(length)), Level::Graph) => directions * length,
            (Some(Target::Cycle(_)), Level::Node) | (Some(Target::Path(_)), Level::Graph) => {
                directions
            }
            _ => 1,
        }
    }
}

/// Consecutive ranges, as long as `length` says for each part.
fn ranges(parts: &[Graph], length: impl Fn(&Graph) -> usize) -> impl Iterator<Item = Range<usize>> {
    parts.iter().scan(0, move |end, part| {
        let start = *end;
        *end += length(part);
        Some(start..*end)
    })
}
