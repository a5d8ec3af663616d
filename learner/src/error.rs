//! Why the learner cannot go on.

use std::io;
use std::path::PathBuf;

/// Why the learner cannot go on, or cannot take some examples.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The device is unknown, or cannot be used.
    #[error("{0}")]
    Device(String),
    /// An example is not fit to learn from. None of its batch was taken.
    #[error("example {index} is invalid: {cause}")]
    Example { index: usize, cause: String },
    /// A checkpoint is damaged or foreign. It is left as it is.
    #[error(
        "cannot resume from the checkpoint {}: {cause}; restore it, or move it away to train without it",
        path.display()
    )]
    Checkpoint { path: PathBuf, cause: String },
    /// The disk failed. An earlier checkpoint is left as it is.
    #[error("cannot {action} {}: {source}", path.display())]
    Disk { action: &'static str, path: PathBuf, source: io::Error },
    #[error(transparent)]
    Model(#[from] grl_gramformer::Error),
    #[error(transparent)]
    Network(#[from] grl_proto::Error),
}

impl Error {
    /// Whether the way out is to change the command or a file, rather than to mend the machine.
    pub fn is_input(&self) -> bool {
        match self {
            Self::Device(_) | Self::Example { .. } | Self::Checkpoint { .. } => true,
            Self::Disk { .. } | Self::Model(_) => false,
            Self::Network(error) => error.is_input(),
        }
    }
}

impl From<candle_core::Error> for Error {
    fn from(error: candle_core::Error) -> Self {
        Self::Model(error.into())
    }
}
