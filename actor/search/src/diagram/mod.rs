//! The small graph that a sentence counts, the edits that lead from one to another, and the way
//! back from a diagram to a sentence of the job's grammar.

mod edits;
mod graph;
mod parser;
#[cfg(test)]
mod tests;

pub use edits::Edit;
pub use graph::Diagram;
pub use parser::Parser;
