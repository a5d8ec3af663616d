//! The fewest terms, as a game: take the largest pattern that is still wanted, derive a term for
//! it, subtract that term, and go on until nothing remains. A good term cancels what others leave.

mod annealing;
mod basis;
mod derivation;
mod exchange;
mod experience;
mod features;
mod game;
mod lattice;
mod niches;
mod pairs;
mod plan;
mod priors;
mod search;
mod transcription;
mod tree;

pub use features::at::OTHER as OTHER_FEATURES;
pub use game::TermGame;
pub use lattice::Lattice;
