//! Simple graphs, their file formats, and brute-force counts.

mod error;
mod graph;
mod target;

pub use error::Error;
pub use graph::Graph;
pub use target::Target;
