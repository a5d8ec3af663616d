//! Tree search over a grammar, and the two strategies that find formulae with it.
//!
//! A [`Searcher`] is one thread's search. It does no I/O and reads no clock: the same job, stream
//! and calls give the same rounds. It sees the grammar and the target's values on sample graphs,
//! and nothing else of the target.

mod algebra;
mod network;
mod paper;
mod pool;
mod rational;
mod samples;
mod searcher;
#[cfg(test)]
mod tests;
mod tree;

pub use searcher::{Round, Searcher};

type Rng = rand_xoshiro::Xoshiro256PlusPlus;
/// A leftmost derivation, as ids of the job's productions.
type Sentence = Vec<grl_grammar::RuleId>;
