//! What a search is asked to do, checked before it starts.
//!
//! A [`Spec`] is plain data that travels between processes. [`Job::new`] checks it and builds what
//! every role needs from it. Neither holds a known formula, unless the user passed one in.

// A part of the command, and not of the interface that docs/interface.md declares.
#![doc(hidden)]

mod approximation;
mod as_text;
mod case;
mod data;
mod ends;
mod error;
mod examples;
mod expression;
mod grammars;
mod hints;
mod job;
mod json_lines;
mod layout;
mod notation;
mod oracle;
mod reach;
mod records;
mod samples;
mod settings;
mod spec;
mod start;
mod table;
mod template;

pub use approximation::Misfit;
pub use case::{Case, Readout};
pub use data::Dataset;
pub use ends::Ends;
pub use error::Error;
pub use examples::{Examples, Miss};
pub use expression::Production;
pub use grammars::GrammarText;
pub use grl_formula::{Expression, Operator};
pub use job::Job;
pub use oracle::Oracle;
pub use reach::GrammarReach;
pub use samples::SmallGraph;
pub use settings::{PaperSettings, PoolSettings, TrainingSettings, ValueLoss};
pub use spec::{Goal, GoalKind, Policy, Spec, Strategy};
pub use template::Move;

/// The released name of [`GrammarReach`].
#[doc(hidden)]
pub type Operators = GrammarReach;
