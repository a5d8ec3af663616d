//! The arithmetic of a search: sentences evaluated on many small graphs at once, and their fit.

mod batch;
mod fit;
mod kernels;
mod stepwise;
mod values;

pub use batch::{Batch, Growth};
pub use fit::{Column, Fit, dot};
pub use kernels::{LANES, Lanes, project};
pub use values::{Slot, Values};
