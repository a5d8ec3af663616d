//! What can be wrong with a grammar or a derivation.

/// A fault in a grammar or a derivation.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A fault at one line of a grammar's text, counted from 1.
    #[error("line {line}: {message}")]
    Line { line: usize, message: String },
    /// A fault of the grammar as a whole, or of the limits put on it.
    #[error("{0}")]
    Grammar(String),
    /// A derivation or a training example that the automaton cannot have made.
    #[error("illegal derivation: {0}")]
    Derivation(String),
}

impl Error {
    pub(crate) fn at(line: usize, message: impl Into<String>) -> Self {
        Self::Line { line, message: message.into() }
    }
}
