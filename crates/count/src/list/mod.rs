//! The listing engine: depth-first searches that visit every cycle, path or copy of a pattern.

mod blocks;
mod census;
mod copies;
mod cycles;
mod ends;
mod lengths;
mod marks;
mod matches;
mod net;
mod observer;
mod pace;
mod paths;
mod rooted;
mod stream;
mod sums;
mod survey;
mod template;
mod tree;

pub use census::Census;
pub use lengths::Wanted;
pub use matches::visit_matches;
pub use net::{Adjacency, Net};
pub use rooted::{Rooted, Subject};
pub use stream::{Selection, list_cycles, visit_cycles};
pub use survey::{Bulk, Region};
pub use template::Template;
