//! What to count per, and how.

use std::fmt;
use std::num::NonZeroUsize;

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

/// A way to multiply matrices. All give the same counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Whole dense matrices.
    Dense,
    /// Blocks of 16 rows against sparse factors.
    Blocks,
    /// Single sparse rows against sparse factors.
    Rows,
}

impl Engine {
    /// `dense`, `blocks` or `rows`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Dense => "dense",
            Self::Blocks => "blocks",
            Self::Rows => "rows",
        }
    }
}

/// Is told the share of a job that is done, from 0 to 1, by whichever thread advances it.
pub type Progress = Box<dyn Fn(f64) + Send + Sync>;

/// Choices that a [`Counter`](crate::Counter) otherwise makes by itself.
#[derive(Default)]
#[non_exhaustive]
pub struct Options {
    /// By default, the one estimated to be fastest on each graph.
    pub engine: Option<Engine>,
    /// By default, one per core.
    pub threads: Option<NonZeroUsize>,
    /// In bytes. By default, what the system has available; on other systems than Linux, none.
    pub memory_limit: Option<u64>,
    /// Called about a thousand times a job.
    pub progress: Option<Progress>,
}

impl fmt::Debug for Options {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Options")
            .field("engine", &self.engine)
            .field("threads", &self.threads)
            .field("memory_limit", &self.memory_limit)
            .finish_non_exhaustive()
    }
}
