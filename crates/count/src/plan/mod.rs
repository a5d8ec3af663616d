//! Chooses how to run the formulae on one graph: which program, engine and number type.

mod bound;
mod cost;
mod job;
mod memory;
mod profile;

use std::borrow::Cow;

use grl_graph::{Graph, Target};
use num_traits::ToPrimitive;

pub use job::Job;
pub use memory::{Bytes, available};

use crate::compile::{Compiler, EVERYWHERE, Kind, Program, Variant};
use crate::run::{BLOCK, Numbers, Topology, without_trees};
use crate::{Engine, Error, Level};
use bound::Walks;
use cost::Model;
use profile::Profile;

/// A graph of at most this many nodes is not worth measuring or renumbering.
pub const SMALL: usize = 128;

/// About how many pairs are held at a time.
const PAIRS_AT_ONCE: f64 = 250_000.0;

/// Sampling stops at this distance, and takes greater ones to reach the whole graph.
const FARTHEST_SAMPLE: u32 = 32;

/// What is the same for every graph.
pub struct Request {
    pub compiler: Compiler,
    /// The target of each column, or nothing if the column is a user's formula.
    pub targets: Vec<Target>,
    pub level: Level,
    pub directed: bool,
    pub engine: Option<Engine>,
    /// Set by tests, which must reach every program.
    pub as_written: Option<bool>,
    pub threads: usize,
}

/// One way to do a job.
pub struct Plan<'a> {
    pub program: &'a Program,
    pub engine: Engine,
    pub numbers: Numbers,
    /// For each output, whether its entries may wrap although their sum is bounded.
    wraps: Vec<bool>,
    /// Of one run of each pass, in nanoseconds.
    times: Vec<f64>,
    /// How many rows of a pair-level result are computed at a time.
    batch: usize,
    /// The working memory, in bytes.
    pub memory: u64,
    /// The bytes of the whole result.
    pub result: u64,
}

impl Plan<'_> {
    pub fn time(&self) -> f64 {
        self.times.iter().sum::<f64>() * self.numbers.runs() as f64
    }
}

impl Request {
    /// The fastest way to count `graph` in `limit` bytes. It is `large` unless it is made of graphs
    /// of at most [`SMALL`] nodes.
    pub fn job<'a>(&'a self, graph: &'a Graph, large: bool, limit: u64) -> Result<Job<'a>, Error> {
        if graph.is_directed() != self.directed {
            return Err(Error::Direction { directed: self.directed });
        }
        if graph.edges() >= 1 << 31 {
            return Err(Error::Limit("a graph must have fewer than 2^31 edges"));
        }

        let is_cycle = |target: &Target| matches!(target, Target::Cycle(_));
        let only_cycles = !self.targets.is_empty() && self.targets.iter().all(is_cycle);
        let prepare = || {
            let core =
                if large && only_cycles { without_trees(graph) } else { Cow::Borrowed(graph) };
            // Pairs leave in the order of their rows, which must then be that of the graph.
            Topology::new(&core, large && self.level != Level::Pair)
        };
        let (topology, usual) = rayon::join(prepare, || {
            self.compiler.program(Variant { as_written: false, dense: false })
        });

        let programs = self.programs(&topology, usual);
        let chooser = Chooser::new(self, graph, large, &topology, &programs);
        let mut plans: Vec<_> =
            programs.iter().flat_map(|program| chooser.plans(program)).collect();
        let Some(needed) = plans.iter().map(|plan| plan.memory).min() else {
            return Err(Error::Limit(match programs[..] {
                [] => "the formula needs more than two million steps",
                _ => "the formula's values on this graph may pass the limit of 10^308",
            }));
        };
        plans.retain(|plan| plan.memory <= limit);
        let fastest = plans.into_iter().min_by(|a, b| a.time().total_cmp(&b.time()));
        Ok(Job {
            request: self,
            graph,
            plan: fastest.ok_or(Error::Memory { needed, limit })?,
            topology,
        })
    }

    /// The programs worth estimating. Each takes some milliseconds to compile.
    fn programs(&self, topology: &Topology, usual: Option<&Program>) -> Vec<&Program> {
        let quadratic = usual.is_none_or(Program::is_quadratic);
        let n = topology.nodes;
        let crowded = n > SMALL && topology.links.heads.len() >= n * n / 8;
        let wanted = |&Variant { as_written, dense }: &Variant| {
            let whole_result = matches!(self.level, Level::Edge | Level::Pair);
            let worth_writing = self.targets.is_empty() || quadratic || dense && whole_result;
            self.engine
                .map_or(!dense || crowded || quadratic, |engine| dense == (engine == Engine::Dense))
                && self
                    .as_written
                    .map_or(!as_written || worth_writing, |forced| as_written == forced)
        };
        let variants = [false, true]
            .map(|as_written| [false, true].map(|dense| Variant { as_written, dense }));
        variants
            .into_iter()
            .flatten()
            .filter(wanted)
            .filter_map(|variant| self.compiler.program(variant))
            .collect()
    }
}

/// What has been measured of one graph.
struct Chooser<'a, 'b> {
    request: &'a Request,
    graph: &'a Graph,
    large: bool,
    topology: &'b Topology,
    blocks: Profile,
    rows: Profile,
    whole: Profile,
    walks: Vec<Walks>,
}

impl<'a, 'b> Chooser<'a, 'b> {
    fn new(
        request: &'a Request,
        graph: &'a Graph,
        large: bool,
        topology: &'b Topology,
        programs: &[&Program],
    ) -> Self {
        let radius = |program: &&Program| {
            let kept =
                program.nodes.iter().filter(|node| matches!(node.kind, Kind::Sparse | Kind::Pairs));
            let passes =
                program.passes.iter().filter(|_| !program.variant.dense).map(|pass| pass.radius);
            passes.chain(kept.map(|node| node.reach).filter(|&reach| reach != EVERYWHERE)).max()
        };
        let whole = || Profile::whole(topology);
        let ((blocks, rows), walks) = if large {
            let radius = programs.iter().filter_map(radius).max().unwrap_or(0).min(FARTHEST_SAMPLE);
            let profile = |width| Profile::sample(topology, width, radius);
            let longest = request.targets.iter().copied().map(steps).max().unwrap_or(0);
            rayon::join(|| (profile(BLOCK), profile(1)), || bound::walks(topology, longest))
        } else {
            // The greatest degree bounds a small graph well enough.
            ((whole(), whole()), Vec::new())
        };
        Self { request, graph, large, topology, blocks, rows, whole: whole(), walks }
    }

    /// The ways to run `program`; none if its values are too large.
    fn plans(&self, program: &'a Program) -> Vec<Plan<'a>> {
        let bounds = bound::of_nodes(&program.nodes, self.topology);
        let entry = |column: usize| bounds[program.outputs[column]].entry;
        let columns = 0..program.outputs.len();
        let tightest = |column| entry(column).min(self.walk_bound(program, column));
        let Some(numbers) = Numbers::holding(columns.clone().map(tightest).fold(0.0, f64::max))
        else {
            return Vec::new();
        };
        let engines = match self.request.engine {
            Some(engine) => vec![engine],
            None if program.variant.dense => vec![Engine::Dense],
            None if !self.large => vec![Engine::Blocks],
            None => vec![Engine::Blocks, Engine::Rows],
        };
        let plan = |engine| {
            let (width, blocks) = match engine {
                Engine::Blocks => (BLOCK, &self.blocks),
                Engine::Rows => (1, &self.rows),
                Engine::Dense => (1, &self.whole),
            };
            let (topology, rows) = (self.topology, &self.rows);
            let model = Model { program, topology, bounds: &bounds, numbers, width, blocks, rows };
            let (memory, result, batch) = self.memory(&model);
            let times = program.passes.iter().map(|pass| model.time(pass)).collect();
            let wraps = columns.clone().map(|column| !numbers.holds(entry(column))).collect();
            Plan {
                program,
                engine,
                numbers,
                wraps,
                times,
                batch,
                memory: memory as u64,
                result: result as u64,
            }
        };
        engines.into_iter().map(plan).collect()
    }

    /// A bound on what is read of a target's output: its sum at graph level, otherwise its entries.
    fn walk_bound(&self, program: &Program, column: usize) -> f64 {
        let walks =
            self.request.targets.get(column).and_then(|&target| self.walks.get(steps(target)));
        let Some(walks) = walks else { return f64::INFINITY };
        let walks =
            if self.request.level == Level::Graph { walks.total } else { walks.most_from_a_node };
        walks.max(1.0) * program.denominators[column].to_f64().unwrap_or(f64::INFINITY)
    }

    /// The working memory, the size of the whole result, and the rows of a batch of pairs.
    fn memory(&self, model: &Model) -> (f64, f64, usize) {
        let (program, numbers, threads) = (model.program, model.numbers, self.request.threads);
        let (n, links) = (self.topology.nodes as f64, self.topology.links.heads.len() as f64);
        let topology = (12.0 * n + 8.0 * links) * if self.request.directed { 2.2 } else { 1.0 };
        let fractions = program.denominators.iter().any(|denominator| denominator.bits() > 1);
        let value = match numbers {
            Numbers::I32 | Numbers::I64 if !fractions => 8.0,
            Numbers::I128 if !fractions => 16.0,
            _ => 128.0 + 16.0 * numbers.runs() as f64,
        };
        let row = value * program.outputs.len() as f64;
        let run = topology + model.memory(threads);
        let arcs = self.graph.edges() as f64 * if self.request.directed { 1.0 } else { 2.0 };
        match self.request.level {
            Level::Graph => (run + n * row, row, 0),
            Level::Node => (run + n * row, n * row, 0),
            Level::Edge => (run + arcs * (row + 4.0), arcs * row, 0),
            Level::Pair => {
                let reach = program.nodes[program.nodes.len() - 1].reach;
                // With one run, a row leaves without its zeros.
                let held = if numbers.runs() == 1 { model.rows } else { model.blocks };
                let per_row = held.within(reach).nodes.max(1.0);
                let batch = ((PAIRS_AT_ONCE / per_row) as usize)
                    .max(2 * threads * BLOCK)
                    .next_multiple_of(BLOCK);
                let batch_bytes = 3.0 * n.min(batch as f64) * per_row * (row + 8.0);
                let result = n * model.rows.within(reach).nodes * (row + 8.0);
                (run * numbers.runs() as f64 + batch_bytes, result, batch)
            }
        }
    }
}

/// The length of the walks that bound a target. A cycle through a node is a path from it, and one
/// more edge.
fn steps(target: Target) -> usize {
    target.length() - usize::from(matches!(target, Target::Cycle(_)))
}
