//! What to count per, and how.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use grl_graph::Graph;

/// What each row of a result is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Level {
    /// The whole graph. Each path or cycle counts once.
    Graph,
    /// A node: the paths that start there, the cycles through it.
    Node,
    /// An edge: the paths between its ends, the cycles through it.
    Edge,
    /// An ordered pair of nodes whose counts are not all zero.
    Pair,
}

impl Level {
    /// Every level.
    pub const ALL: [Self; 4] = [Self::Graph, Self::Node, Self::Edge, Self::Pair];

    /// The rows of one graph. Pairs have no fixed rows.
    pub(crate) fn rows(self, graph: &Graph) -> usize {
        match self {
            Self::Graph => 1,
            Self::Node => graph.nodes(),
            Self::Edge => graph.arc_count(),
            Self::Pair => 0,
        }
    }

    /// `graph`, `node`, `edge` or `pair`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Graph => "graph",
            Self::Node => "node",
            Self::Edge => "edge",
            Self::Pair => "pair",
        }
    }
}

/// A way to count. All give the same counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Whole dense matrices.
    Dense,
    /// Blocks of 16 rows against sparse factors.
    Blocks,
    /// Single sparse rows against sparse factors.
    Rows,
    /// No formula, but a search that visits everything that it counts.
    List,
    /// Nested loops that keep sparse tables. The other engines for formulae use it for wide sums.
    Tables,
}

impl Engine {
    /// Every engine.
    pub const ALL: &[Self] = &[Self::Dense, Self::Blocks, Self::Rows, Self::List, Self::Tables];

    /// `dense`, `blocks`, `rows`, `list` or `tables`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Dense => "dense",
            Self::Blocks => "blocks",
            Self::Rows => "rows",
            Self::List => "list",
            Self::Tables => "tables",
        }
    }
}

/// Is told the share of a job that is done, from 0 to 1, by whichever thread advances it.
pub type Progress = Box<dyn Fn(f64) + Send + Sync>;

/// Is told, in a sentence, when a job is expected to take more than a few minutes.
pub type Warning = Box<dyn Fn(&str) + Send + Sync>;

/// The settings of a [`Counter`](crate::Counter).
#[derive(Default)]
#[non_exhaustive]
pub struct Options {
    /// Counts only induced subgraphs: chordless cycles, and paths and patterns with no further edge.
    pub induced: bool,
    /// By default, the one estimated to be fastest on each component of each graph.
    pub engine: Option<Engine>,
    /// By default, one per core.
    pub threads: Option<NonZeroUsize>,
    /// In bytes. By default, what the system has available; on other systems than Linux, none.
    pub memory_limit: Option<u64>,
    /// Called about a thousand times a job.
    pub progress: Option<Progress>,
    /// Called before long work begins.
    pub warning: Option<Warning>,
    /// While this is set, every job ends soon with [`Error::Interrupted`](crate::Error::Interrupted).
    pub stop: Option<Arc<AtomicBool>>,
    /// Set by tests, which must reach every program.
    pub(crate) as_written: Option<bool>,
}

impl fmt::Debug for Options {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Options")
            .field("induced", &self.induced)
            .field("engine", &self.engine)
            .field("threads", &self.threads)
            .field("memory_limit", &self.memory_limit)
            .finish_non_exhaustive()
    }
}
