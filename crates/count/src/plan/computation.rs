//! Makes a plan for one graph, and carries it out.

use std::borrow::Cow;
use std::ops::Range;

use num_bigint::BigInt;

use super::choice::{Chooser, Plan};
use super::request::{Request, SMALL};
use crate::column::{Column, Pairs};
use crate::combination::Factors;
use crate::compile::{Pass, Variant};
use crate::error::Error;
use crate::monitor::Monitor;
use crate::options::{Engine, Level};
use crate::parallel;
use crate::run::{Machine, arrange};
use crate::topology::{Topology, without_trees};
use crate::union::Union;

/// Tables for every shape are planned only if the best other way takes this many times as long as
/// that planning, without hubs and with them.
const WORTH_PLANNING: [f64; 2] = [40.0, 2.0];

pub struct Computation<'a> {
    request: &'a Request,
    topology: Topology,
    /// By link.
    factors: Factors,
    pub plan: Plan<'a>,
}

impl<'a> Computation<'a> {
    /// The fastest way to count in `limit` bytes. In a union of several graphs, none has more than
    /// [`SMALL`] nodes.
    pub fn new(request: &'a Request, union: &Union, limit: u64) -> Result<Self, Error> {
        let (graph, ends, factors) = (&*union.graph, &union.ends, &*union.factors);
        let large = ends.len() == 1 && graph.nodes() > SMALL;
        let prepare = || {
            let prune = large && request.ignores_trees;
            let core = if prune { without_trees(graph) } else { Cow::Borrowed(graph) };
            // Pairs leave in the order of their rows, which must then be that of the graph.
            Topology::new(&core, large && request.level != Level::Pair)
        };
        let has_gaps = factors.has_gaps();
        let (topology, _) = parallel::join(prepare, || request.usual_program(has_gaps));
        let factors = arrange(factors, graph, &topology);

        let programs = request.programs(&topology, has_gaps);
        let chooser = Chooser::new(request, graph, large, &topology, &factors, &programs);
        let plans = |program| chooser.plans(program, limit);
        let mut all: Vec<_> = programs.iter().copied().flat_map(plans).collect();
        let fitting = all.iter().filter(|plan| plan.memory <= limit);
        let least = fitting.map(Plan::time).fold(f64::INFINITY, f64::min);
        let compiler = request.compiler(has_gaps);
        let is_worth = |has_hubs: bool| {
            least > WORTH_PLANNING[usize::from(has_hubs)] * compiler.planning_time()
        };
        if programs.iter().all(|program| !program.variant.tables)
            && (request.engine.is_none() || programs.is_empty())
            && is_worth(true)
            && is_worth(chooser.statistics().hub_degree.is_some())
        {
            // The time of tables is the less certain.
            let program = compiler.program(Variant { tables: true, ..Variant::default() });
            let by_tables = program.into_iter().flat_map(plans);
            all.extend(by_tables.filter(|plan| 1.25 * plan.time() < least));
        }
        let Some(needed) = all.iter().map(|plan| plan.memory).min() else {
            return Err(Error::Limit(match programs[..] {
                [] => "the formula needs more than two million steps",
                _ => "the formula's values on this graph may pass the limit of 10^308",
            }));
        };
        all.retain(|plan| plan.memory <= limit);
        let fastest = all.into_iter().min_by(|a, b| a.time().total_cmp(&b.time()));
        let plan = fastest.ok_or(Error::Memory { needed, limit })?;
        Ok(Self { request, topology, factors, plan })
    }

    /// The engine that the user chose, or else the one that does most of the work.
    pub fn engine(&self) -> Engine {
        let Plan { engine, tables_time, ref times, .. } = self.plan;
        let main = if tables_time > times.iter().sum() { Engine::Tables } else { engine };
        self.request.engine.unwrap_or(main)
    }

    /// The result at any level but that of pairs, for the graph that the job was made for.
    pub fn columns(&self, union: &Union, monitor: &Monitor) -> Result<Vec<Column>, Error> {
        let (program, graph) = (self.plan.program, &*union.graph);
        let positions = match self.request.level {
            Level::Edge | Level::Pair if self.topology.is_as_given(graph) => {
                &(0..self.topology.reverse.len() as u32).collect()
            }
            Level::Edge | Level::Pair => {
                &graph.arcs().map(|(a, b)| self.topology.link(a, b)).collect()
            }
            Level::Node => &self.topology.positions,
            // A sum needs no order, and the union of small graphs is never renumbered.
            Level::Graph => &(0..self.topology.nodes as u32).collect(),
        };
        let run = |mut machine: Box<dyn Machine + '_>| {
            self.run_passes(&mut *machine, &program.passes, monitor)?;
            Ok((0..program.outputs.len()).map(|index| machine.output(index, positions)).collect())
        };
        let runs = self.machines().into_iter().map(run).collect::<Result<_, Error>>()?;
        Ok(self.finish(runs, &union.ends))
    }

    /// Runs all passes but the last, and returns a function from some nodes to the pairs that begin
    /// there.
    pub fn pairs<'b>(
        &'b self,
        monitor: &'b Monitor,
    ) -> Result<impl Fn(Range<usize>) -> Result<Pairs, Error> + 'b, Error> {
        let (last, earlier) =
            self.plan.program.passes.split_last().expect("the last pass emits the pairs");
        let mut machines = self.machines();
        for machine in &mut machines {
            self.run_passes(&mut **machine, earlier, monitor)?;
        }
        let (time, several) = (self.plan.times[earlier.len()], machines.len() > 1);
        Ok(move |rows: Range<usize>| {
            let tick = |share| monitor.advance(share * time);
            let runs =
                machines.iter().map(|machine| machine.pairs(last, rows.clone(), several, &tick));
            let (mut pairs, residues): (Vec<_>, Vec<_>) =
                runs.map(|run| (run.pairs, run.columns)).unzip();
            monitor.check()?;
            let table = Pairs { pairs: pairs.swap_remove(0), columns: self.finish(residues, &[]) };
            Ok(if several { table.without_zero_rows() } else { table })
        })
    }

    fn machines(&self) -> Vec<Box<dyn Machine + '_>> {
        let Plan { program, engine, numbers, ref are_halves, .. } = self.plan;
        numbers.machines(program, &self.topology, are_halves, engine == Engine::Blocks)
    }

    /// Makes the inputs, and runs the first passes.
    fn run_passes(
        &self,
        machine: &mut dyn Machine,
        passes: &[Pass],
        monitor: &Monitor,
    ) -> Result<(), Error> {
        let tick = |share| monitor.advance(share * self.plan.tables_time);
        machine.load(&self.factors, self.plan.tables.as_deref(), &tick);
        monitor.check()?;
        passes.iter().zip(&self.plan.times).try_for_each(|(pass, time)| {
            machine.run(pass, &|share| monitor.advance(share * time));
            monitor.check()
        })
    }

    /// From the outputs of each run to the columns of the result.
    fn finish(&self, runs: Vec<Vec<Column>>, ends: &[usize]) -> Vec<Column> {
        let Plan { program, numbers, ref wraps, .. } = self.plan;
        let mut runs: Vec<_> = runs.into_iter().map(Vec::into_iter).collect();
        let finish = |(index, denominator): (usize, &BigInt)| {
            let mut column = numbers.join(runs.iter_mut().filter_map(Iterator::next).collect());
            if self.request.level == Level::Graph {
                let starts = std::iter::once(&0).chain(ends);
                let totals = column.sums(starts.zip(ends).map(|(&start, &end)| start..end));
                column = if wraps[index] { numbers.wrap(&totals) } else { totals };
            }
            column.divide(&(denominator * self.request.repeats[index]))
        };
        program.denominators.iter().enumerate().map(finish).collect()
    }
}
