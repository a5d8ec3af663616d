//! The engine's public face.

use std::fmt;
use std::io;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use grl_formula::Formula;
use grl_graph::{Graph, Target};
use grl_target::{AnyTarget, TargetKind};
use rayon::ThreadPool;

use crate::combination::{Combination, Factors};
use crate::counts::Counts;
use crate::error::Error;
use crate::monitor::{Monitor, Rival};
use crate::options::{Engine, Level, Options};
use crate::plan::Request;
use crate::route::{self, Agenda};
use crate::tasks::{self, SendSink};
use crate::union::Union;
use crate::units::{Bytes, Seconds};
use crate::{parallel, plan};

/// A job with no more nodes and edges than this is first tried on the caller's thread, for this long
/// and in this many bytes. That saves starting threads and asking the system for its memory.
const TRIAL: (usize, Duration, u64) = (4096, Duration::from_millis(5), 32 << 20);

/// How often a watcher is called.
const WATCH_EVERY: Duration = Duration::from_millis(50);

/// Counts some targets, or runs a formula, at one level and for one direction.
///
/// It compiles formulae when they are first needed and keeps them. It holds no threads between jobs.
pub struct Counter {
    pub(crate) agenda: Agenda,
    columns: Vec<String>,
    options: Options,
    threads: usize,
    /// How many of the threads can run at once.
    cores: usize,
}

/// How a graph would be counted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The engine that would do most of the work.
    pub engine: Engine,
    /// Its number type, in words.
    pub numbers: String,
    /// The bytes of working memory, besides the graph itself.
    pub memory: u64,
    /// The time of counting, roughly, on all of the counter's threads.
    pub seconds: f64,
}

/// What the watcher of a long job is told.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The share of the job that is done, from 0 to 1.
    Progress(f64),
    /// A sentence that says how long the job will take, if that is more than a few minutes.
    Warning(&'a str),
}

/// Hears of a long job, and may end it.
pub type Watcher<'a> = dyn FnMut(Event) -> ControlFlow<()> + 'a;

/// Takes the tables of a job, in order.
pub type Sink<'a> = dyn FnMut(Counts) -> io::Result<()> + Send + 'a;

impl fmt::Display for Estimate {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (memory, time) = (Bytes(self.memory), Seconds(self.seconds));
        write!(formatter, "engine {}, {}, about {memory}, {time}", self.engine.name(), self.numbers)
    }
}

impl fmt::Debug for Counter {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Counter")
            .field("columns", &self.columns)
            .field("level", &self.agenda.level)
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}

impl Counter {
    /// A counter with a column for each distinct target.
    pub fn new(
        targets: &[AnyTarget],
        directed: bool,
        level: Level,
        options: Options,
    ) -> Result<Self, Error> {
        let mut distinct = Vec::new();
        for target in targets {
            target.check(directed)?;
            if !distinct.contains(target) {
                distinct.push(target.clone());
            }
        }
        if distinct.is_empty() {
            return Err(Error::NoTargets);
        }
        let name = |target: &AnyTarget| match target.kind() {
            TargetKind::Path(length) => format!("path{length}"),
            TargetKind::Cycle(length) => format!("cycle{length}"),
            TargetKind::Pattern(_) => target.to_string(),
        };
        let agenda = Agenda::for_targets(&distinct, directed, level, &options)?;
        Ok(Self::with(agenda, distinct.iter().map(name).collect(), options))
    }

    /// [`Self::new`] for paths and cycles.
    pub fn for_targets(
        targets: &[Target],
        directed: bool,
        level: Level,
        options: Options,
    ) -> Result<Self, Error> {
        let targets: Vec<_> = targets.iter().copied().map(AnyTarget::from).collect();
        Self::new(&targets, directed, level, options)
    }

    /// A counter with the one column `value`: the formula's matrix, summed as it is.
    pub fn for_formula(
        formula: &Formula,
        directed: bool,
        level: Level,
        options: Options,
    ) -> Result<Self, Error> {
        if options.induced || options.engine == Some(Engine::List) {
            return Err(Error::Unsupported(
                "a formula is run as it is; to list, or to count induced subgraphs, give a target",
            ));
        }
        let agenda = Agenda::fixed(Request::for_formula(formula, directed, level, &options));
        Ok(Self::with(agenda, vec!["value".to_owned()], options))
    }

    /// A counter with a column for each combination. They share their work.
    #[doc(hidden)]
    pub fn for_combinations(
        combinations: Vec<Combination>,
        directed: bool,
        level: Level,
        options: Options,
    ) -> Result<Self, Error> {
        if combinations.is_empty() {
            return Err(Error::NoTargets);
        }
        if options.induced || options.engine == Some(Engine::List) {
            return Err(Error::Unsupported(
                "these counts are sums of homomorphisms, which the engine `list` does not make",
            ));
        }
        combinations.iter().try_for_each(|combination| combination.check(directed, level))?;
        let names = combinations.iter().map(|combination| combination.name.clone()).collect();
        let request = Request::for_combinations(combinations, directed, level, &options);
        Ok(Self::with(Agenda::fixed(request), names, options))
    }

    /// Says of combinations whether they count only subgraphs in which every node has two edges, or
    /// has an arc in and an arc out. The rest of a graph is then left out.
    #[doc(hidden)]
    pub fn ignoring_trees(mut self, ignores: bool) -> Self {
        let requests = self.agenda.families.iter_mut().filter_map(|it| it.formulae.as_mut());
        requests.for_each(|request| request.ignores_trees = ignores);
        self
    }

    fn with(agenda: Agenda, columns: Vec<String>, options: Options) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let (threads, cores) = match options.threads.map(NonZeroUsize::get) {
            Some(1) => (1, 1),
            Some(threads) => (threads, threads.min(cores())),
            None => [cores(); 2].into(),
        };
        Self { agenda, columns, options, threads, cores }
    }

    /// The names of the columns, such as `path2`, `cycle7` and `pattern:i-a,a-b,b-i`.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Compiles ahead what a job is likely to need, so that a spare thread can do it.
    #[doc(hidden)]
    pub fn warm_up(&self) {
        self.agenda.warm_up();
    }

    /// How `graph` would be counted, or why it would be refused.
    pub fn estimate(&self, graph: &Graph) -> Result<Estimate, Error> {
        let union = Union::new(std::slice::from_ref(graph), &[]);
        let route = self.on_threads(|| route::plan(&self.agenda, &union, self.limit()))?;
        let ((engine, numbers), seconds) =
            (route.main_engine(), route.time() / 1e9 / self.cores as f64);
        Ok(Estimate { engine, numbers, memory: route.memory(), seconds })
    }

    /// Counts one graph.
    pub fn count(&self, graph: &Graph) -> Result<Counts, Error> {
        Ok(self.count_all(std::slice::from_ref(graph))?.swap_remove(0))
    }

    /// Counts many graphs side by side, and returns a table for each.
    pub fn count_all(&self, graphs: &[Graph]) -> Result<Vec<Counts>, Error> {
        self.count_unless(graphs, &[], &|_| false)
    }

    /// As [`Self::count_all`], with the factors of each graph or none. Once a job is planned, `rival`
    /// is told its seconds, and may end it with [`Error::Interrupted`]. A quick job may not ask.
    #[doc(hidden)]
    pub fn count_unless(
        &self,
        graphs: &[Graph],
        factors: &[Factors],
        rival: Rival,
    ) -> Result<Vec<Counts>, Error> {
        if !factors.is_empty() && (factors.len() != graphs.len() || !self.agenda.takes_factors()) {
            return Err(Error::Unsupported(
                "only combinations take factors, and those of every graph",
            ));
        }
        graphs.iter().zip(factors).try_for_each(|(graph, factors)| factors.check(graph))?;
        let monitor = Monitor { rival: Some(rival), ..self.monitor() };
        match self.try_quickly(graphs, factors) {
            Some(tables) => Ok(tables),
            None => self.on_threads(|| self.tables(graphs, factors, self.limit(), &monitor)),
        }
    }

    /// As [`Self::count_all`], but calls `watcher` on the caller's thread about twenty times a second.
    /// If it breaks, the job ends with [`Error::Interrupted`]. A quick job may never call it.
    pub fn count_watched(
        &self,
        graphs: &[Graph],
        watcher: &mut dyn FnMut(Event) -> ControlFlow<()>,
    ) -> Result<Vec<Counts>, Error> {
        if let Some(tables) = self.try_quickly(graphs, &[]) {
            return Ok(tables);
        }
        let (monitor, (sender, receiver)) = (&self.monitor(), mpsc::channel());
        self.pool()?.in_place_scope(|scope| {
            scope.spawn(move |_| _ = sender.send(self.tables(graphs, &[], self.limit(), monitor)));
            while monitor.check().is_ok() {
                match receiver.recv_timeout(WATCH_EVERY) {
                    Ok(result) => return result,
                    // The job has panicked, which the scope passes on.
                    Err(RecvTimeoutError::Disconnected) => break,
                    Err(RecvTimeoutError::Timeout) => {}
                }
                let (share, warnings) = monitor.news();
                let events = warnings.iter().map(|text| Event::Warning(text));
                if events.chain([Event::Progress(share)]).try_for_each(&mut *watcher).is_break() {
                    monitor.halt();
                }
            }
            Err(Error::Interrupted)
        })
    }

    /// Hands the tables to `sink` in order, as they are done. At pair level a large graph comes in
    /// several, so that the result need not fit in memory.
    pub fn stream(
        &self,
        graphs: &[Graph],
        sink: &mut (dyn FnMut(Counts) -> io::Result<()> + Send),
    ) -> Result<(), Error> {
        let sink: &mut SendSink = &mut |counts| Ok(sink(counts)?);
        self.on_threads(|| {
            tasks::run(&self.agenda, graphs, &[], self.limit(), false, &self.monitor(), sink)
        })
    }

    fn try_quickly(&self, graphs: &[Graph], factors: &[Factors]) -> Option<Vec<Counts>> {
        let (size, time, bytes) = TRIAL;
        graphs.iter().try_fold(size, |room, graph| room.checked_sub(tasks::size(graph)))?;
        let (stop, deadline) = (self.options.stop.as_deref(), Some(Instant::now() + time));
        let limit = self.options.memory_limit.map_or(bytes, |limit| limit.min(bytes));
        let tables = self
            .tables(graphs, factors, limit, &Monitor { stop, deadline, ..Monitor::default() })
            .ok()?;
        self.options.progress.iter().for_each(|progress| progress(1.0));
        Some(tables)
    }

    fn tables(
        &self,
        graphs: &[Graph],
        factors: &[Factors],
        limit: u64,
        monitor: &Monitor,
    ) -> Result<Vec<Counts>, Error> {
        let mut tables: Vec<Counts> = Vec::with_capacity(graphs.len());
        tasks::run(&self.agenda, graphs, factors, limit, true, monitor, &mut |counts| {
            match tables.get_mut(counts.graph) {
                Some(earlier) => earlier.append(counts),
                None => tables.push(counts),
            }
            Ok(())
        })?;
        Ok(tables)
    }

    fn limit(&self) -> u64 {
        self.options.memory_limit.or_else(plan::available).unwrap_or(u64::MAX)
    }

    fn monitor(&self) -> Monitor<'_> {
        let Options { progress, warning, stop, .. } = &self.options;
        let (progress, warning, stop) = (progress.as_ref(), warning.as_ref(), stop.as_deref());
        Monitor { progress, warning, stop, cores: self.cores, ..Monitor::default() }
    }

    fn pool(&self) -> Result<ThreadPool, Error> {
        parallel::pool(self.threads).map_err(|error| Error::Threads(error.to_string()))
    }

    fn on_threads<T: Send>(
        &self,
        job: impl FnOnce() -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        if self.threads == 1 { job() } else { self.pool()?.install(job) }
    }
}
