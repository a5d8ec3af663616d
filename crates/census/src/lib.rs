//! Families of patterns, and the significance of a count.
//!
//! A [`Census`] counts whatever `--target` can name. It turns induced counts, and whole families,
//! into sums of homomorphism counts, which are then computed together.

// A part of the command, and not of the interface that docs/interface.md declares.
#![doc(hidden)]

mod census;
mod columns;
mod division;
mod drawing;
mod family;
mod girth;
mod graphlets;
mod inversion;
mod legend;
mod plot;
mod shuffle;
mod sides;
mod significance;
mod subject;
mod threads;
mod triads;

pub use census::Census;
pub use family::Family;
pub use grl_count::Watcher;
pub use inversion::Maps;
pub use legend::Legend;
pub use shuffle::{Mobility, Shuffler};
pub use sides::Sides;
pub use significance::{Profile, Sampling, Score, significance};
pub use subject::{Subject, parse_subjects, split_subjects};
