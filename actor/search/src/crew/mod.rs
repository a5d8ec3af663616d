//! How the searchers of one job build one formula together.
//!
//! Each keeps a pool on graphs of its own, and after each round writes a [`Digest`] of it. One
//! member of the crew pins all digests to a [`Board`] and sends everyone its [`Tally`]. A sentence
//! that fits one searcher's graphs by chance gets one vote there, and a true term gets many. Nobody
//! waits for anybody, and nothing that arrives is believed until it is scored on the reader's graphs.

mod board;
mod digest;
mod wire;

pub use board::{Board, Tally, say};
pub use digest::{Digest, Mark, Vote};
