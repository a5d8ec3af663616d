//! What a search is asked to do, checked before it starts.
//!
//! A [`Spec`] is plain data that travels between processes. [`Job::new`] checks it and builds what
//! every role needs from it. Neither holds a known formula, unless the user passed one in.

mod data;
mod error;
mod expression;
mod grammars;
mod job;
mod samples;
mod settings;
mod spec;
mod start;
mod template;

pub use data::{Case, Dataset};
pub use error::Error;
pub use expression::{Expression, Operator, Production};
pub use grammars::GrammarText;
pub use job::{Job, Operators};
pub use samples::SmallGraph;
pub use settings::{PaperSettings, PoolSettings, TrainingSettings, ValueLoss};
pub use spec::{Goal, Policy, Spec, Strategy};
pub use template::Move;
