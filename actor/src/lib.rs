//! The actor process: a searcher on each thread, tied to the coordinator and the learner.
//!
//! A searcher never waits for the network. It leaves what it has on a desk, from which tasks
//! carry it away, and picks up what they have brought. Only lockstep, which trades speed for
//! reproducibility, makes it wait.

mod desk;
mod error;
mod learning;
mod process;
mod reporting;
mod searching;

pub use error::Error;
pub use process::{Options, run};
