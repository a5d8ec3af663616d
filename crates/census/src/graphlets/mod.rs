//! Counts the homomorphisms of all small patterns at once: undirected ones of up to five nodes, and
//! the totals of directed ones of up to four.
//!
//! An induced count needs every denser pattern, so a family needs nearly all of these. They have so
//! much in common that one pass over each node's surroundings gives them all, with nothing to plan.

mod ball;
mod directed;
mod edges;
mod forms;
mod ledger;
mod net;
mod undirected;
mod workload;

use std::borrow::Cow;
use std::io;
use std::sync::atomic::AtomicBool;

use grl_count::{Combination, Counts, Engine, Error, Estimate, Event, Level, Options, Watcher};
use grl_graph::Graph;

use crate::threads::{LONG, thread_count};
use directed::Motifs;
use ledger::Ledger;
use net::Sweeper;
use workload::Workload;

/// For each thread, small undirected graphs are joined until their nodes and edges number this many.
const UNION_SIZE: usize = 1 << 13;

/// Less work than this, in seconds, is not worth a thread.
const SECONDS_PER_THREAD: f64 = 1e-3;

/// One thread does so many seconds of work without being watched.
const UNWATCHED: f64 = 0.05;

enum Method {
    Undirected(Ledger),
    Directed(Motifs),
}

pub struct Graphlets {
    method: Method,
    level: Level,
    /// Of the largest pattern.
    nodes: usize,
    columns: usize,
    threads: usize,
    memory_limit: Option<u64>,
}

impl Graphlets {
    /// `None` unless all patterns are small, and the largest include a clique.
    pub fn new(combinations: &[Combination], level: Level, options: &Options) -> Option<Self> {
        let patterns = || combinations.iter().flat_map(|sum| &sum.terms).map(|term| &term.1);
        let nodes = patterns().map(|pattern| pattern.nodes()).max()?;
        let directed = patterns().any(|pattern| pattern.is_directed());
        let edges = nodes * (nodes - 1) / if directed { 1 } else { 2 };
        if options.engine.is_some() || !patterns().any(|pattern| pattern.edges().len() == edges) {
            return None;
        }
        let method = match (directed, nodes, level) {
            (false, ..=5, _) => Method::Undirected(Ledger::new(combinations, level, nodes)?),
            (true, ..=4, Level::Graph) => Method::Directed(Motifs::new(combinations, nodes)),
            _ => return None,
        };
        let (threads, memory_limit) = (thread_count(options.threads), options.memory_limit);
        Some(Self { method, level, nodes, columns: combinations.len(), threads, memory_limit })
    }

    /// Refuses a graph that needs wider numbers, or too much memory.
    pub fn estimate(&self, graph: &Graph) -> Result<Estimate, Error> {
        /// No account adds up more patterns, and no column has a greater divisor.
        const MARGIN: f64 = 64.0;
        let (directed, cells) = match &self.method {
            Method::Undirected(ledger) => (false, ledger.rows(graph) * ledger.accounts),
            Method::Directed(_) => (true, 0),
        };
        if graph.is_directed() != directed {
            return Err(Error::Direction { directed });
        }
        let workload = Workload::of(graph, self.nodes, self.level, self.threads);
        let greatest = workload.degree.powi(self.nodes as i32 - 1);
        if MARGIN * greatest >= i64::MAX as f64 || graph.edges() >= 1 << 31 {
            return Err(Error::Limit("the counts do not fit in 64 bits"));
        }
        let needed = (8 * cells + self.result_bytes(graph)) as u64 + workload.bytes;
        Error::check_memory(needed, self.memory_limit)?;
        Ok(Estimate::new(Engine::Rows, "64-bit integers", needed, workload.seconds))
    }

    /// Refuses graphs whose tables cannot all be kept.
    pub fn check_results(&self, graphs: &[Graph]) -> Result<(), Error> {
        let bytes = graphs.iter().map(|graph| self.result_bytes(graph) as u64);
        Error::check_memory(bytes.sum(), self.memory_limit)
    }

    /// Hands `sink` a table for each graph. `seconds` has the estimate of each.
    pub fn stream(
        &self,
        graphs: &[Graph],
        seconds: &[f64],
        watcher: &mut Watcher,
        sink: &mut dyn FnMut(Counts) -> io::Result<()>,
    ) -> Result<(), Error> {
        let total = seconds.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let warning = format!("counting will take about {:.0} minutes", total / 60.0);
        if total > LONG && watcher(Event::Warning(&warning)).is_break() {
            return Err(Error::Interrupted);
        }
        let (mut first, mut done, mut told) = (0, 0.0, 0.0);
        while first < graphs.len() {
            let mut size = 0;
            let fits = |graph: &&Graph| {
                size += 1 + graph.nodes() + graph.edges();
                size <= UNION_SIZE * self.threads
            };
            let joined = graphs[first..].iter().take_while(|graph| !graph.is_directed());
            let batch = first..first + joined.take_while(fits).count().max(1);
            let time: f64 = seconds[batch.clone()].iter().sum();
            let worth = (time * self.threads as f64 / SECONDS_PER_THREAD) as usize;
            let threads = match worth.min(self.threads) {
                ..=1 if time < UNWATCHED => 0,
                threads => threads,
            };
            let watch = &mut |share: f64| watcher(Event::Progress((done + share * time) / total));
            let mut sweeper = Sweeper { threads, stop: &AtomicBool::new(false), watch };
            self.tables(first, &graphs[batch.clone()], &mut sweeper)?
                .into_iter()
                .try_for_each(&mut *sink)?;
            (first, done) = (batch.end, done + time);
            if done - told > UNWATCHED {
                told = done;
                watcher(Event::Progress(done / total))
                    .continue_value()
                    .ok_or(Error::Interrupted)?;
            }
        }
        Ok(())
    }

    fn tables(
        &self,
        first: usize,
        graphs: &[Graph],
        sweeper: &mut Sweeper,
    ) -> Result<Vec<Counts>, Error> {
        let totals: Vec<Vec<i128>> = match &self.method {
            Method::Directed(motifs) => graphs
                .iter()
                .map(|graph| motifs.totals(graph, sweeper))
                .collect::<Result<_, _>>()?,
            Method::Undirected(ledger) => {
                let union = match graphs {
                    [graph] => Cow::Borrowed(graph),
                    _ => Cow::Owned(Graph::disjoint_union(graphs).expect("they are small")),
                };
                let book = undirected::book(&union, ledger, self.nodes, sweeper)?;
                let rows = graphs.iter().map(|graph| ledger.rows(graph));
                if self.level != Level::Graph {
                    return Ok(Counts::of_union(first, ledger.columns(&book), rows));
                }
                let mut rest = &book[..];
                let mut next = |rows| rest.split_off(..rows * ledger.accounts).unwrap_or_default();
                rows.map(|rows| ledger.totals(next(rows)).collect()).collect()
            }
        };
        let column = |at: usize| totals.iter().map(|row| row[at]).collect::<Vec<_>>();
        Ok(Counts::of_union(
            first,
            (0..self.columns).map(column).collect(),
            totals.iter().map(|_| 1),
        ))
    }

    /// The bytes of the table of one graph.
    fn result_bytes(&self, graph: &Graph) -> usize {
        match &self.method {
            Method::Undirected(ledger) if self.level != Level::Graph => {
                8 * self.columns * ledger.rows(graph)
            }
            _ => 16 * self.columns,
        }
    }
}
