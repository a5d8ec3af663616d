//! Why an actor cannot go on.

/// Why an actor cannot go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Cluster(#[from] grl_proto::Error),
    #[error("a search thread failed: {0}")]
    Thread(String),
}

impl Error {
    /// Whether the way out is to change the command.
    pub fn is_input(&self) -> bool {
        matches!(self, Self::Cluster(error) if error.is_input())
    }
}
