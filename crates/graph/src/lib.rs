//! Simple graphs, their file formats, and brute-force counts.
//!
//! ```
//! use grl_graph::{ReadOptions, Target};
//!
//! let file = grl_graph::parse(b"from,to\na,b\nb,c\nc,a\n", &ReadOptions::default())?;
//! let triangles = Target::Cycle(3).brute_force(&file.graphs()[0]);
//! assert_eq!(triangles, [0, 1, 1, 1, 0, 1, 1, 1, 0]);
//! # Ok::<(), grl_graph::Error>(())
//! ```

mod cells;
mod collection;
mod condition;
mod error;
mod format;
mod graph;
mod read;
mod reading;
mod target;
mod values;

pub use collection::{Collection, Name};
pub use error::Error;
pub use format::Format;
pub use graph::Graph;
pub use read::{ReadOptions, parse, read};
pub use target::Target;

// These serve the command, and are no part of the declared interface.
#[doc(hidden)]
pub use cells::Cells;
#[doc(hidden)]
pub use condition::{Condition, MISSING};
#[doc(hidden)]
pub use read::{plural, split_rows};
#[doc(hidden)]
pub use reading::Reading;
#[doc(hidden)]
pub use values::{DecimalMarks, parse_number, parse_time};
