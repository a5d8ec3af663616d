//! Why the coordinator cannot go on.

/// Why the coordinator cannot go on.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The command asks for something that cannot work.
    #[error("{0}")]
    Input(String),
    /// The disk, the network or the store failed.
    #[error("{0}")]
    Environment(String),
}

impl Error {
    /// Whether the way out is to change the command.
    pub fn is_input(&self) -> bool {
        matches!(self, Self::Input(_))
    }
}

impl From<grl_proto::Error> for Error {
    fn from(error: grl_proto::Error) -> Self {
        let kind = if error.is_input() { Self::Input } else { Self::Environment };
        kind(error.to_string())
    }
}
