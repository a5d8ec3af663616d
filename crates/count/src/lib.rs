//! Exact path and cycle counts on large graphs.
//!
//! A [`Counter`] compiles formulae once, and runs them on any number of graphs.
//!
//! ```
//! use grl_count::{Counter, Level, Options};
//! use grl_graph::{Graph, Target};
//!
//! let graph = Graph::from_edges(4, false, [(0, 1), (1, 2), (2, 0), (2, 3)])?;
//! let targets = [Target::Path(2), Target::Cycle(3)];
//! let counter = Counter::for_targets(&targets, false, Level::Node, Options::default())?;
//! let counts = counter.count(&graph)?;
//! let triangles: Vec<_> = counts.column(1).map(|value| value.to_i128()).collect();
//! assert_eq!(triangles, [Some(1), Some(1), Some(1), Some(0)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod column;
mod compile;
mod counter;
mod counts;
mod error;
mod options;
mod output;
mod plan;
mod run;
mod tasks;
#[cfg(test)]
mod tests;

pub use column::Value;
pub use counter::{Counter, Estimate};
pub use counts::Counts;
pub use error::Error;
pub use options::{Engine, Level, Options, Progress};
pub use output::OutputFormat;
