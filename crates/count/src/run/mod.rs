//! Runs a program on one graph.

mod ball;
mod block;
mod kernels;
mod local;
mod machine;
mod numbers;
mod ring;
mod store;
mod topology;
mod whole;

use std::ops::Range;

pub use ball::Ball;
pub use numbers::Numbers;
pub use topology::{Topology, without_trees};
pub use whole::{PANEL, limbs};

use crate::column::Column;
use crate::compile::Pass;

/// The rows of a wide block. Sixteen 64-bit sums fill four AVX2 registers.
pub const BLOCK: usize = 16;

/// Is told each share of a pass that has been done.
pub type Tick<'a> = &'a (dyn Fn(f64) + Sync);

/// A program in the course of running, modulo some number.
pub trait Machine: Send + Sync {
    /// Runs the next pass.
    fn run(&mut self, pass: &Pass, tick: Tick);

    /// The entries at `positions` of an output, once every pass has run. An absent one is zero.
    fn output(&self, index: usize, positions: &[u32]) -> Column;

    /// Runs the last pass of a pair-level program on some rows.
    fn pairs(
        &self,
        pass: &Pass,
        rows: Range<usize>,
        all_pairs: bool,
        tick: Tick,
    ) -> (Vec<(u32, u32)>, Vec<Column>);
}
