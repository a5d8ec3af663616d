//! The engine's public face.

use std::fmt;
use std::io;
use std::num::NonZeroUsize;

use grl_formula::Formula;
use grl_graph::{Graph, Target};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::compile::Compiler;
use crate::plan::{self, Bytes, Request, SMALL};
use crate::tasks::{self, SendSink};
use crate::{Counts, Engine, Error, Level, Options, Progress};

/// Formulae compiled for one level and direction.
pub struct Counter {
    pub(crate) request: Request,
    columns: Vec<String>,
    pool: ThreadPool,
    memory_limit: Option<u64>,
    progress: Option<Progress>,
}

/// How a graph would be counted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The engine that would be used.
    pub engine: Engine,
    /// The number type, in words.
    pub numbers: String,
    /// The bytes of working memory, besides the graph itself.
    pub memory: u64,
}

impl fmt::Display for Estimate {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(
            formatter,
            "engine {}, {}, about {}",
            self.engine.name(),
            self.numbers,
            Bytes(self.memory)
        )
    }
}

impl fmt::Debug for Counter {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (columns, level) = (&self.columns, &self.request.level);
        formatter
            .debug_struct("Counter")
            .field("columns", columns)
            .field("level", level)
            .finish_non_exhaustive()
    }
}

impl Counter {
    /// A counter with a column for each distinct target, by the formulae of the catalogue.
    pub fn for_targets(
        targets: &[Target],
        directed: bool,
        level: Level,
        options: Options,
    ) -> Result<Self, Error> {
        let mut distinct = Vec::new();
        for &target in targets {
            target.check(directed)?;
            if !distinct.contains(&target) {
                distinct.push(target);
            }
        }
        if distinct.is_empty() {
            return Err(Error::NoTargets);
        }
        let pool = pool(&options)?;
        let formulae = pool.install(|| {
            distinct
                .par_iter()
                .with_max_len(1)
                .map(|&target| catalogued(target, directed))
                .collect::<Vec<_>>()
        });
        let formulae = formulae.into_iter().collect::<Result<_, _>>()?;
        Ok(Self::new(formulae, distinct, directed, level, pool, options))
    }

    /// A counter with the one column `value`: the formula's matrix, summed as it is.
    pub fn for_formula(
        formula: &Formula,
        directed: bool,
        level: Level,
        options: Options,
    ) -> Result<Self, Error> {
        Ok(Self::new(vec![formula.clone()], Vec::new(), directed, level, pool(&options)?, options))
    }

    fn new(
        formulae: Vec<Formula>,
        targets: Vec<Target>,
        directed: bool,
        level: Level,
        pool: ThreadPool,
        options: Options,
    ) -> Self {
        let columns = match targets[..] {
            [] => vec!["value".to_owned()],
            _ => targets.iter().map(|target| target.to_string().replace(':', "")).collect(),
        };
        let compiler = pool.install(|| Compiler::new(formulae, level, directed));
        let Options { engine, memory_limit, progress, .. } = options;
        let threads = pool.current_num_threads();
        let request =
            Request { compiler, targets, level, directed, engine, as_written: None, threads };
        Self { request, columns, pool, memory_limit, progress }
    }

    /// The names of the columns, such as `path2` and `cycle7`.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// How `graph` would be counted, or why it would be refused.
    pub fn estimate(&self, graph: &Graph) -> Result<Estimate, Error> {
        let plan = self
            .pool
            .install(|| self.request.job(graph, graph.nodes() > SMALL, self.limit()))?
            .plan;
        Ok(Estimate { engine: plan.engine, numbers: plan.numbers.to_string(), memory: plan.memory })
    }

    /// Counts one graph.
    pub fn count(&self, graph: &Graph) -> Result<Counts, Error> {
        Ok(self.count_all(std::slice::from_ref(graph))?.swap_remove(0))
    }

    /// Counts many graphs side by side, and returns a table for each.
    pub fn count_all(&self, graphs: &[Graph]) -> Result<Vec<Counts>, Error> {
        let mut tables: Vec<Counts> = Vec::with_capacity(graphs.len());
        self.run(graphs, true, &mut |counts| {
            match tables.get_mut(counts.graph) {
                Some(earlier) => earlier.append(counts),
                None => tables.push(counts),
            }
            Ok(())
        })?;
        Ok(tables)
    }

    /// Hands the tables to `sink` in order, as they are done. At pair level a large graph comes in
    /// several, so that the result need not fit in memory.
    pub fn stream(
        &self,
        graphs: &[Graph],
        sink: &mut (dyn FnMut(Counts) -> io::Result<()> + Send),
    ) -> Result<(), Error> {
        self.run(graphs, false, &mut |counts| Ok(sink(counts)?))
    }

    fn limit(&self) -> u64 {
        self.memory_limit.or_else(plan::available).unwrap_or(u64::MAX)
    }

    /// `kept` says that the sink holds on to every table.
    fn run(&self, graphs: &[Graph], kept: bool, sink: &mut SendSink) -> Result<(), Error> {
        let (limit, progress) = (self.limit(), self.progress.as_ref());
        self.pool.install(|| tasks::run(&self.request, graphs, limit, kept, progress, sink))
    }
}

fn pool(options: &Options) -> Result<ThreadPool, Error> {
    let threads =
        options.threads.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|error| Error::Threads(error.to_string()))
}

fn catalogued(target: Target, directed: bool) -> Result<Formula, Error> {
    grl_catalogue::best(target, directed).ok_or_else(|| {
        let entries =
            grl_catalogue::entries().into_iter().filter(|entry| entry.directed == directed);
        let alike =
            |other: &Target| std::mem::discriminant(other) == std::mem::discriminant(&target);
        let longest = entries.map(|entry| entry.target).filter(alike).max().unwrap_or(target);
        Error::NotInCatalogue { target, longest }
    })
}
