//! Exact counts of paths, cycles and patterns on large graphs.
//!
//! A [`Counter`] is made once for some targets, and counts them in any number of graphs, by formulae
//! or by listing, whichever is quicker. [`list_cycles`] gives the cycles themselves.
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

mod ball;
mod column;
mod combination;
mod compile;
mod counter;
mod counts;
mod error;
mod list;
mod lister;
mod monitor;
mod options;
mod output;
mod parallel;
mod plan;
mod ring;
mod route;
mod run;
mod tables;
mod targets;
mod tasks;
#[cfg(test)]
mod tests;
mod topology;
mod union;
mod units;

pub use column::Value;
#[doc(hidden)]
pub use combination::{Combination, Factors};
pub use counter::{Counter, Estimate, Event};
#[doc(hidden)]
pub use counter::{Sink, Watcher};
pub use counts::Counts;
pub use error::Error;
pub use list::{Selection, list_cycles};
#[doc(hidden)]
pub use lister::Lister;
pub use options::{Engine, Level, Options, Progress, Warning};
pub use output::{OutputFormat, Tabulator, csv_decimal, csv_names, csv_text, write_copies};
pub use targets::parse_targets;
