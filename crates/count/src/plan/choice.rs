//! The ways to run some programs on one graph, each with its time and memory.

use std::cell::OnceCell;
use std::sync::Arc;

use grl_graph::Graph;
use grl_target::{AnyTarget, TargetKind};
use num_traits::ToPrimitive;

use super::bound::{self, Inputs, Walks};
use super::cost::Model;
use super::profile::Profile;
use super::request::{Request, SMALL};
use crate::ball::EVERYWHERE;
use crate::combination::Factors;
use crate::compile::{Kind, Program};
use crate::options::{Engine, Level};
use crate::parallel;
use crate::run::Numbers;
use crate::tables::{self, Statistics};
use crate::topology::{BLOCK, Topology};

/// About how many pairs are held at a time.
pub const PAIRS_AT_ONCE: f64 = 250_000.0;

/// Sampling stops at this distance, and takes greater ones to reach the whole graph.
const FARTHEST_SAMPLE: u32 = 32;

/// One way to do a job.
pub struct Plan<'a> {
    pub program: &'a Program,
    pub engine: Engine,
    pub numbers: Numbers,
    /// For each output, whether its entries may wrap although their sum is bounded.
    pub wraps: Vec<bool>,
    /// For each operation, whether its operands fit in half a number.
    pub are_halves: Vec<bool>,
    /// Of one run of each pass, in nanoseconds.
    pub times: Vec<f64>,
    /// For the program's sums, and the time of one run of it.
    pub tables: Option<Arc<tables::Plan>>,
    pub tables_time: f64,
    /// How many rows of a pair-level result are computed at a time.
    pub batch: usize,
    /// The working memory, in bytes.
    pub memory: u64,
    /// The bytes of the whole result.
    pub result: u64,
}

impl Plan<'_> {
    pub fn time(&self) -> f64 {
        (self.tables_time + self.times.iter().sum::<f64>()) * self.numbers.runs() as f64
    }
}

/// What has been measured of one graph.
pub struct Chooser<'a, 'b> {
    request: &'a Request,
    graph: &'b Graph,
    large: bool,
    topology: &'b Topology,
    inputs: Inputs<'b>,
    statistics: OnceCell<Statistics>,
    blocks: Profile,
    rows: Profile,
    whole: Profile,
    walks: Vec<Walks>,
}

impl<'a, 'b> Chooser<'a, 'b> {
    pub fn new(
        request: &'a Request,
        graph: &'b Graph,
        large: bool,
        topology: &'b Topology,
        factors: &'b Factors,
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
        let ((blocks, rows), walks) = if topology.nodes > SMALL {
            let radius = programs.iter().filter_map(radius).max().unwrap_or(0).min(FARTHEST_SAMPLE);
            let profile = |width| Profile::sample(topology, width, radius);
            let longest = request.targets.iter().filter_map(steps).max().unwrap_or(0);
            // The greatest degree bounds a small graph well enough.
            let walks = || if large { bound::walks(topology, longest) } else { Vec::new() };
            parallel::join(|| (profile(BLOCK), profile(1)), walks)
        } else {
            ((whole(), whole()), Vec::new())
        };
        let (inputs, statistics, whole) =
            (Inputs::new(topology, factors), OnceCell::new(), whole());
        Self { request, graph, large, topology, inputs, statistics, blocks, rows, whole, walks }
    }

    pub fn statistics(&self) -> &Statistics {
        self.statistics.get_or_init(|| Statistics::of(self.topology))
    }

    /// The ways to run `program`; none if its values are too large.
    pub fn plans(&self, program: &'a Program, limit: u64) -> Vec<Plan<'a>> {
        let bounds = bound::of_nodes(program, &self.inputs);
        let entry = |column: usize| bounds[program.outputs[column]].entry;
        let columns = 0..program.outputs.len();
        let tightest = |column| entry(column).min(self.walk_bound(program, column));
        let types = Numbers::holding(columns.clone().map(tightest).fold(0.0, f64::max));
        let engines = match self.request.engine {
            Some(engine) => vec![engine],
            None if program.variant.dense => vec![Engine::Dense],
            None if !self.large => vec![Engine::Blocks],
            None => vec![Engine::Blocks, Engine::Rows],
        };
        let tables = program.sums.as_ref().map(|sums| sums.plan(self.statistics(), limit));
        let plan = |(engine, numbers): (Engine, Numbers)| {
            let (width, blocks) = match engine {
                Engine::Blocks => (BLOCK, &self.blocks),
                Engine::Rows | Engine::List | Engine::Tables => (1, &self.rows),
                Engine::Dense => (1, &self.whole),
            };
            let (topology, rows) = (self.topology, &self.rows);
            let model = Model { program, topology, bounds: &bounds, numbers, width, blocks, rows };
            let (mut memory, result, batch) = self.memory(&model);
            let mut tables_time = 0.0;
            if let Some(tables) = &tables {
                memory += tables.memory(self.statistics(), numbers.bytes(), parallel::threads());
                tables_time = model.slowness() * tables.time(self.statistics());
            }
            let times = program.passes.iter().map(|pass| model.time(pass)).collect();
            let wraps = columns.clone().map(|column| !numbers.holds(entry(column))).collect();
            Plan {
                program,
                engine,
                numbers,
                wraps,
                are_halves: (0..bounds.len()).map(|id| model.are_halves(id)).collect(),
                times,
                tables: tables.clone(),
                tables_time,
                batch,
                memory: memory as u64,
                result: result as u64,
            }
        };
        let ways = engines.iter().flat_map(|&engine| types.iter().map(move |&it| (engine, it)));
        ways.map(plan).collect()
    }

    /// A bound on what is read of a target's output: its sum at graph level, otherwise its entries.
    fn walk_bound(&self, program: &Program, column: usize) -> f64 {
        let walks = self.request.targets.get(column).and_then(|target| match steps(target) {
            Some(steps) => self.walks.get(steps).copied(),
            None => Some(bound::stars(self.topology, target.nodes() - 1)),
        });
        let Some(walks) = walks else { return f64::INFINITY };
        let walks =
            if self.request.level == Level::Graph { walks.total } else { walks.most_from_a_node };
        walks.max(1.0) * program.denominators[column].to_f64().unwrap_or(f64::INFINITY)
    }

    /// The working memory, the size of the whole result, and the rows of a batch of pairs.
    fn memory(&self, model: &Model) -> (f64, f64, usize) {
        let (program, numbers, threads) = (model.program, model.numbers, parallel::threads());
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
        let arcs = self.graph.arc_count() as f64;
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

/// The length of the walks that bound a target, if any do. A cycle through a node is a path from
/// it, and one more edge.
fn steps(target: &AnyTarget) -> Option<usize> {
    match *target.kind() {
        TargetKind::Path(length) => Some(length),
        TargetKind::Cycle(length) => Some(length - 1),
        TargetKind::Pattern(_) => None,
    }
}
