//! Shares a collection of graphs among threads, within a limit on memory.

use std::ops::Range;

use grl_graph::Graph;

use crate::column::Pairs;
use crate::combination::Factors;
use crate::counts::Counts;
use crate::error::Error;
use crate::monitor::Monitor;
use crate::options::Level;
use crate::parallel;
use crate::plan::SMALL;
use crate::route::{self, Agenda, Route};
use crate::union::Union;

/// Tasks run side by side for as long as they need no more bytes than this together.
const BATCH_BYTES: u64 = 128 << 20;

/// Small graphs are joined until their nodes and edges number this many.
const UNION_SIZE: usize = 4096;

/// For each thread, the small graphs that are planned at a time have this many nodes and edges.
const PLANNED_AT_ONCE: usize = 8 * UNION_SIZE;

pub type SendSink<'a> = dyn FnMut(Counts) -> Result<(), Error> + Send + 'a;

/// Hands `sink` the tables of all graphs, in order. `kept` says that it holds on to them. Either
/// every graph has its factors, or none has.
pub fn run<'a>(
    agenda: &'a Agenda,
    graphs: &'a [Graph],
    factors: &'a [Factors],
    limit: u64,
    kept: bool,
    monitor: &Monitor,
    sink: &mut SendSink,
) -> Result<(), Error> {
    // Every large graph is planned before any is counted, so that a refusal comes at once. Most
    // small ones are planned when their turn comes: there may be millions.
    let plan = |task: &mut Task<'a>| task.plan(agenda, limit, monitor);
    let mut tasks: Vec<_> =
        groups(agenda, graphs).map(|group| Task::new(agenda, graphs, factors, group)).collect();
    let (mut small, large): (Vec<_>, Vec<_>) = tasks.iter_mut().partition(|task| task.small > 0);
    small.sort_by(|a, b| b.hardness.total_cmp(&a.hardness));
    // The first, second, fourth, eighth and so on stand for those that follow them.
    let is_sample = |rank: usize| (rank + 1).is_power_of_two();
    let samples = small.iter_mut().enumerate().filter(|(rank, _)| is_sample(*rank));
    let first = large.into_iter().chain(samples.map(|(_, task)| &mut **task));
    parallel::map(first, plan).into_iter().sum::<Result<f64, _>>()?;
    for rank in (0..small.len()).filter(|&rank| !is_sample(rank)) {
        let Task { time, hardness, .. } = *small[(1 << (rank + 1).ilog2()) - 1];
        small[rank].time = time * small[rank].hardness / hardness;
    }
    let mut time: f64 = tasks.iter().map(|task| task.time).sum();
    let results =
        tasks.iter().filter(|_| kept).map(|task| task.result).fold(0, u64::saturating_add);
    let needed = tasks.iter().map(|task| task.memory).max().unwrap_or(0).saturating_add(results);
    if needed > limit {
        return Err(Error::Memory { needed, limit });
    }

    let mut tasks = &mut tasks[..];
    while !tasks.is_empty() {
        let (mut bytes, mut size) = (0u64, 0);
        let fits = |task: &&Task| {
            bytes = bytes.saturating_add(task.memory).saturating_add(task.result);
            size += task.small;
            bytes <= BATCH_BYTES.min(limit - results)
                && size <= PLANNED_AT_ONCE * parallel::threads()
        };
        let length = tasks.iter().take_while(fits).count().max(1);
        let batch = tasks.split_off_mut(..length).expect("there are so many");
        let unplanned = batch.iter_mut().filter(|task| task.planned.is_none());
        time += parallel::map(unplanned, plan).into_iter().sum::<Result<f64, _>>()?;
        monitor.expect(time);
        monitor.check()?;

        if parallel::threads() == 1 || batch.len() == 1 {
            batch.iter_mut().try_for_each(|task| task.run(monitor, sink))?;
            continue;
        }
        let tables = parallel::map(batch, |task| task.tables(monitor));
        tables.into_iter().try_for_each(|tables| tables?.into_iter().try_for_each(&mut *sink))?;
    }
    Ok(())
}

pub fn size(graph: &Graph) -> usize {
    1 + graph.nodes() + graph.edges()
}

/// The graphs to count as one. Counting small graphs in their union saves setting up each.
fn groups(agenda: &Agenda, graphs: &[Graph]) -> impl Iterator<Item = Range<usize>> {
    let joinable = agenda.allows_unions();
    let mut groups: Vec<Range<usize>> = Vec::new();
    let mut room = 0;
    for (index, graph) in graphs.iter().enumerate() {
        let joins = joinable && graph.nodes() <= SMALL && graph.is_directed() == agenda.directed;
        match groups.last_mut() {
            Some(group) if joins && room > 0 => group.end += 1,
            _ => {
                groups.push(index..index + 1);
                room = if joins { UNION_SIZE } else { 0 };
            }
        }
        room = room.saturating_sub(size(graph));
    }
    groups.into_iter()
}

/// One large graph, or some small ones.
#[derive(Default)]
struct Task<'a> {
    /// The index of the first graph.
    first: usize,
    graphs: &'a [Graph],
    factors: &'a [Factors],
    /// The size of the graphs if they are small, and otherwise zero.
    small: usize,
    /// Of small graphs: a number that grows with the time, whatever the targets.
    hardness: f64,
    /// In nanoseconds. Until the task is planned, it is a guess.
    time: f64,
    memory: u64,
    result: u64,
    planned: Option<Box<(Union<'a>, Route<'a>)>>,
}

impl<'a> Task<'a> {
    fn new(agenda: &Agenda, all: &'a [Graph], factors: &'a [Factors], group: Range<usize>) -> Self {
        let (first, graphs) = (group.start, &all[group.clone()]);
        let factors = factors.get(group).unwrap_or_default();
        let mut task = Self { first, graphs, factors, ..Self::default() };
        for graph in graphs.iter().filter(|graph| graph.nodes() <= SMALL) {
            let rows = match agenda.level {
                Level::Pair => graph.nodes().pow(2),
                level => level.rows(graph),
            };
            task.result += ((64 + 8 * rows) * (2 + agenda.slots.len())) as u64;
            task.small += size(graph);
            let degrees = (0..graph.nodes() as u32).map(|node| graph.neighbours(node).len() as f64);
            task.hardness += 1.0 + degrees.map(|degree| degree.powi(4)).sum::<f64>();
        }
        task
    }

    /// Returns how much more time it needs than was guessed.
    fn plan(&mut self, agenda: &'a Agenda, limit: u64, monitor: &Monitor) -> Result<f64, Error> {
        monitor.check()?;
        let union = Union::new(self.graphs, self.factors);
        let route = route::plan(agenda, &union, limit)?;
        let guess = std::mem::replace(&mut self.time, route.time());
        (self.memory, self.result) = (route.memory(), route.result());
        self.planned = Some(Box::new((union, route)));
        Ok(self.time - guess)
    }

    fn run(&mut self, monitor: &Monitor, sink: &mut SendSink) -> Result<(), Error> {
        let (union, route) = *self.planned.take().expect("a task is planned first");
        let level = route.agenda.level;
        if level == Level::Pair {
            let table = |Pairs { pairs, columns }| Counts::new(self.first, pairs, columns);
            return route.pairs(&union, monitor, &mut |pairs| sink(table(pairs)));
        }
        let columns = route.columns(&union, monitor)?;
        drop(route);
        let rows = self.graphs.iter().map(|graph| level.rows(graph));
        Counts::of_union(self.first, columns, rows).into_iter().try_for_each(sink)
    }

    fn tables(&mut self, monitor: &Monitor) -> Result<Vec<Counts>, Error> {
        let mut tables = Vec::with_capacity(self.graphs.len());
        self.run(monitor, &mut |counts| {
            tables.push(counts);
            Ok(())
        })?;
        Ok(tables)
    }
}
