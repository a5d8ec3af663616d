//! Shares a collection of graphs among threads, within a limit on memory.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use grl_graph::Graph;
use rayon::prelude::*;

use crate::plan::{Job, Request, SMALL};
use crate::{Counts, Engine, Error, Level, Progress};

/// Tasks run side by side for as long as they need no more bytes than this together.
const BATCH_BYTES: u64 = 128 << 20;

/// Small graphs are joined until their nodes and edges number this many.
const UNION_SIZE: usize = 4096;

pub type SendSink<'a> = dyn FnMut(Counts) -> Result<(), Error> + Send + 'a;

/// Hands `sink` the tables of all graphs, in order. `kept` says that it holds on to them.
pub fn run(
    request: &Request,
    graphs: &[Graph],
    limit: u64,
    kept: bool,
    progress: Option<&Progress>,
    sink: &mut SendSink,
) -> Result<(), Error> {
    // Every large graph is planned before any is counted, so that a refusal comes at once.
    let plan = |group: Range<usize>| Task::new(request, group.start, &graphs[group], limit);
    let tasks: Vec<_> = groups(request, graphs).into_par_iter().map(plan).collect();
    let tasks = tasks.into_iter().collect::<Result<Vec<_>, _>>()?;
    let results =
        tasks.iter().filter(|_| kept).map(|task| task.result).fold(0, u64::saturating_add);
    let needed = tasks.iter().map(|task| task.memory).max().unwrap_or(0).saturating_add(results);
    if needed > limit {
        return Err(Error::Memory { needed, limit });
    }

    let meter = Meter::new(progress, tasks.iter().map(|task| task.time).sum());
    let mut tasks = &tasks[..];
    while !tasks.is_empty() {
        let mut room = BATCH_BYTES.min(limit - results);
        let fits = |task: &&Task| {
            let left = room.checked_sub(task.memory.saturating_add(task.result));
            left.inspect(|&left| room = left).is_some()
        };
        let batch;
        (batch, tasks) = tasks.split_at(tasks.iter().take_while(fits).count().max(1));
        if let [alone] = batch {
            alone.run(limit, &meter, sink)?;
            continue;
        }
        let tables: Vec<_> = batch.par_iter().map(|task| task.tables(limit, &meter)).collect();
        tables.into_iter().try_for_each(|tables| tables?.into_iter().try_for_each(&mut *sink))?;
    }
    Ok(())
}

/// The graphs to count as one. No path or cycle leaves its graph, so small graphs can be counted in
/// their union, which saves setting up each. A user's formula may join any two nodes by J.
fn groups(request: &Request, graphs: &[Graph]) -> Vec<Range<usize>> {
    let joinable = !request.targets.is_empty()
        && request.level != Level::Pair
        && request.engine != Some(Engine::Dense);
    let mut groups: Vec<Range<usize>> = Vec::new();
    let mut room = 0;
    for (index, graph) in graphs.iter().enumerate() {
        let joins = joinable && graph.nodes() <= SMALL && graph.is_directed() == request.directed;
        match groups.last_mut() {
            Some(group) if joins && room > 0 => group.end += 1,
            _ => {
                groups.push(index..index + 1);
                room = if joins { UNION_SIZE } else { 0 };
            }
        }
        room = room.saturating_sub(1 + graph.nodes() + graph.edges());
    }
    groups
}

/// One large graph, or some small ones.
struct Task<'a> {
    request: &'a Request,
    /// The index of the first graph.
    first: usize,
    graphs: &'a [Graph],
    /// Small graphs are planned when their turn comes: there may be millions.
    job: Option<Box<Job<'a>>>,
    time: f64,
    memory: u64,
    result: u64,
}

impl<'a> Task<'a> {
    fn new(
        request: &'a Request,
        first: usize,
        graphs: &'a [Graph],
        limit: u64,
    ) -> Result<Self, Error> {
        let mut task = Self { request, first, graphs, job: None, time: 0.0, memory: 0, result: 0 };
        if graphs[0].nodes() > SMALL {
            let job = request.job(&graphs[0], true, limit)?;
            let (time, memory, result) = (job.plan.time(), job.plan.memory, job.plan.result);
            return Ok(Self { job: Some(Box::new(job)), time, memory, result, ..task });
        }
        for graph in graphs {
            let (nodes, arcs) = (graph.nodes() as u64, 2 * graph.edges() as u64);
            let rows = match request.level {
                Level::Graph => 1,
                Level::Node => nodes,
                Level::Edge => arcs,
                Level::Pair => nodes * nodes,
            };
            task.result += (64 + 8 * rows) * (2 + request.targets.len() as u64);
            task.time += (5_000 + nodes * arcs) as f64;
        }
        Ok(task)
    }

    fn run(&self, limit: u64, meter: &Meter, sink: &mut SendSink) -> Result<(), Error> {
        let tick = |share| meter.advance(share * self.time);
        match &self.job {
            Some(job) => job.run(self.graphs, self.first, &tick, sink),
            None => {
                let union = Graph::disjoint_union(self.graphs)
                    .expect("a group is small and of one direction");
                self.request.job(&union, false, limit)?.run(
                    self.graphs,
                    self.first,
                    &|_| {},
                    sink,
                )?;
                tick(1.0);
                Ok(())
            }
        }
    }

    fn tables(&self, limit: u64, meter: &Meter) -> Result<Vec<Counts>, Error> {
        let mut tables = Vec::with_capacity(self.graphs.len());
        self.run(limit, meter, &mut |counts| {
            tables.push(counts);
            Ok(())
        })?;
        Ok(tables)
    }
}

/// Adds up the work of all threads, and reports each thousandth.
struct Meter<'a> {
    progress: Option<&'a Progress>,
    total: f64,
    /// In parts of `WHOLE`.
    done: AtomicU64,
}

impl<'a> Meter<'a> {
    const WHOLE: u64 = 1 << 50;

    fn new(progress: Option<&'a Progress>, total: f64) -> Self {
        Self { progress, total: total.max(1.0), done: AtomicU64::new(0) }
    }

    fn advance(&self, work: f64) {
        let Some(progress) = self.progress else { return };
        let parts = (work / self.total * Self::WHOLE as f64) as u64;
        let before = self.done.fetch_add(parts, Ordering::Relaxed);
        let thousandths = |parts: u64| parts / (Self::WHOLE / 1000);
        if before == 0 || thousandths(before + parts) > thousandths(before) {
            progress(((before + parts) as f64 / Self::WHOLE as f64).min(1.0));
        }
    }
}
