//! The second phase of a job: the search for the cheapest formula that equals a given one.
//!
//! It knows the expansion of that formula, and nothing of targets or of the catalogue.

// A part of the command, and not of the interface that docs/interface.md declares.
#![doc(hidden)]

mod board;
mod game;
mod lean;
mod policy;
mod problem;
mod products;
mod terms;
#[cfg(test)]
mod tests;
mod tuning;

pub use board::{Board, Draft};
pub use game::Game;
pub use policy::Policy;
pub use problem::Problem;
pub use terms::TermGame;
pub use tuning::Tuning;

type Random = rand_xoshiro::Xoshiro256PlusPlus;
