//! The pool strategy: each round looks for the sentences that best explain what a pool of
//! sentences leaves of the target, and once nothing is left, for those that shorten the formula.

mod exchange;
mod explaining;
mod features;
mod frontier;
mod guide;
mod hindsight;
mod library;
mod members;
mod rough;
mod schedule;
mod search;
mod sharing;
mod state;
mod templates;
mod tuning;

pub use search::PoolSearch;
pub use templates::guidance;
