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
mod tree;

pub use searcher::{Round, Searcher};

type Rng = rand_xoshiro::Xoshiro256PlusPlus;
/// A leftmost derivation, as ids of the job's productions.
type Sentence = Vec<grl_grammar::RuleId>;

pub(crate) fn tune(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}
#[macro_export]
macro_rules! t {
    ($n:literal, $d:expr) => {{
        static V: std::sync::LazyLock<f64> = std::sync::LazyLock::new(|| $crate::tune($n, $d as f64));
        *V
    }};
}
